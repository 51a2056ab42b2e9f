// The hooks that process.wat calls.

import "./globals.js";
import { countImportsLeft, setProgram } from "./early.js";
import { readFileSync } from "./fs.js";
import { inspect, userFrames } from "./inspect.js";
import { runLoop, startClock } from "./loop.js";
import { compileModule, compileScript, linkEntry, setImports } from "./modules.js";
import { bind, evaluate, namespace, phase, promiseResult, promiseState, tell, write } from "./native.js";
import process, { Exit, exit, forgetBuild, setUp } from "./process.js";

/**
 * @typedef {object} Plan
 * @property {string} entry
 * @property {Record<string, Record<string, string>>} imports
 * @property {[path: string, isModule: boolean][]} preloads
 * @property {string} entryFile The entry's source, with its safe points.
 * @property {[path: string, modules: number][]} steps
 * @property {number} tied
 * @property {Record<string, number>} lazy
 * @property {[name: string, value: string][]} variables
 * @property {string[]} exports
 */

/** Node's status for a top-level await that nothing is left to settle. */
const UNSETTLED = 13;

/** @type {import("./native.js").Compiled} */
let entry;
/** @type {string[]} */
let exportNames;

bind(Hook.boot, () => {
  /** @type {Plan} */
  const plan = JSON.parse(readFileSync("/ruvy/boot/plan.json", "utf8"));
  exportNames = plan.exports;
  setImports(plan);
  setUp(plan.entry, plan.variables);
  const scripts = plan.preloads.filter(([, isModule]) => !isModule).map(([path]) => path);
  entry = compileModule(plan.entry, plan.entryFile);
  Object.keys(plan.imports).filter((path) => !scripts.includes(path) && !path.startsWith("/ruvy/boot/")).forEach((path) => compileModule(path));
  linkEntry();

  for (const [path, isModule] of plan.preloads) {
    tell({ preload: path });
    const result = evaluate(isModule ? compileModule(path) : compileScript(path));
    runLoop();
    if (isModule) settle(result, path);
  }
  // The engine makes a built-in function on its first use, and nearly every program uses these.
  JSON.stringify(JSON.parse(new TextDecoder().decode(new TextEncoder().encode("[]").subarray(0))));

  bind(Hook.entry, entry);
  setProgram(entry, plan);
  phase.booted = true;
});

// Makes ready to run, so that a start has nothing to do.
bind(Hook.polish, () => {
  phase.running = true;
  startClock();
  forgetBuild();
  countImportsLeft();
});

/**
 * Waits for a module's top-level await. Other jobs stay queued, to run after the entry as in Node.
 * @param {Promise<unknown>} promise
 * @param {string} path
 */
function settle(promise, path) {
  if (promiseState(promise) === State.pending) runLoop(promise);
  if (promiseState(promise) === State.rejected) throw promiseResult(promise);
  if (promiseState(promise) === State.pending) throw new Error(`the top-level await of ${path} never settles`);
}

/**
 * @param {unknown} promise
 * @param {string} what
 */
function finish(promise, what) {
  runLoop();
  if (promiseState(promise) === State.pending && process.exitCode === undefined) {
    write(2, `Warning: ${what} never settled\n`);
    exit(UNSETTLED);
  }
  const status = process.exitCode;
  if (status) {
    process.exitCode = undefined;
    exit(status);
  }
}

bind(Hook.finish, (/** @type {Promise<unknown>} */ topLevel) => finish(topLevel, "the top-level await"));

bind(Hook.invoke, (/** @type {Promise<unknown>} */ topLevel, /** @type {number} */ position, /** @type {number} */ isRehearsal) => {
  phase.running = !isRehearsal;
  settle(topLevel, "the entry");
  const name = exportNames[position];
  const exported = namespace(entry)[name];
  if (typeof exported !== "function") throw new TypeError(`the export ${name} is not a function`);
  finish(exported(), name);
});

bind(Hook.fail, (/** @type {unknown} */ error, /** @type {number} */ interrupted) => {
  const isError = error instanceof Error;
  const report = isError ? inspect(error) : `Uncaught ${inspect(error)}`;
  if (phase.running) {
    write(2, `${report}\n`);
    return;
  }
  const place = isError ? /(\/ruvy\/.*:\d+:\d+)\)?$/m.exec(userFrames(error))?.[1] : undefined;
  const outOfMemory = error === null || (isError && error.message === "out of memory");
  const cause = interrupted ? "time" : outOfMemory ? "memory" : "error";
  tell({ failure: { report: error instanceof Exit ? error.message : report, place, cause } });
});
