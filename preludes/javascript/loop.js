// The event loop: ticks, jobs, timers, input and unhandled rejections.

import { life } from "./exit.js";
import { bind, drainJobs, phase, promiseResult, promiseState, system } from "./native.js";

const MOST_DELAY = 2 ** 31 - 1;

/** @type {Map<unknown, unknown>} */
const unhandled = new Map();
/** @type {Map<number, Timeout>} */
const active = new Map();
/** A binary heap, soonest first. An entry whose timer has been cleared or moved is skipped. */
/** @type {{ due: number, order: number, timer: Timeout }[]} */
const queue = [];
/** @type {(() => void)[]} Those of `process.nextTick`. */
const ticks = [];
/** @type {{ callback: () => void, owner: unknown }[]} What Node would do in a later turn, such as the end of a read. */
const tasks = [];
/** @type {(() => void) | undefined} What waits for stdin. */
let reader;
let counter = 0;
let referenced = 0;

/** Whose work is running, where one instance serves many. A timer or a task is its maker's. */
export const turn = { owner: /** @type {unknown} */ (undefined) };

const reading = new BigUint64Array(1);
const readingBytes = new Uint8Array(reading.buffer);
/** @type {bigint | undefined} */
let origin;
let offset = 0;
let latest = 0;

/** Milliseconds on a clock that carries on from the build's last reading. */
export function now() {
  system(Call.clock, readingBytes);
  origin ??= reading[0];
  latest = offset + Number(reading[0] - origin) / 1e6;
  return latest;
}

export function startClock() {
  origin = undefined;
  offset = latest;
  turnStart = undefined;
  system(
    Call.work,
    Number(hasWork() || active.size + unhandled.size > 0 || life.isWatched || life.exitCode !== undefined),
  );
}

export class Timeout {
  #id = ++counter;
  #order = 0;
  #referenced = true;
  /** @type {unknown} */
  #owner;
  #callback;
  #delay;
  #repeats;

  /**
   * @param {(...values: any[]) => void} callback
   * @param {unknown} delay
   * @param {unknown[]} values
   * @param {boolean} repeats
   */
  constructor(callback, delay, values, repeats) {
    if (typeof callback !== "function") throw new TypeError('The "callback" argument must be of type function');
    this.#callback = () => callback.apply(this, values);
    this.#delay =
      delay === IMMEDIATE ? 0 : Number(delay) >= 1 && Number(delay) <= MOST_DELAY ? Math.trunc(Number(delay)) : 1;
    this.#repeats = repeats;
    this.refresh();
  }

