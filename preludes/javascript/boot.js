// The hooks that process.wat calls.

import "./globals.js";
import { readFileSync } from "./fs.js";
import { inspect, userFrames } from "./inspect.js";
import { runLoop, startClock } from "./loop.js";
import { compileModule, compileScript, linkEntry, setImports } from "./modules.js";
import { bind, evaluate, namespace, phase, promiseResult, promiseState, randomState, system, tell, write } from "./native.js";
import process, { Exit, exit, forgetBuild, setEntryPath } from "./process.js";

/**
 * @typedef {object} Plan
 * @property {string} entry
 * @property {Record<string, Record<string, string>>} imports
 * @property {[path: string, isModule: boolean][]} preloads
 * @property {string[]} steps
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
  setImports(plan.imports, plan.entry);
  setEntryPath(plan.entry);
  const scripts = plan.preloads.filter(([, isModule]) => !isModule).map(([path]) => path);
  entry = compileModule(plan.entry);
  Object.keys(plan.imports).filter((path) => !scripts.includes(path) && !path.startsWith("/ruvy/boot/")).forEach(compileModule);
  linkEntry();

  for (const [path, isModule] of plan.preloads) {
    tell({ preload: path });
    const result = evaluate(isModule ? compileModule(path) : compileScript(path));
    runLoop();
    if (isModule) settle(result, path);
  }
  plan.steps.forEach((path, step) => {
    tell({ step });
    const random = randomState();
    try {
      if (!path.startsWith("/ruvy/boot/")) settle(evaluate(compileModule(path)), path);
    } finally {
      if (randomState() !== random) system(Call.effect, Effect.random);
    }
  });
  tell({ step: plan.steps.length });
  // The engine makes a built-in function on its first use, and nearly every program uses these.
  JSON.stringify(JSON.parse(new TextDecoder().decode(new TextEncoder().encode("[]").subarray(0))));

  bind(Hook.entry, entry);
  phase.running = true;
  startClock();
  forgetBuild();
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

bind(Hook.invoke, (/** @type {Promise<unknown>} */ topLevel, /** @type {number} */ position) => {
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
