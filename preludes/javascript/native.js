// The functions of natives.wat. They check nothing, so only the preludes may hold them.

/** @typedef {{ readonly compiled: unique symbol }} Compiled A module or a script. */

/**
 * @type {[
 *   bind: (hook: number, value: Compiled | ((...values: any[]) => unknown)) => void,
 *   write: (fd: number, data: string | Uint8Array) => number,
 *   read: (fd: number, buffer: Uint8Array) => number,
 *   encode: (text: string) => Uint8Array,
 *   decode: (bytes: Uint8Array) => string,
 *   system: (call: number, ...values: (number | Uint8Array)[]) => number,
 *   compile: (path: string, flags: number) => Compiled,
 *   evaluate: (code: Compiled) => Promise<unknown>,
 *   importMeta: (module: Compiled) => object,
 *   namespace: (module: Compiled) => Record<string, unknown>,
 *   drainJobs: () => void,
 *   promiseState: (promise: unknown) => number,
 *   promiseResult: (promise: unknown) => unknown,
 *   randomState: () => number,
 *   log: (...values: unknown[]) => void,
 * ]}
 */
const natives = Reflect.get(globalThis, "__natives");
Reflect.deleteProperty(globalThis, "__natives");

// `write` sends all of its data and returns an errno. `read` returns a count or a negated errno.
// `system` takes integers, and Uint8Arrays for pointers.
export const [
  bind, write, read, encode, decode, system, compile, evaluate, importMeta, namespace,
  drainJobs, promiseState, promiseResult, randomState, log,
] = natives;

// Each is a function, except the entry, which is a module.
export const Hook = { finish: 0, invoke: 1, fail: 2, resolve: 3, compiled: 4, rejected: 5, boot: 6, log: 7, entry: 8 };

export const Call = {
  argumentSizes: 0, arguments: 1, environmentSizes: 2, environment: 3, clock: 4, random: 5, poll: 6,
  prestat: 7, directoryName: 8, open: 9, close: 10, fileFind: 11, fileKind: 12, fileSize: 13, fileRead: 14,
  tell: 15, effect: 16, work: 17, indent: 18, exit: 19,
};

export const Effect = { environment: 0, arguments: 1, file: 2, clock: 5, random: 6 };

export const PENDING = 0;
export const REJECTED = 2;

/** Whether the build is over. */
export const phase = { running: false };

/**
 * Sends a message to the build.
 * @param {object} message
 */
export function tell(message) {
  const bytes = encode(JSON.stringify(message));
  system(Call.tell, bytes, bytes.length);
}
