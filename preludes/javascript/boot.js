// The hooks that process.c calls.

import "./globals.js";
import { countImportsLeft, hasEnded, isOfALoad, setProgram } from "./early.js";
import { readText } from "./embedded.js";
import { Exit, announceExit, exit, life } from "./exit.js";
import { inspect } from "./inspect.js";
import { hasWork, runLoop, startClock } from "./loop.js";
import { compileModule, compileScript, foreign, linkEntry, loadApi, setImports } from "./modules.js";
import {
  bind,
  decode,
  drainJobs,
  encode,
  evaluate,
  namespace,
  phase,
  program,
  promiseResult,
  promiseState,
  tell,
  write,
} from "./native.js";
import { guard } from "./registry.js";
import { userFrames } from "./stack.js";

/**
 * @typedef {object} Plan What plan.rs has written. commonjs.js reads more of it.
 * @property {string[]} apis The preludes to load.
 * @property {string[]} guarded The globals that must say so if they were left out.
 * @property {string} entry
 * @property {string} entryFile The entry's source, with its safe points.
 * @property {string[]} modules
 * @property {import("./modules.js").Targets} imports
 * @property {Record<string, string>} suffixes The query and fragment with which a path ends.
 * @property {[path: string, isModule: boolean][]} preloads
 * @property {[path: string, modules: number][]} steps
 * @property {number} tied
 * @property {Record<string, number>} lazy The modules that only `import()` reaches, with how many files each loads.
 * @property {[name: string, value: string][]} variables
 * @property {string[]} exports
 */

/** Node's status for a top-level await that nothing is left to settle. */
const UNSETTLED = 13;

/** @type {import("./native.js").Compiled} */
let entry;
/** @type {string[]} */
let exportNames;
/** @type {Record<string, unknown> | undefined} Set once the entry has ended. */
let entryExports;

// A shared engine does this for itself, and then again for a program.
bind(Hook.boot, () => {
  phase.booted = phase.running = false;
  program.forgetData();
  /** @type {Plan} */
  const plan = JSON.parse(readText("/ruvy/boot/plan.json"));
  exportNames = plan.exports;
  Object.assign(program, { entry: plan.entry, variables: plan.variables, exports: () => namespace(entry), finish });
  for (const path of plan.apis) tell({ api: loadApi(path) });
  guard(globalThis, "", plan.guarded);
  setImports(plan);
  foreign.setUp(plan);
  entry = compileModule(plan.entry, plan.entryFile);
  plan.modules.forEach((path) => compileModule(path));
  linkEntry();

  for (const [path, isModule] of plan.preloads) {
    tell({ preload: path });
    const result = evaluate(isModule ? compileModule(path) : compileScript(path));
    runLoop();
    if (isModule) settle(result, path);
  }
  // The engine makes a built-in function on its first use, and nearly every program uses these.
  JSON.stringify(JSON.parse(decode(encode("[]").subarray(0))));

  bind(Hook.entry, entry);
  setProgram(entry, plan);
  phase.booted = true;
});

// Makes ready to run, so that a start has nothing to do.
bind(Hook.prepareSnapshot, () => {
  phase.running = true;
  startClock();
  program.forgetEnvironment();
  countImportsLeft();
  if (hasEnded()) program.world?.prepare();
});

/**
 * Waits for a module's top-level await. Other jobs stay queued, to run after the entry as in Node.
 * @param {Promise<unknown>} promise
 * @param {string} path
 */
function settle(promise, path) {
  if (promiseState(promise) === State.pending) runLoop(promise, promise);
  if (promiseState(promise) === State.rejected) throw promiseResult(promise);
  if (promiseState(promise) === State.pending) throw new Error(`the top-level await of ${path} never settles`);
}

/**
 * @param {unknown} promise
 * @param {string} what
 * @param {boolean} isEnd Whether the program ends with it, as it does not with an export.
 * @returns {void}
 */
function finish(promise, what, isEnd) {
  do {
    try {
      runLoop(undefined, promise);
    } catch (error) {
      if (!life.emit("uncaughtException", error, "uncaughtException")) throw error;
      return finish(promise, what, isEnd);
    }
  } while (isEnd && life.emit("beforeExit", Number(life.exitCode ?? 0)) && (drainJobs(), hasWork()));
  if (promiseState(promise) === State.pending && life.exitCode === undefined) {
    write(2, `Warning: ${what} never settled\n`);
    exit(UNSETTLED);
  }
  if (isEnd) announceExit();
  else program.reopenInput(!phase.running);
  if (life.exitCode) exit();
}

bind(Hook.finish, (/** @type {Promise<unknown>} */ topLevel) => finish(topLevel, "the top-level await", true));

bind(
  Hook.invoke,
  (/** @type {Promise<unknown>} */ topLevel, /** @type {number} */ position, /** @type {number} */ isRehearsal) => {
    phase.running = !isRehearsal;
    if (!entryExports) settle(topLevel, "the entry");
    entryExports ??= namespace(entry);
    if (program.world) return program.world.invoke(position);
    const name = exportNames[position];
    const exported = entryExports[name];
    if (typeof exported !== "function") throw new TypeError(`the export ${name} is not a function`);
    finish(exported(), name, false);
  },
);

bind(Hook.fail, (/** @type {unknown} */ error, /** @type {number} */ interrupted) => {
  const isError = error instanceof Error;
  const report = isError ? inspect(error) : `Uncaught ${inspect(error)}`;
  if (phase.running) {
    write(2, `${report}\n`);
    if (life.isWatched) exit(1);
    return;
  }
  const place = isError ? /(\/ruvy\/.*:\d+:\d+)\)?$/m.exec(userFrames(error))?.[1] : undefined;
  const outOfMemory = error === null || (isError && error.message === "out of memory");
  const cause = interrupted ? "time" : outOfMemory ? "memory" : "error";
  tell({
    failure: {
      report: error instanceof Exit ? error.message : report,
      place,
      cause,
      is_of_a_load: cause === "error" && isOfALoad(error),
    },
  });
});
