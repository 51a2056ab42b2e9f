// Adds the globals that ruvy.d.ts declares. QuickJS has queueMicrotask, atob and btoa itself.

import { structuredClone } from "./clone.js";
import { console } from "./console.js";
import { crypto } from "./crypto.js";
import { TextDecoder, TextEncoder } from "./encoding.js";
import { IMMEDIATE, Timeout, clearTimer, now } from "./loop.js";
import process from "./process.js";
import { bytesOf, readSome, writeAll } from "./stdio.js";

/** @typedef {(...values: any[]) => void} Callback */

const globals = {
  TextDecoder,
  TextEncoder,
  console,
  crypto,
  process,
  structuredClone,
  global: globalThis,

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

  Javy: {
    IO: {
      readSync: readSome,
      /** @type {(fd: number, data: Uint8Array) => number} */
      writeSync(fd, data) {
        writeAll(fd, data);
        return bytesOf(data).length;
      },
    },
  },
};

for (const [name, value] of Object.entries(globals)) {
  Object.defineProperty(globalThis, name, { value, writable: true, configurable: true, enumerable: false });
}
