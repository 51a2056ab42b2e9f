// The globals that every module has. QuickJS has queueMicrotask, atob, btoa and DOMException itself.

import { console } from "./console.js";
import { IMMEDIATE, Timeout, clearTimer, now } from "./loop.js";
import { defineGlobals } from "./registry.js";

/** @typedef {(...values: any[]) => void} Callback */

defineGlobals({
  console,
  global: globalThis,
  self: globalThis,

  /** @type {(callback: Callback, delay?: number, ...values: unknown[]) => Timeout} */
  setTimeout: (callback, delay, ...values) => new Timeout(callback, delay, values, false),
  /** @type {(callback: Callback, delay?: number, ...values: unknown[]) => Timeout} */
  setInterval: (callback, delay, ...values) => new Timeout(callback, delay, values, true),
  /** @type {(callback: Callback, ...values: unknown[]) => Timeout} */
  setImmediate: (callback, ...values) => new Timeout(callback, IMMEDIATE, values, false),
  clearTimeout: clearTimer,
  clearInterval: clearTimer,
  clearImmediate: clearTimer,

  performance: {
    now,
    get timeOrigin() {
      return Date.now() - now();
    },
  },
});
