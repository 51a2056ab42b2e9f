// node:process, which is also the global `process`.

import { argv, env } from "../environment.js";
import { exit, life } from "../exit.js";
import { addTick, now } from "../loop.js";
import { system, write } from "../native.js";
import { define, defineGlobals, guard, need } from "../registry.js";
import { writeAll } from "../stdio.js";
import { builtIn, isBuiltin, provideModules } from "./built_ins.js";
import EventEmitter from "./events.js";
import { lacking } from "./missing.js";

/** The release of Node whose APIs these follow. Packages choose their code by it. */
const NODE = "20.19.0";
const ENDINGS = ["beforeExit", "exit", "uncaughtException", "unhandledRejection"];

/** @param {number} fd */
export function isTerminal(fd) {
  const status = new Uint8Array(Wasi.FILESTAT_SIZEOF);
  return system(Call.describe, fd, status) === 0 && status[0] === Wasi.FILETYPE_CHARACTER_DEVICE;
}

/** @param {(...values: any[]) => void} callback @param {unknown[]} values */
function nextTick(callback, ...values) {
  if (typeof callback !== "function") throw new TypeError('The "callback" argument must be of type function');
  addTick(values.length > 0 ? () => callback(...values) : callback);
}

/** @param {number} fd As much of a Writable as never has to wait. */
function output(fd) {
  const stream = Object.assign(new EventEmitter(), {
    fd,
    writable: true,
    /** @param {string | Uint8Array} data @param {any[]} rest An encoding and a callback, if any. */
    write(data, ...rest) {
      const isEncoded = typeof data === "string" && typeof rest[0] === "string" && !/^utf-?8$/i.test(rest[0]);
      writeAll(fd, isEncoded ? need("Buffer").from(data, rest[0]) : data);
      if (typeof rest.at(-1) === "function") nextTick(rest.at(-1));
      return true;
    },
    /** @param {any[]} values */
    end(...values) {
      stream.write(...(typeof values[0] === "function" || values[0] === undefined ? ["", ...values] : values));
      nextTick(() => stream.emit("finish"));
      return stream;
    },
    cork() {},
    uncork() {},
  });
  return Object.defineProperty(stream, "isTTY", {
    configurable: true,
    get: () => isTerminal(fd) || undefined,
    set(isTTY) {
      define(stream, { isTTY });
    },
  });
}

/** @param {[number, number]} [since] */
function hrtime(since = [0, 0]) {
  const nanoseconds = Math.round(now() * 1e6) - since[0] * 1e9 - since[1];
  return [Math.floor(nanoseconds / 1e9), nanoseconds % 1e9];
}

const process = Object.assign(new EventEmitter(), {
  argv,
  env,
  exit,
  nextTick,
  arch: "wasm32",
  argv0: "ruvy",
  execArgv: [],
  execPath: "ruvy",
  pid: 1,
  platform: "wasi",
  release: { name: "ruvy" },
  title: "ruvy",
  version: `v${NODE}`,
  versions: { node: NODE },
  stdout: output(1),
  stderr: output(2),
  cwd: () => "/",
  hrtime: Object.assign(hrtime, { bigint: () => BigInt(Math.round(now() * 1e6)) }),
  uptime: () => now() / 1000,
  getBuiltinModule: (/** @type {string} */ name) =>
    isBuiltin(name) ? builtIn(name.replace(/^(?:node:)?/, "node:")) : undefined,

  memoryUsage() {
    const size = system(Call.heapSize);
    return { rss: size, heapTotal: size, heapUsed: size, external: 0, arrayBuffers: 0 };
  },

  /** @param {string | Error} warning @param {any} [type] */
  emitWarning(warning, type) {
    const error =
      typeof warning === "string"
        ? Object.assign(new Error(warning), { name: type?.type ?? (typeof type === "string" ? type : "Warning") })
        : warning;
    nextTick(() => (write(2, `${error}\n`), process.emit("warning", error)));
  },
});

Object.defineProperty(process, "exitCode", {
  enumerable: true,
  get: () => life.exitCode,
  set(status) {
    life.exitCode = status;
    system(Call.work, 1);
  },
});
process.on("newListener", (/** @type {string} */ event) => {
  if (!ENDINGS.includes(event)) return;
  life.isWatched = true;
  system(Call.work, 1);
});
life.emit = (event, ...values) => life.isWatched && process.emit(event, ...values);

define(process, { [Symbol.toStringTag]: "process" });
guard(process, "process.", ["stdin"]);
lacking(process, "process", "abort chdir cpuUsage kill umask");
defineGlobals({ process });
provideModules({ process });

export default process;
