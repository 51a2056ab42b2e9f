// AbortController and AbortSignal.

import { Timeout } from "../loop.js";
import { defineGlobals } from "../registry.js";
import { Event, EventTarget, addHandler } from "./events.js";
import { describe } from "./interface.js";

const KEY = Symbol();

/** @type {(signal: AbortSignal, reason: unknown) => AbortSignal} */
let abort;

export class AbortSignal extends EventTarget {
  #isAborted = false;
  /** @type {unknown} */
  #reason;
  /** @type {AbortSignal[]} */
  #dependents = [];

  /** @param {symbol} key */
  constructor(key) {
    super();
    if (key !== KEY) throw new TypeError("Illegal constructor");
  }

  get aborted() {
    return this.#isAborted;
  }
  get reason() {
    return this.#reason;
  }

  throwIfAborted() {
    if (this.#isAborted) throw this.#reason;
  }

  /** @param {unknown} [reason] */
  static abort(reason) {
    return abort(new AbortSignal(KEY), reason);
  }

  /** @param {number} delay */
  static timeout(delay) {
    const signal = new AbortSignal(KEY);
    new Timeout(
      () => abort(signal, new DOMException("The operation was aborted due to timeout", "TimeoutError")),
      delay,
      [],
      false,
    ).unref();
    return signal;
  }

  /** @param {Iterable<AbortSignal>} signals */
  static any(signals) {
    const [all, signal] = [[...signals], new AbortSignal(KEY)];
    const aborted = all.find((each) => each.#isAborted);
    if (aborted) return abort(signal, aborted.#reason);
    all.forEach((each) => each.#dependents.push(signal));
    return signal;
  }

  static {
    abort = (signal, reason = new DOMException("This operation was aborted", "AbortError")) => {
      // All are marked before any listener runs.
      const marked = [];
      for (const pending = [signal]; pending.length > 0;) {
        const next = /** @type {AbortSignal} */ (pending.shift());
        if (next.#isAborted) continue;
        [next.#isAborted, next.#reason] = [true, reason];
        marked.push(next);
        pending.push(...next.#dependents.splice(0));
      }
      marked.forEach((each) => each.dispatchEvent(new Event("abort")));
      return signal;
    };
  }
}

export class AbortController {
  #signal = new AbortSignal(KEY);

  get signal() {
    return this.#signal;
  }

  /** @param {unknown} [reason] */
  abort(reason) {
    abort(this.#signal, reason);
  }
}

addHandler(AbortSignal, "abort");
defineGlobals(describe({ AbortController, AbortSignal }, "signal aborted"));

export default { AbortController, AbortSignal };
