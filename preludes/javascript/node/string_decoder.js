// node:string_decoder.

import library from "string_decoder/lib/string_decoder.js";
import { provideModules } from "./built_ins.js";

provideModules({ string_decoder: library });
