// The functions of natives.wat. They check nothing, so only the preludes may hold them.

/** @typedef {{ readonly compiled: unique symbol }} Compiled A module or a script. */

const natives = Reflect.get(globalThis, "__natives");
Reflect.deleteProperty(globalThis, "__natives");

/** @type {(hook: number, value: Compiled | ((...values: any[]) => unknown)) => void} */
export const bind = natives[Native.bind];
/** @type {(fd: number, data: string | Uint8Array) => number} Sends all of its data, and returns an errno. */
export const write = natives[Native.write];
/** @type {(fd: number, buffer: Uint8Array) => number} Returns a count, or a negated errno. */
export const read = natives[Native.read];
/** @type {(text: string) => Uint8Array} */
export const encode = natives[Native.encode];
/** @type {(bytes: Uint8Array) => string} */
export const decode = natives[Native.decode];
/** @type {(call: number, ...values: (number | Uint8Array)[]) => number} A Uint8Array stands for a pointer. */
export const system = natives[Native.system];
/** @type {(path: string, flags: number) => Compiled} */
export const compile = natives[Native.compile];
/** @type {(code: Compiled) => Promise<unknown>} */
export const evaluate = natives[Native.evaluate];
/** @type {(module: Compiled) => object} */
export const importMeta = natives[Native.meta];
/** @type {(module: Compiled) => Record<string, unknown>} */
export const namespace = natives[Native.namespace];
/** @type {() => void} */
export const drainJobs = natives[Native.drain];
/** @type {(promise: unknown) => number} */
export const promiseState = natives[Native.state];
/** @type {(promise: unknown) => unknown} */
export const promiseResult = natives[Native.result];
/** @type {() => number} */
export const randomState = natives[Native.seed];
/** @type {(...values: unknown[]) => void} */
export const log = natives[Native.log];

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
