// node:process, which is also the global `process`.

import { phase, system } from "./native.js";
import { writeAll } from "./stdio.js";
import { decodeUtf8 } from "./utf8.js";

/** wasmtime traps on a higher status. */
const MOST_STATUS = 125;

/** A call to `exit` at build time, which fails the build. */
export class Exit extends Error {}

/** @type {(() => void)[]} */
let fillers = [];
let isStale = false;
let entryPath = "";

/**
 * @param {number} sizesCall
 * @param {number} call
 */
function readList(sizesCall, call) {
  const sizes = new Uint32Array(2);
  if (system(sizesCall, new Uint8Array(sizes.buffer)) !== 0 || sizes[0] === 0) return [];
  const text = new Uint8Array(sizes[1]);
  system(call, new Uint8Array(4 * sizes[0]), text);
  return decodeUtf8(text, false).split("\0", sizes[0]);
}

/**
 * Stands for `target`, so that the build sees each use, and a run that makes none pays nothing.
 * @template {object} T
 * @param {T} target
 * @param {number} effect
 * @param {(target: T) => void} fill
 * @returns {T}
 */
function watched(target, effect, fill) {
  fillers.push(() => fill(target));
  const names = /** @type {const} */ (["get", "set", "has", "deleteProperty", "ownKeys", "getOwnPropertyDescriptor"]);
  const traps = names.map((name) => [
    name,
    (/** @type {T} */ _, /** @type {any} */ key, /** @type {any} */ value) => {
      if (!phase.running) system(Call.effect, effect);
      if (isStale) {
        isStale = false;
        fillers.forEach((filler) => filler());
        fillers = [];
      }
      // As in Node, the environment holds only strings.
      if (name === "set") return Reflect.set(target, key, effect === Effect.environment ? String(value) : value);
      return Reflect[name](target, key);
    },
  ]);
  return new Proxy(target, Object.fromEntries(traps));
}

/** Has `env` and `argv` read from the host when they are next used. */
export function forgetBuild() {
  isStale = true;
  if (exitCode !== undefined) system(Call.work, 1);
}

/** @param {string} path */
export function setEntryPath(path) {
  entryPath = path;
}

export const env = watched(/** @type {Record<string, string>} */ ({}), Effect.environment, (target) => {
  for (const name of Object.keys(target)) delete target[name];
  for (const pair of readList(Call.environmentSizes, Call.environment)) {
    const equals = pair.indexOf("=", 1);
    if (equals > 0) target[pair.slice(0, equals)] = pair.slice(equals + 1);
  }
});

export const argv = watched(/** @type {string[]} */ ([]), Effect.arguments, (target) => {
  target.length = 0;
  for (const argument of ["ruvy", entryPath, ...readList(Call.argumentSizes, Call.arguments).slice(1)]) target.push(argument);
});

/**
 * @param {number | string} [status]
 * @returns {never}
 */
export function exit(status = exitCode) {
  const byte = Number(status ?? 0) & 0xff;
  if (phase.running) system(Call.exit, Math.min(byte, MOST_STATUS));
  throw new Exit(`exited with status ${byte} at build time`);
}

/** @param {number} fd */
function stream(fd) {
  return {
    fd,
    /**
     * @param {string | Uint8Array} data
     * @param {unknown[]} rest The last may be a callback.
     */
    write(data, ...rest) {
      writeAll(fd, data);
      const done = rest.at(-1);
      if (typeof done === "function") queueMicrotask(() => done());
      return true;
    },
  };
}

export const stdin = { fd: 0 };
export const stdout = stream(1);
export const stderr = stream(2);
export const platform = "wasi";

/**
 * @param {(...values: unknown[]) => void} callback
 * @param {unknown[]} values
 */
export function nextTick(callback, ...values) {
  queueMicrotask(() => callback(...values));
}

/** @type {number | string | undefined} */
let exitCode;

const process = {
  argv, env, exit, nextTick, platform, stderr, stdin, stdout,
  get exitCode() {
    return exitCode;
  },
  set exitCode(status) {
    exitCode = status;
    system(Call.work, 1);
  },
};

export default process;
