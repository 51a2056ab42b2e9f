// The program's ES modules. The build has resolved their imports, and all are compiled at boot.

import { readText } from "./embedded.js";
import { forgetRejections } from "./loop.js";
import {
  bind,
  compile,
  evaluate,
  importMeta,
  phase,
  promiseResult,
  promiseState,
  system,
  systemWithText,
} from "./native.js";
import { dirname, fileUrl, resolvePath } from "./paths.js";
import { codedError } from "./registry.js";

/** @typedef {import("./native.js").Compiled} Compiled */
/** @typedef {Record<string, Record<string, string>>} Targets For each file and specifier, a path, or `!` and an error's code. */

export const BOOT = "/ruvy/boot/";

/** @type {Map<string, Compiled>} */
const compiled = new Map();
/** @type {{ imports: Targets, lazy: Record<string, number>, entry: string, suffixes: Record<string, string> }} */
let plan = { imports: {}, lazy: {}, entry: "", suffixes: {} };
let loaded = 0;
let counter = 0;

/** What commonjs.js fills in, if the module has it. */
export const foreign = {
  /** @type {(plan: any) => void} */
  setUp() {},
  /** @type {(path: string) => string | undefined} The source of a module that stands for what is not one. */
  facade: () => undefined,
  /** @type {(path: string) => boolean} */
  has: () => false,
  /** @type {Set<string>} The files whose top level is running. */
  loading: new Set(),
  /** @type {unknown[]} What the last `require` to fail at the entry's top level threw. */
  failedLoad: [],
};

/** @param {typeof plan} given */
export function setImports({ imports, lazy, entry, suffixes }) {
  plan = {
    imports: { ...plan.imports, ...imports },
    lazy: { ...plan.lazy, ...lazy },
    entry,
    suffixes: { ...plan.suffixes, ...suffixes },
  };
  // The engine asks again for a module that it has, if the import has attributes.
  bind(Hook.load, (/** @type {string} */ name) =>
    compileModule(name.startsWith(BOOT) ? name.slice(BOOT.length) : name, undefined, Eval.leaveImports),
  );
}

/** @param {string} path */
export function compileModule(path, file = path, flags = 0) {
  const known = compiled.get(path);
  if (known) return known;
  const facade = foreign.facade(path);
  return remember(
    path,
    compileSource(facade ? BOOT + path : path, Eval.module | Eval.compileOnly | flags, facade ?? readText(file)),
  );
}

/** @type {typeof compile} Only the engine's parser says which file was too deep for its stack. */
export function compileSource(path, flags, source) {
  try {
    return compile(path, flags, source);
  } catch (error) {
    if (!(error instanceof RangeError) || error.message.includes("/ruvy/")) throw error;
    throw new RangeError(`${path} nests too deeply for the engine's stack`, { cause: error });
  }
}

/** @param {string} source Of a module that only imports. */
function evaluateImports(source) {
  return evaluate(compile(`${BOOT}${++counter}`, Eval.module | Eval.compileOnly, source));
}

/** @param {Promise<unknown>} promise That of a module's evaluation. */
export function expectEnded(promise) {
  if (promiseState(promise) === State.rejected) throw promiseResult(promise);
  if (promiseState(promise) === State.pending) throw new Error("it awaits");
}

/** @param {string} path Of a prelude. Returns the bytes of memory that it took. */
export function loadApi(path) {
  const before = system(Call.heapSize);
  system(Call.readBytecode, 1);
  expectEnded(evaluateImports(`import "${path}"`));
  system(Call.readBytecode, 0);
  return Math.max(system(Call.heapSize) - before, 0);
}

/**
 * Linking is slow enough to matter at run time, and only evaluating something that imports the
 * entry will do that. The first import here stops it before anything else runs.
 */
export function linkEntry() {
  const stop = `${BOOT}stop${++counter}`;
  compile(stop, Eval.module | Eval.compileOnly, "throw undefined");
  evaluateImports(`import "${stop}"; import ${JSON.stringify(nameOf(plan.entry))}`);
  forgetRejections();
}

/** @param {string} path */
export function compileScript(path) {
  return compileSource(path, Eval.compileOnly, readText(path));
}

/** @param {string} path @param {Compiled} module */
function remember(path, module) {
  compiled.set(path, module);
  if (foreign.has(path)) return module;
  const suffix = plan.suffixes[path] ?? "";
  const filename = path.slice(0, path.length - suffix.length);
  const resolve = (/** @type {string} */ specifier) => {
    const found = /^\.{0,2}\//.test(specifier)
      ? resolvePath(dirname(path), decodeURIComponent(specifier))
      : locate(path, specifier);
    return found.startsWith("/") ? fileUrl(found) + (specifier.endsWith("/") ? "/" : "") : found;
  };
  Object.assign(importMeta(module), {
    url: fileUrl(filename) + suffix,
    filename,
    dirname: dirname(filename),
    main: path === plan.entry,
    resolve,
  });
  return module;
}

/** @param {number} count Of the files that are loaded at run time. */
export function countLoaded(count) {
  system(Call.loadCount, (loaded = count | 0));
}

/** @param {string} path @param {number} count How many files it loads. */
export function noteLoad(path, count) {
  systemWithText(Call.loaded, path);
  if (phase.running) countLoaded(loaded + count);
}

/** @param {string} path */
export function noteImport(path) {
  if (phase.booted && plan.lazy[path] && !foreign.has(path)) noteLoad(path, plan.lazy[path]);
  if (phase.booted) delete plan.lazy[path];
}

/** @param {string} path The engine's name for its module, which is compiled by then if it is a facade. */
function nameOf(path) {
  return foreign.has(path) && compileModule(path) ? BOOT + path : path;
}

/** @param {string} path */
export function isKnown(path) {
  return compiled.has(path) || foreign.has(path);
}

/** @param {string} code @param {string} specifier @param {string} from */
export function notFound(code, specifier, from) {
  const why = code.endsWith("NOT_FOUND") ? "" : ` (${code})`;
  return codedError(
    code,
    `Cannot find module '${specifier}'${why}\nfrom ${from}; only modules that are named by a literal are built in`,
  );
}

/** @param {string} importer @param {string} specifier */
function locate(importer, specifier) {
  const listed = Object.hasOwn(plan.imports[importer] ?? {}, specifier) ? plan.imports[importer][specifier] : undefined;
  if (listed?.startsWith("!")) throw notFound(listed.slice(1), specifier, importer);
  const isPath = /^(?:\.{0,2}|file:)\//.test(specifier);
  const path =
    listed ??
    (isPath
      ? resolvePath(dirname(importer), decodeURIComponent(specifier.replace(/^file:/, "")))
      : specifier.replace(/^(?:node:)?/, "node:"));
  if (!listed && !isKnown(path)) throw notFound("ERR_MODULE_NOT_FOUND", specifier, importer);
  return path;
}

bind(Hook.resolve, (/** @type {string} */ importer, /** @type {string} */ specifier) => {
  if (
    specifier.startsWith(BOOT) &&
    (importer.startsWith(BOOT) || importer.startsWith("/ruvy/wit/") || importer === plan.entry)
  )
    return specifier;
  if (importer.startsWith(BOOT)) return resolvePath(dirname(importer), specifier);
  const path = locate(importer, specifier);
  noteImport(path);
  return nameOf(path);
});
