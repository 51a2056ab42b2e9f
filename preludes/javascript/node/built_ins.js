// Node's modules, by name.

import { need, provided } from "../registry.js";
import { missing } from "./missing.js";

/** Those that a module has if its program names them. */
const AVAILABLE =
  `assert assert/strict buffer console crypto events fs fs/promises module os path path/posix perf_hooks process
  querystring readline readline/promises stream stream/consumers stream/promises stream/web string_decoder timers timers/promises
  tty url util util/types`.split(/\s+/);
const MISSING =
  `async_hooks child_process cluster constants dgram diagnostics_channel dns dns/promises domain http http2 https
  inspector net path/win32 punycode repl sys tls trace_events v8 vm wasi worker_threads zlib`.split(/\s+/);

export const builtinModules = [...AVAILABLE, ...MISSING].sort();

/** @param {string} name */
export function isBuiltin(name) {
  return builtinModules.includes(name.replace(/^node:/, ""));
}

/** @param {string} name With `node:`. */
export function builtIn(name) {
  if (!provided.has(name) && !AVAILABLE.includes(name.slice("node:".length))) provided.set(name, missing(name));
  return need(name);
}

/** @param {Record<string, unknown>} modules By their names without `node:`. */
export function provideModules(modules) {
  for (const name in modules) provided.set(`node:${name}`, modules[name]);
}
