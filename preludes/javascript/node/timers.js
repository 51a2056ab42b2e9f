// The modules of Node that hold globals: timers, perf_hooks and console.

import { console } from "../console.js";
import { provided } from "../registry.js";
import { provideModules } from "./built_ins.js";
import { abortError } from "./events.js";
import { lacking } from "./missing.js";

const names = ["clearImmediate", "clearInterval", "clearTimeout", "setImmediate", "setInterval", "setTimeout"];
const timers = Object.fromEntries(names.map((name) => [name, provided.get(name)]));

/** @param {(done: () => void) => Timeout} start @param {unknown} value @param {any} [options] */
function wait(start, value, { signal, ref = true } = {}) {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw abortError(signal);
    const abort = () => (timer.close(), reject(abortError(signal)));
    const timer = start(() => (signal?.removeEventListener("abort", abort), resolve(value)));
    signal?.addEventListener("abort", abort);
    if (!ref) timer.unref();
  });
}

const promises = {
  /** @param {number} [delay] @param {unknown} [value] @param {object} [options] */
  setTimeout: (delay, value, options) => wait((done) => timers.setTimeout(done, delay), value, options),
  /** @param {unknown} [value] @param {object} [options] */
  setImmediate: (value, options) => wait(timers.setImmediate, value, options),
  /** @param {number} [delay] @param {unknown} [value] @param {object} [options] */
  async *setInterval(delay, value, options) {
    for (;;) yield await promises.setTimeout(delay, value, options);
  },
};

for (const name of /** @type {const} */ (["setImmediate", "setTimeout"]))
  timers[name][Symbol.for("nodejs.util.promisify.custom")] = promises[name];
provideModules({
  console,
  perf_hooks: lacking(
    { performance: provided.get("performance") },
    "node:perf_hooks",
    "PerformanceObserver createHistogram monitorEventLoopDelay",
  ),
  timers: { ...timers, promises },
  "timers/promises": promises,
});
