// The program's modules. The build has resolved their imports, and all are compiled at boot.

import { dirname, resolvePath } from "./paths.js";
import { forgetRejections } from "./loop.js";
import { bind, compile, evaluate, importMeta, phase, system, systemWithText } from "./native.js";

/** @typedef {import("./native.js").Compiled} Compiled */

const LINKER = "/ruvy/boot/link.js";

/** @type {Map<string, Compiled>} */
const compiled = new Map();
/** @type {Record<string, Record<string, string>>} */
let imports = {};
let entryPath = "";
/** @type {Record<string, number>} The modules that only `import()` reaches, with how many files each loads. */
let lazy = {};
let loaded = 0;

/** @param {{ imports: typeof imports, lazy: typeof lazy, entry: string }} plan */
export function setImports(plan) {
  ({ imports, lazy, entry: entryPath } = plan);
  bind(Hook.compiled, remember);
}

/** @param {string} path */
export function compileModule(path, file = path) {
  return compiled.get(path) ?? remember(path, compile(path, Eval.module | Eval.compile_only, file));
}

/** Links the entry to its imports without running any of them, as load.rs explains. */
export function linkEntry() {
  evaluate(compileModule(LINKER));
  forgetRejections();
}

/** @param {string} path */
export function compileScript(path) {
  return compile(path, Eval.compile_only, path);
}

/**
 * @param {string} path
 * @param {Compiled} module
 */
function remember(path, module) {
  compiled.set(path, module);
  const url = `file://${encodeURI(path).replace(/[#?]/g, encodeURIComponent)}`;
  Object.assign(importMeta(module), { url, filename: path, dirname: dirname(path), main: path === entryPath });
  return module;
}

/**
 * Sets the count of files that are loaded at run time.
 * @param {number} count
 */
export function countLoaded(count) {
  system(Call.loadCount, (loaded = count | 0));
}

/** @param {string} path */
export function noteImport(path) {
  if (phase.booted && lazy[path]) {
    systemWithText(Call.loaded, path);
    countLoaded(loaded + lazy[path]);
    delete lazy[path];
  }
  return path;
}

bind(Hook.resolve, (/** @type {string} */ importer, /** @type {string} */ specifier) => {
  if (Object.hasOwn(imports[importer] ?? {}, specifier)) return noteImport(imports[importer][specifier]);
  const path = resolvePath(dirname(importer), specifier);
  if (importer === LINKER) return path;
  if (/^\.{0,2}\//.test(specifier) && compiled.has(path)) return noteImport(path);
  const error = new Error(`Cannot find module '${specifier}': only modules imported by a literal name are built in`);
  throw Object.assign(error, { code: "ERR_MODULE_NOT_FOUND" });
});