  refresh() {
    this.#setActive(true);
    this.#order = ++counter;
    this.#owner = turn.owner;
    // Timers set in one turn share a start, so that they fire in the order of their delays.
    turnStart ??= now();
    system(phase.running ? Call.work : Call.effect, phase.running ? 1 : Effect.clock);
    push({ due: turnStart + this.#delay, order: this.#order, timer: this });
    return this;
  }

  close() {
    this.#setActive(false);
    return this;
  }

  ref() {
    return this.#setReferenced(true);
  }

  unref() {
    return this.#setReferenced(false);
  }

  hasRef() {
    return this.#referenced;
  }

  [Symbol.toPrimitive]() {
    return this.#id;
  }

  /** Waits for the next timer, and runs it. */
  static runNext() {
    const { due, order, timer } = pop();
    if (!active.has(timer.#id) || order !== timer.#order) return;
    while (due > now()) poll(due, false);
    turnStart = undefined;
    turn.owner = timer.#owner;
    if (timer.#repeats) timer.refresh();
    else timer.close();
    timer.#callback();
  }

  /** @param {boolean} isActive */
  #setActive(isActive) {
    if (this.#referenced) referenced += Number(isActive) - Number(active.has(this.#id));
    if (isActive) active.set(this.#id, this);
    else active.delete(this.#id);
  }

  /** @param {boolean} isReferenced */
  #setReferenced(isReferenced) {
    if (active.has(this.#id)) referenced += Number(isReferenced) - Number(this.#referenced);
    this.#referenced = isReferenced;
    return this;
  }
}

/** The delay of setImmediate. */
export const IMMEDIATE = Symbol();

/** @type {number | undefined} */
let turnStart;

/** @param {Timeout | number | undefined} timer */
export function clearTimer(timer) {
  active.get(Number(timer))?.close();
}

/** @param {() => void} callback */
export function addTick(callback) {
  if (ticks.push(callback) === 1) system(Call.work, 1);
}

/** @param {() => void} callback */
export function addTask(callback) {
  if (tasks.push({ callback, owner: turn.owner }) === 1) system(Call.work, 1);
}

/** @param {(() => void) | undefined} callback What to call once stdin has something, or nothing to stop waiting. */
export function awaitInput(callback) {
  if (callback) system(phase.running ? Call.work : Call.effect, phase.running ? 1 : Effect.input);
  reader = callback;
}

/** What waits on a component's host. `wait` returns whether any of that was ready before a time. */
export const outside = { count: 0, wait: /** @type {(due: number | undefined) => boolean} */ (() => false) };

/** @param {1 | -1} change Such a wait keeps the loop going, as a timer does. */
export function countOutside(change) {
  outside.count += change;
  referenced += change;
}

export function hasWork() {
  return referenced + ticks.length + tasks.length > 0 || reader !== undefined;
}

/** Returns whether there were any. */
export function runTicks() {
  if (ticks.length === 0) return false;
  let done = 0;
  try {
    while (done < ticks.length) ticks[done++]();
  } finally {
    ticks.splice(0, done);
  }
  return true;
}

/** Returns whether there was one to run. A rejection that nothing handles comes before it. */
export function runTask() {
  if (tasks.length === 0 || unhandled.size > 0) return false;
  const [{ callback, owner }] = tasks.splice(0, 1);
  turn.owner = owner;
  callback();
  runTicks();
  return true;
}

/**
 * Runs until nothing is left to do, or until a promise settles.
 * @param {unknown} [awaited]
 * @param {unknown} [topLevel] To reject this one is to throw.
 */
export function runLoop(awaited, topLevel) {
  for (let wasTimer = false; ;) {
    do drainJobs();
    while (runTicks());
    if (unhandled.size > 0) {
      report(topLevel);
    } else if (!hasWork() || (awaited !== undefined && promiseState(awaited) !== State.pending)) {
      break;
    } else {
      wasTimer = takeTurn(wasTimer);
      runTicks();
    }
  }
  turnStart = undefined;
  if (queue.length > 0 && active.size === 0) queue.length = 0;
}

/** @param {unknown} topLevel */
function report(topLevel) {
  const [[promise, reason]] = unhandled;
  // The engine rejects two promises for a module that throws.
  unhandled.forEach((other, key) => Object.is(other, reason) && unhandled.delete(key));
  const isThrown = promiseState(topLevel) === State.rejected && promiseResult(topLevel) === reason;
  if (isThrown || !life.emit("unhandledRejection", reason, promise)) throw reason;
}

/**
 * Runs a timer, a task or the reader, so that none starves the others. Returns whether it was a timer.
 * @param {boolean} wasTimer
 */
function takeTurn(wasTimer) {
  const due = active.size > 0 ? queue[0].due : undefined;
  const isSoon = due !== undefined && !wasTimer && due <= now() + 1;
  if (!isSoon && runTask()) return false;
  if (!isSoon && outside.count > 0 && outside.wait(due)) {
    turnStart = undefined;
    return false;
  }
  if (!isSoon && reader && (due === undefined || poll(due, true))) {
    const callback = reader;
    reader = turnStart = undefined;
    callback();
    return false;
  }
  Timeout.runNext();
  return true;
}

export function forgetRejections() {
  unhandled.clear();
}

bind(Hook.rejected, (/** @type {unknown} */ promise, /** @type {unknown} */ reason, /** @type {number} */ handled) => {
  if (handled) unhandled.delete(promise);
  else unhandled.set(promise, reason);
});

/**
 * Waits until a time, or for stdin if that is sooner. Returns whether it was.
 * @param {number} due
 * @param {boolean} wantsInput
 */
function poll(due, wantsInput) {
  const [wanted, events, count] = [2 * Wasi.SUBSCRIPTION_SIZEOF, 2 * Wasi.EVENT_SIZEOF, 4].map(
    (size) => new Uint8Array(size),
  );
  wanted[Wasi.SUBSCRIPTION_SOURCE] = Wasi.CLOCK_MONOTONIC;
  new BigUint64Array(wanted.buffer)[Wasi.SUBSCRIPTION_TIMEOUT / 8] = BigInt(
    Math.max(Math.ceil((due - now()) * 1e6), 0),
  );
  wanted[Wasi.SUBSCRIPTION_SIZEOF + Wasi.SUBSCRIPTION_U] = Wasi.EVENTTYPE_FD_READ;
  // A host that cannot wait for stdin has it ready.
  const failed = system(Call.poll, wanted, events, wantsInput ? 2 : 1, count) !== 0;
  return failed || events[Wasi.EVENT_TYPE] + events[Wasi.EVENT_SIZEOF + Wasi.EVENT_TYPE] > 0;
}

/**
 * @param {number} a
 * @param {number} b
 */
function swapIfSooner(a, b) {
  const sooner = a < queue.length && (queue[a].due - queue[b].due || queue[a].order - queue[b].order) < 0;
  if (sooner) [queue[a], queue[b]] = [queue[b], queue[a]];
  return sooner;
}

/** @param {(typeof queue)[number]} entry */
function push(entry) {
  let index = queue.push(entry) - 1;
  while (index > 0 && swapIfSooner(index, (index - 1) >> 1)) index = (index - 1) >> 1;
}

function pop() {
  const first = queue[0];
  queue[0] = queue[queue.length - 1];
  queue.pop();
  for (let index = 0; ;) {
    const [left, right] = [queue[2 * index + 1], queue[2 * index + 2]];
    const child = 2 * index + (right && (right.due - left.due || right.order - left.order) < 0 ? 2 : 1);
    if (!swapIfSooner(child, index)) return first;
    index = child;
  }
}
