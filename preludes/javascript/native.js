// The functions of the glue in C. They check nothing, so only the preludes may hold them.

/** @typedef {{ readonly compiled: unique symbol }} Compiled A module or a script. */

const natives = Reflect.get(globalThis, "__natives");
Reflect.deleteProperty(globalThis, "__natives");

/** @type {(hook: number, value: Compiled | unknown[] | Promise<unknown> | ((...values: any[]) => unknown)) => void} */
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
/** @type {(call: number, ...values: (number | Uint8Array)[]) => number} The same, for the host's files. */
export const file = natives[Native.file];
/** @type {(path: string, flags: number, source: string) => Compiled} */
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
/** @type {() => boolean} Returns whether there was one. */
export const runJob = natives[Native.job];
/** @type {(...values: unknown[]) => void} */
export const log = natives[Native.log];
/** @type {(cells?: unknown[], position?: number) => any[]} cells.c describes it. */
export const exchange = natives[Native.exchange];
/** @type {(text: string) => number} */
export const atom = natives[Native.atom];

/** Whether the preloads are over, and whether the build is. */
export const phase = { booted: false, running: false };

/** What the build has said of the program. */
export const program = {
  entry: "",
  /** Whether it answers requests, and so is of no use unless all of the entry runs. */
  isServer: false,
  /** @type {[name: string, value: string][]} The defaults of `--env`. */
  variables: [],
  /** @type {() => Record<string, any>} What the entry exports. */
  exports: () => ({}),
  /** @type {(result: unknown, name: string, isEnd: boolean) => void} Runs the event loop to its end. */
  finish() {},
  /** @type {{ invoke(position: number): void, prepare(): void } | undefined} */
  world: undefined,
  /** @type {(isSample: boolean) => void} Ends a call's use of stdin. What is left of a warm-up's sample is dropped. */
  reopenInput() {},
  /** Has the variables and arguments read from the host when they are next used. */
  forgetEnvironment() {},
  /** Has the locales read again, because a program may hold more than its shared engine. */
  forgetData() {},
};

/**
 * Sends a message to the build.
 * @param {object} message
 */
export function tell(message) {
  systemWithText(Call.tell, JSON.stringify(message));
}

/**
 * Makes a call that takes text, as its bytes and their count.
 * @param {number} call
 * @param {string} text
 */
export function systemWithText(call, text) {
  const bytes = encode(text);
  return system(call, bytes, bytes.length);
}
