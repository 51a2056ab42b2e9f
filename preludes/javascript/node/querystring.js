// node:querystring.

import "./buffer.js";
import querystring from "unenv/dist/runtime/node/querystring.mjs";
import { provideModules } from "./built_ins.js";

provideModules({ querystring });
