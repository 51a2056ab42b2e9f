// node:events.

import EventEmitter from "events/events.js";
import { codedError } from "../registry.js";
import { provideModules } from "./built_ins.js";

/** @param {any} signal */
export function abortError(signal) {
  return Object.assign(codedError("ABORT_ERR", "The operation was aborted"), {
    name: "AbortError",
    cause: signal.reason,
  });
}

/**
 * Listens to an EventEmitter or an EventTarget, and returns the way to stop.
 * @param {any} source
 * @param {string | symbol} event
 * @param {(...values: any[]) => void} listener
 */
function listen(source, event, listener) {
  const [add, remove] = source.on ? ["on", "removeListener"] : ["addEventListener", "removeEventListener"];
  source[add](event, listener);
  return () => source[remove](event, listener);
}

/** @param {any} source @param {string | symbol} event @param {any} [options] */
function once(source, event, { signal } = {}) {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw abortError(signal);
    const settle = (/** @type {Function} */ way, /** @type {unknown} */ value) => (
      stops.forEach((stop) => stop()),
      way(value)
    );
    const stops = [listen(source, event, (...values) => settle(resolve, values))];
    if (source.on && event !== "error") stops.push(listen(source, "error", (error) => settle(reject, error)));
    if (signal) stops.push(listen(signal, "abort", () => settle(reject, abortError(signal))));
  });
}

/** @param {any} source @param {string | symbol} event @param {any} [options] */
export function on(source, event, { signal, close = [] } = {}) {
  if (signal?.aborted) throw abortError(signal);
  /** @type {unknown[][]} */
  const queue = [];
  /** @type {{ error?: unknown } | undefined} */
  let ending;
  let wake = () => {};
  const end = (/** @type {typeof ending} */ how) => (stops.forEach((stop) => stop()), (ending ??= how), wake());
  const stops = [listen(source, event, (...values) => (queue.push(values), wake()))];
  if (source.on && event !== "error") stops.push(listen(source, "error", (error) => end({ error })));
  if (signal) stops.push(listen(signal, "abort", () => end({ error: abortError(signal) })));
  for (const name of close) stops.push(listen(source, name, () => end({})));
  return (async function* () {
    try {
      while (queue.length > 0 || !ending) {
        if (queue.length > 0) yield* queue.splice(0);
        else await new Promise((resolve) => (wake = () => resolve(undefined)));
      }
      if ("error" in ending) throw ending.error;
    } finally {
      end({});
    }
  })();
}

Object.assign(EventEmitter, {
  on,
  once,
  getEventListeners: (/** @type {any} */ source, /** @type {string} */ event) => source.listeners(event),
  setMaxListeners: (/** @type {number} */ most, /** @type {any[]} */ ...sources) => {
    if (sources.length === 0) EventEmitter.defaultMaxListeners = most;
    sources.forEach((source) => source.setMaxListeners?.(most));
  },
});
provideModules({ events: EventEmitter });

export default EventEmitter;
