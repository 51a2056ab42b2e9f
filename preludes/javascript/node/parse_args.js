// util.parseArgs.

import util from "./util.js";
import library from "@pkgjs/parseargs/index.js";

Object.defineProperty(util, "parseArgs", {
  value: library.parseArgs,
  enumerable: true,
  writable: true,
  configurable: true,
});
