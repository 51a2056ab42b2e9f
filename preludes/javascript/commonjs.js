// CommonJS and JSON, and the modules through which `import` reaches them and Node's own.

import { isPause, isWatching } from "./early.js";
import { readText } from "./embedded.js";
import { runTicks } from "./loop.js";
import {
  BOOT,
  compileModule,
  compileSource,
  expectEnded,
  foreign,
  isKnown,
  noteImport,
  noteLoad,
  notFound,
} from "./modules.js";
import { evaluate, namespace, phase } from "./native.js";
import { builtIn, isBuiltin } from "./node/built_ins.js";
import { missing } from "./node/missing.js";
import { dirname, resolvePath } from "./paths.js";
import { shifts } from "./stack.js";

const ENDINGS = ["", ".js", ".json", ".ts", "/index.js", "/index.json"];

/** @type {Map<string, Function>} What runs each file. */
const bodies = new Map();
/** @type {Record<string, Module>} */
const cache = Object.create(null);
/** @type {{ entry: string, pause: string | null, requires: import("./modules.js").Targets, facades: Record<string, [string[], string[]]> }} */
let plan;
/** @type {Module | undefined} */
let main;

export class Module {
  /** @param {string} id @param {Module} [parent] */
  constructor(id = "", parent = undefined) {
    /** @type {any} */
    this.exports = {};
    /** @type {Module[]} */
    this.children = [];
    this.id = this.filename = id;
    this.path = dirname(id);
    this.loaded = false;
    /** @type {string[]} */
    this.paths = [];
    Object.defineProperty(this, "parent", { value: parent, writable: true });
    parent?.children.push(this);
  }

  /** @param {string} specifier */
  require(specifier) {
    return load(locate(this.filename, specifier), this);
  }
}

/** @param {string} from @param {string} specifier */
function locate(from, specifier) {
  const isPath = /^\.{0,2}(?:\/|$)/.test(specifier);
  // `createRequire` may have been given another place than its caller's.
  const tables = [plan.requires[from], ...(isPath || isKnown(from) ? [] : Object.values(plan.requires))];
  const listed = tables.find((table) => table && Object.hasOwn(table, specifier))?.[specifier];
  if (listed?.startsWith("!")) throw notFound(listed.slice(1).replace("ERR_MODULE_NOT", "MODULE_NOT"), specifier, from);
  if (listed) return listed;
  if (isBuiltin(specifier)) return specifier.replace(/^(?:node:)?/, "node:");
  const found = isPath && ENDINGS.map((ending) => resolvePath(dirname(from), specifier) + ending).find(isKnown);
  if (!found) throw notFound("MODULE_NOT_FOUND", specifier, from);
  return found;
}

/** @param {Module} module */
export function requireFor(module) {
  const resolve = (/** @type {string} */ specifier) =>
    isBuiltin(specifier) ? specifier : locate(module.filename, specifier);
  return Object.assign((/** @type {string} */ specifier) => module.require(specifier), {
    resolve,
    cache,
    main,
    extensions: {},
  });
}

/** @param {Module} module */
function start(module) {
  const { filename, exports } = module;
  cache[filename] = module;
  foreign.loading.add(filename);
  const pause = (/** @type {number} */ line) => isWatching && isPause(line);
  const more = filename === plan.entry && plan.pause ? [pause] : [];
  return bodies.get(filename)?.call(exports, exports, requireFor(module), module, filename, module.path, ...more);
}

/** @param {string} path @param {Module} [parent] */
export function load(path, parent) {
  if (path.startsWith("node:")) return builtIn(path);
  if (cache[path]) return cache[path].exports;
  if (!bodies.has(path)) return loadModule(path);
  if (phase.booted) noteLoad(path, 1);
  const module = new Module(path, parent);
  try {
    const steps = start(module);
    if (path === plan.entry && plan.pause) Array.from(steps);
    module.loaded = true;
  } catch (error) {
    if (!phase.running && parent === main) foreign.failedLoad = [error];
    throw error;
  } finally {
    foreign.loading.delete(path);
    if (!module.loaded) delete cache[path];
  }
  return module.exports;
}

