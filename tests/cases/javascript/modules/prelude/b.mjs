import { table } from "../table.js";

globalThis.fromModule = table.length;
