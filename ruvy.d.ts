// What a JavaScript program built by Ruvy has, beyond the language. Use it with `"lib": ["esnext"]`
// and `"types": []`, in place of Node's or the DOM's declarations.

interface Console {
  log(...values: unknown[]): void;
  info(...values: unknown[]): void;
  debug(...values: unknown[]): void;
  warn(...values: unknown[]): void;
  error(...values: unknown[]): void;
  dir(value: unknown, options?: { depth?: number | null }): void;
  assert(condition: unknown, ...values: unknown[]): void;
  group(...values: unknown[]): void;
  groupEnd(): void;
  count(label?: string): void;
  time(label?: string): void;
  timeEnd(label?: string): void;
}
declare var console: Console;

declare class TextEncoder {
  readonly encoding: string;
  encode(text?: string): Uint8Array;
  encodeInto(text: string, destination: Uint8Array): { read: number; written: number };
}

/** Decodes UTF-8 only. */
declare class TextDecoder {
  constructor(label?: string, options?: { fatal?: boolean; ignoreBOM?: boolean });
  readonly encoding: string;
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  decode(input?: ArrayBuffer | ArrayBufferView, options?: { stream?: boolean }): string;
}

declare class DOMException extends Error {
  constructor(message?: string, name?: string);
  readonly code: number;
}

interface Timeout {
  ref(): this;
  unref(): this;
  hasRef(): boolean;
  refresh(): this;
  close(): this;
  [Symbol.toPrimitive](): number;
}
declare function setTimeout<A extends any[]>(callback: (...values: A) => void, delay?: number, ...values: A): Timeout;
declare function setInterval<A extends any[]>(callback: (...values: A) => void, delay?: number, ...values: A): Timeout;
declare function setImmediate<A extends any[]>(callback: (...values: A) => void, ...values: A): Timeout;
declare function clearTimeout(timer: Timeout | number | undefined): void;
declare function clearInterval(timer: Timeout | number | undefined): void;
declare function clearImmediate(timer: Timeout | number | undefined): void;
declare function queueMicrotask(callback: () => void): void;

declare function structuredClone<T>(value: T, options?: { transfer?: ArrayBuffer[] }): T;
declare function atob(base64: string): string;
declare function btoa(latin1: string): string;

declare var global: typeof globalThis;
declare var performance: { now(): number; readonly timeOrigin: number };
declare var crypto: {
  getRandomValues<T extends ArrayBufferView>(array: T): T;
  randomUUID(): string;
};

interface OutputStream {
  readonly fd: number;
  write(data: string | Uint8Array, done?: () => void): boolean;
}

interface Process {
  /** "ruvy", the entry's path, and then the program's arguments. */
  readonly argv: string[];
  readonly env: Record<string, string | undefined>;
  readonly platform: string;
  /** Read it with `readFileSync(0)`. */
  readonly stdin: { readonly fd: number };
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  exitCode: number | string | undefined;
  exit(status?: number | string): never;
  nextTick<A extends any[]>(callback: (...values: A) => void, ...values: A): void;
}
declare var process: Process;

declare var Javy: {
  IO: {
    /** Returns how many bytes it read, which is 0 at the end. */
    readSync(fd: number, buffer: Uint8Array): number;
    writeSync(fd: number, data: Uint8Array): number;
  };
};

interface ImportMeta {
  url: string;
  filename: string;
  dirname: string;
  main: boolean;
}

declare module "node:fs" {
  type Encoding = "utf8" | "utf-8" | "latin1" | "binary" | "base64" | "hex";
  /** Reads a descriptor, an embedded file, or a file in a granted directory. */
  export function readFileSync(file: string | number, options: Encoding | { encoding: Encoding }): string;
  export function readFileSync(file: string | number): Uint8Array & { toString(encoding?: Encoding): string };
  export function existsSync(path: string): boolean;
  export function writeSync(fd: number, data: string | Uint8Array): number;
  const fs: { readFileSync: typeof readFileSync; existsSync: typeof existsSync; writeSync: typeof writeSync };
  export default fs;
}

declare module "node:process" {
  export const { argv, env, exit, nextTick, platform, stderr, stdin, stdout }: Process;
  const process: Process;
  export default process;
}