/** @param {string} path Of an ES module, which the build has found to have no top-level await. */
function loadModule(path) {
  noteImport(path);
  expectEnded(evaluate(compileModule(path)));
  const names = namespace(compileModule(path));
  const marked =
    "default" in names && !("__esModule" in names) ? Object.create(null, { __esModule: { value: true } }) : undefined;
  for (const name in marked && names) Object.defineProperty(marked, name, { enumerable: true, get: () => names[name] });
  cache[path] = Object.assign(new Module(path), {
    loaded: true,
    exports: "module.exports" in names ? names["module.exports"] : (marked ?? names),
  });
  return cache[path].exports;
}

/** Runs the entry, and yields where it pauses. */
export function* runMain() {
  main = Object.assign(new Module(plan.entry), { id: "." });
  const steps = start(main);
  if (plan.pause) yield* steps;
  foreign.loading.delete(plan.entry);
  main.loaded = true;
  runTicks();
}

/** @param {any} exports @param {string} name @param {string} path @param {boolean} isShown Whether the source plainly exports it. */
export function pick(exports, name, path, isShown) {
  if (isShown || name in Object(exports)) return exports?.[name];
  if (path.startsWith("node:")) return missing(`${path}'s ${name}`);
  throw new SyntaxError(`The requested module '${path}' does not provide an export named '${name}'`);
}

/** @param {string} path */
function compileFile(path, file = path) {
  const pause = path === plan.entry && plan.pause;
  const head = `(function${pause ? "*" : ""}(exports,require,module,__filename,__dirname${pause ? `,${pause}` : ""}){`;
  shifts.set(path, head.length);
  try {
    return /** @type {any} */ (
      evaluate(compileSource(path, Eval.compileOnly, `${head}${readText(file).replace(/^#!/, "//")}\n})`))
    );
  } catch (error) {
    if (!(error instanceof SyntaxError) || !path.includes("/node_modules/")) throw error;
    // A package may never load this file.
    return () => {
      throw error;
    };
  }
}

foreign.has = (path) => bodies.has(path) || (path.startsWith("node:") && (isBuiltin(path) || path in plan.facades));

foreign.facade = (path) => {
  if (!foreign.has(path)) return undefined;
  const isNodes = path.startsWith("node:");
  const [shown, asked] = isNodes
    ? [Object.keys(builtIn(path)), plan.facades[path]?.[1] ?? []]
    : (plan.facades[path] ?? [Object.keys(load(path) ?? {}), []]);
  const names = [...new Set([...shown, ...asked])].filter((name) => name !== "default" && name.isWellFormed());
  const quoted = JSON.stringify(path);
  const picks = names.map(
    (name, index) =>
      `const _${index}=pick(all,${JSON.stringify(name)},${quoted},${shown.includes(name)});export{_${index} as ${JSON.stringify(name)}};`,
  );
  // Only a module that awaits can pause, and one that need not is cheaper.
  const run = path !== plan.entry ? "" : plan.pause ? "for(const _ of runMain())await 0;" : "runMain().next();";
  return `import{load,pick,runMain}from"${BOOT}commonjs.js";${run}const all=load(${quoted});export default all;${picks.join("")}`;
};

foreign.setUp = ({ entry, entryFile, pause, requires, facades, commonJs, json }) => {
  plan = { entry, pause, requires: { ...plan?.requires, ...requires }, facades: { ...plan?.facades, ...facades } };
  for (const path of commonJs) bodies.set(path, compileFile(path, path === entry ? entryFile : path));
  for (const path of json) {
    bodies.set(
      path,
      (/** @type {object} */ _, /** @type {Function} */ __, /** @type {Module} */ module) =>
        (module.exports = JSON.parse(readText(path))),
    );
  }
  for (const path in facades) {
    if (path.startsWith("node:")) expectEnded(evaluate(compileModule(path)));
  }
};
