// The event loop: jobs, timers and unhandled rejections.

import { bind, drainJobs, phase, promiseState, system } from "./native.js";

const MOST_DELAY = 2 ** 31 - 1;

/** @type {Map<unknown, unknown>} */
const unhandled = new Map();
/** @type {Map<number, Timeout>} */
const active = new Map();
/** A binary heap, soonest first. An entry whose timer has been cleared or moved is skipped. */
/** @type {{ due: number, order: number, timer: Timeout }[]} */
const queue = [];
let counter = 0;
let referenced = 0;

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
  system(Call.work, Number(active.size + unhandled.size > 0));
}

export class Timeout {
  #id = ++counter;
  #order = 0;
  #referenced = true;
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
    this.#delay = delay === IMMEDIATE ? 0 : Number(delay) >= 1 && Number(delay) <= MOST_DELAY ? Math.trunc(Number(delay)) : 1;
    this.#repeats = repeats;
    this.refresh();
  }

  refresh() {
    this.#setActive(true);
    this.#order = ++counter;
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
    sleepUntil(due);
    turnStart = undefined;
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

/**
 * Runs jobs and timers until none is left, or until a promise settles.
 * @param {unknown} [awaited]
 */
export function runLoop(awaited) {
  for (;;) {
    drainJobs();
    if (unhandled.size > 0) {
      const [reason] = unhandled.values();
      unhandled.clear();
      throw reason;
    }
    if (referenced === 0 || (awaited !== undefined && promiseState(awaited) !== State.pending)) break;
    Timeout.runNext();
  }
  turnStart = undefined;
  if (active.size === 0) queue.length = 0;
}

export function forgetRejections() {
  unhandled.clear();
}

bind(Hook.rejected, (/** @type {unknown} */ promise, /** @type {unknown} */ reason, /** @type {number} */ handled) => {
  if (handled) unhandled.delete(promise);
  else unhandled.set(promise, reason);
});

/** @param {number} due */
function sleepUntil(due) {
  const subscription = new BigUint64Array(Wasi.SUBSCRIPTION_SIZEOF / 8);
  subscription[Wasi.SUBSCRIPTION_SOURCE / 8] = BigInt(Wasi.CLOCK_MONOTONIC);
  for (let left; (left = due - now()) > 0; ) {
    subscription[Wasi.SUBSCRIPTION_TIMEOUT / 8] = BigInt(Math.ceil(left * 1e6));
    system(Call.poll, new Uint8Array(subscription.buffer), new Uint8Array(Wasi.EVENT_SIZEOF));
  }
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
  for (let index = 0; ; ) {
    const [left, right] = [queue[2 * index + 1], queue[2 * index + 2]];
    const child = 2 * index + (right && (right.due - left.due || right.order - left.order) < 0 ? 2 : 1);
    if (!swapIfSooner(child, index)) return first;
    index = child;
  }
}
