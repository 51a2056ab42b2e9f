// Runs the program at build time, as far as the build allows. plan.rs gives the entry a safe point
// between each two of its statements: `if (isWatching && isPause(line)) await 0`.

import { life } from "./exit.js";
import { runTask, runTicks } from "./loop.js";
import { compileModule, countLoaded, expectEnded, foreign, noteImport } from "./modules.js";
import {
  bind,
  decode,
  encode,
  evaluate,
  phase,
  program,
  promiseResult,
  promiseState,
  runJob,
  system,
} from "./native.js";
import { userFrames } from "./stack.js";

/** @type {[path: string, modules: number][]} The imports that have yet to run, each by itself. */
let steps = [];
/** How many imports can only run with the entry, because one of them awaits. */
let tied = 0;
/** @type {import("./native.js").Compiled} */
let entry;
/** @type {Promise<unknown> | undefined} */
let topLevel;
let isPaused = false;

export let isWatching = false;

/**
 * @param {typeof entry} module
 * @param {{ steps: typeof steps, tied: number }} plan
 */
export function setProgram(module, plan) {
  entry = module;
  ({ steps, tied } = plan);
}

/** @param {number} line The entry's line, 0 before it, or -1 between jobs. */
export function isPause(line) {
  return (isPaused = system(Call.safePoint, line) !== 0);
}

/** How many of the entry's imports have yet to run. */
function importsLeft() {
  return topLevel ? 0 : steps.reduce((sum, step) => sum + step[1], tied);
}

/** @param {string} path */
function runModule(path) {
  expectEnded(evaluate(compileModule(path)));
}

function advance() {
  for (; steps.length > 0; steps.shift()) {
    if (isPause(0)) return;
    runModule(steps[0][0]);
  }
  if (!topLevel) {
    if (isPause(1)) return;
    bind(Hook.topLevel, (topLevel = evaluate(entry)));
  }
  while (!isPaused) {
    if (isPause(-1) || !(runJob() || runTicks() || runTask())) return;
  }
  // The entry has paused with `await`, and must carry on before any job that it had queued.
  system(Call.hurryJob);
}

/** @param {unknown} error Whether it came from a `require` at the entry's top level, or from an import that runs with the entry. */
export function isOfALoad(error) {
  return (
    foreign.failedLoad.includes(error) ||
    (tied > 0 && error instanceof Error && !userFrames(error).includes(program.entry))
  );
}

bind(Hook.advance, () => {
  phase.running = isPaused = false;
  isWatching = true;
  advance();
  isWatching = false;
  // Any other error at the top level is for the run to report.
  const error = promiseState(topLevel) === State.rejected && !life.isWatched ? [promiseResult(topLevel)] : [];
  if (error.some((each) => program.isServer || isOfALoad(each))) throw error[0];
  return isPaused ? Outcome.paused : Outcome.ended;
});

bind(Hook.carry, (/** @type {Uint8Array} */ path) => {
  phase.running = false;
  if (importsLeft() > 0) throw new Error("some of the entry's own imports have yet to run");
  runModule(decode(path));
  noteImport(decode(path));
});

export const hasEnded = () => topLevel !== undefined && promiseState(topLevel) === State.fulfilled;

export function countImportsLeft() {
  countLoaded(importsLeft());
}

// The outermost frame is the top level of a module. So is the outermost of each CommonJS file that is loading.
bind(Hook.frames, () => {
  const settings = {
    stackTraceLimit: Reflect.get(Error, "stackTraceLimit"),
    prepareStackTrace: Reflect.get(Error, "prepareStackTrace"),
  };
  Object.assign(Error, { stackTraceLimit: 1000, prepareStackTrace: undefined });
  const places = [...`${new Error().stack}`.matchAll(/(\/ruvy\/.*):(\d+):\d+\)?$/gm)];
  Object.assign(Error, settings);
  for (const place of places) {
    const path = encode(place[1]);
    const outermost = foreign.loading.has(place[1]) ? places.findLast((other) => other[1] === place[1]) : places.at(-1);
    system(Call.frame, path, path.length, Number(place[2]), Number(place === outermost));
  }
});
