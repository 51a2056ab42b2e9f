// node:module.

import { Module, requireFor } from "../commonjs.js";
import { builtinModules, isBuiltin, provideModules } from "./built_ins.js";

/** @param {unknown} place A path or a file URL. */
function createRequire(place) {
  const path = `${place}`.startsWith("file://")
    ? decodeURIComponent(`${place}`.slice("file://".length).replace(/[?#].*/, ""))
    : `${place}`;
  return requireFor(new Module(path.replace(/\/$/, "/index")));
}

provideModules({ module: Object.assign(Module, { Module, builtinModules, createRequire, isBuiltin }) });
