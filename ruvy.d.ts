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
  trace(...values: unknown[]): void;
  table(rows: unknown, columns?: string[]): void;
  clear(): void;
  group(...values: unknown[]): void;
  groupCollapsed(...values: unknown[]): void;
  groupEnd(): void;
  count(label?: string): void;
  countReset(label?: string): void;
  time(label?: string): void;
  timeLog(label?: string, ...values: unknown[]): void;
  timeEnd(label?: string): void;
}
declare var console: Console;

declare class TextEncoder {
  readonly encoding: string;
  encode(text?: string): Uint8Array;
  encodeInto(text: string, destination: Uint8Array): { read: number; written: number };
}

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
declare var self: typeof globalThis;
declare var navigator: { readonly userAgent: string; readonly hardwareConcurrency: number };
declare function reportError(error: unknown): void;
declare var performance: { now(): number; readonly timeOrigin: number };

// ---- The web's APIs

type BufferSource = ArrayBuffer | ArrayBufferView;
type Pairs = Iterable<readonly [string, string]> | Record<string, string>;

/** What URLSearchParams, Headers and FormData share. */
interface Fields<T> extends Iterable<[string, T]> {
  append(name: string, value: string): void;
  set(name: string, value: string): void;
  get(name: string): T | null;
  has(name: string): boolean;
  delete(name: string): void;
  keys(): IterableIterator<string>;
  values(): IterableIterator<T>;
  entries(): IterableIterator<[string, T]>;
  forEach(callback: (value: T, name: string, fields: this) => void, receiver?: unknown): void;
}

interface URLSearchParams extends Fields<string> {}
declare class URLSearchParams {
  constructor(given?: string | Pairs);
  readonly size: number;
  getAll(name: string): string[];
  sort(): void;
}

type URLPart = "protocol" | "username" | "password" | "hostname" | "port" | "pathname" | "search" | "hash";
interface URL extends Record<URLPart | "href" | "host", string> {}
declare class URL {
  constructor(url: string | URL, base?: string | URL);
  static canParse(url: string | URL, base?: string | URL): boolean;
  static parse(url: string | URL, base?: string | URL): URL | null;
  readonly origin: string;
  readonly searchParams: URLSearchParams;
  toJSON(): string;
}

type URLPatternInput = string | Partial<Record<URLPart | "baseURL", string>>;
interface URLPattern extends Readonly<Record<URLPart, string>> {}
declare class URLPattern {
  constructor(pattern?: URLPatternInput, base?: string);
  test(input?: URLPatternInput, base?: string): boolean;
  exec(input?: URLPatternInput, base?: string): Record<URLPart, { input: string; groups: Record<string, string | undefined> }> | null;
}

interface EventInit {
  bubbles?: boolean;
  cancelable?: boolean;
  composed?: boolean;
}
interface Event extends Readonly<Required<EventInit>> {}
declare class Event {
  constructor(type: string, init?: EventInit);
  readonly type: string;
  readonly target: EventTarget | null;
  readonly currentTarget: EventTarget | null;
  readonly defaultPrevented: boolean;
  readonly timeStamp: number;
  preventDefault(): void;
  stopPropagation(): void;
  stopImmediatePropagation(): void;
}
declare class CustomEvent<T = any> extends Event {
  constructor(type: string, init?: EventInit & { detail?: T });
  readonly detail: T;
}
declare class MessageEvent<T = any> extends Event {
  constructor(type: string, init?: EventInit & { data?: T });
  readonly data: T;
  readonly ports: MessagePort[];
}
declare class ErrorEvent extends Event {
  constructor(type: string, init?: EventInit & { message?: string; error?: unknown });
  readonly message: string;
  readonly error: unknown;
}
declare class PromiseRejectionEvent extends Event {
  constructor(type: string, init: EventInit & { promise: Promise<unknown>; reason?: unknown });
  readonly promise: Promise<unknown>;
  readonly reason: unknown;
}

type EventListener = ((event: any) => void) | { handleEvent(event: any): void };
declare class EventTarget {
  addEventListener(type: string, listener: EventListener | null, options?: boolean | { capture?: boolean; once?: boolean; signal?: AbortSignal }): void;
  removeEventListener(type: string, listener: EventListener | null, options?: boolean | { capture?: boolean }): void;
  dispatchEvent(event: Event): boolean;
}

declare class AbortSignal extends EventTarget {
  private constructor();
  static abort(reason?: unknown): AbortSignal;
  static any(signals: Iterable<AbortSignal>): AbortSignal;
  static timeout(milliseconds: number): AbortSignal;
  readonly aborted: boolean;
  readonly reason: any;
  onabort: ((event: Event) => void) | null;
  throwIfAborted(): void;
}
declare class AbortController {
  readonly signal: AbortSignal;
  abort(reason?: unknown): void;
}

declare class MessagePort extends EventTarget {
  private constructor();
  onmessage: ((event: MessageEvent) => void) | null;
  postMessage(message: unknown, transfer?: (ArrayBuffer | MessagePort)[]): void;
  start(): void;
  close(): void;
}
declare class MessageChannel {
  readonly port1: MessagePort;
  readonly port2: MessagePort;
}

interface QueuingStrategy<T = any> {
  highWaterMark?: number;
  size?(chunk: T): number;
}
declare var CountQueuingStrategy: new (init: { highWaterMark: number }) => Required<QueuingStrategy>;
declare var ByteLengthQueuingStrategy: new (init: { highWaterMark: number }) => Required<QueuingStrategy<ArrayBufferView>>;

type ReadResult<T> = { done: false; value: T } | { done: true; value?: T };
declare class ReadableStreamDefaultController<T = any> {
  readonly desiredSize: number | null;
  enqueue(chunk: T): void;
  error(reason?: unknown): void;
  close(): void;
}
declare class ReadableStreamBYOBRequest {
  readonly view: ArrayBufferView | null;
  respond(count: number): void;
  respondWithNewView(view: ArrayBufferView): void;
}
declare class ReadableByteStreamController extends ReadableStreamDefaultController<ArrayBufferView> {
  readonly byobRequest: ReadableStreamBYOBRequest | null;
}
interface StreamReader {
  readonly closed: Promise<void>;
  cancel(reason?: unknown): Promise<void>;
  releaseLock(): void;
}
interface ReadableStreamDefaultReader<T = any> extends StreamReader {
  read(): Promise<ReadResult<T>>;
}
declare var ReadableStreamDefaultReader: new <T>(stream: ReadableStream<T>) => ReadableStreamDefaultReader<T>;
interface ReadableStreamBYOBReader extends StreamReader {
  read<T extends ArrayBufferView>(view: T, options?: { min?: number }): Promise<ReadResult<T>>;
}
declare var ReadableStreamBYOBReader: new (stream: ReadableStream<Uint8Array>) => ReadableStreamBYOBReader;

interface StreamSource<Controller> {
  start?(controller: Controller): unknown;
  pull?(controller: Controller): unknown;
  cancel?(reason: any): unknown;
}
interface PipeOptions {
  preventAbort?: boolean;
  preventCancel?: boolean;
  preventClose?: boolean;
  signal?: AbortSignal;
}
declare class ReadableStream<T = any> {
  constructor(source: StreamSource<ReadableByteStreamController> & { type: "bytes"; autoAllocateChunkSize?: number }, strategy?: { highWaterMark?: number });
  constructor(source?: StreamSource<ReadableStreamDefaultController<T>>, strategy?: QueuingStrategy<T>);
  static from<T>(source: Iterable<T> | AsyncIterable<T>): ReadableStream<T>;
  readonly locked: boolean;
  cancel(reason?: unknown): Promise<void>;
  getReader(): ReadableStreamDefaultReader<T>;
  getReader(options: { mode: "byob" }): ReadableStreamBYOBReader;
  pipeThrough<Out>(pair: { writable: WritableStream<T>; readable: ReadableStream<Out> }, options?: PipeOptions): ReadableStream<Out>;
  pipeTo(destination: WritableStream<T>, options?: PipeOptions): Promise<void>;
  tee(): [ReadableStream<T>, ReadableStream<T>];
  values(options?: { preventCancel?: boolean }): AsyncIterableIterator<T>;
  [Symbol.asyncIterator](): AsyncIterableIterator<T>;
}

declare class WritableStreamDefaultController {
  readonly signal: AbortSignal;
  error(reason?: unknown): void;
}
declare class WritableStreamDefaultWriter<T = any> {
  constructor(stream: WritableStream<T>);
  readonly closed: Promise<void>;
  readonly ready: Promise<void>;
  readonly desiredSize: number | null;
  write(chunk: T): Promise<void>;
  abort(reason?: unknown): Promise<void>;
  close(): Promise<void>;
  releaseLock(): void;
}
interface StreamSink<T> {
  start?(controller: WritableStreamDefaultController): unknown;
  write?(chunk: T, controller: WritableStreamDefaultController): unknown;
  abort?(reason: any): unknown;
  close?(): unknown;
}
declare class WritableStream<T = any> {
  constructor(sink?: StreamSink<T>, strategy?: QueuingStrategy<T>);
  readonly locked: boolean;
  getWriter(): WritableStreamDefaultWriter<T>;
  abort(reason?: unknown): Promise<void>;
  close(): Promise<void>;
}

declare class TransformStreamDefaultController<T = any> {
  readonly desiredSize: number | null;
  enqueue(chunk: T): void;
  error(reason?: unknown): void;
  terminate(): void;
}
interface Transformer<In, Out> {
  start?(controller: TransformStreamDefaultController<Out>): unknown;
  transform?(chunk: In, controller: TransformStreamDefaultController<Out>): unknown;
  flush?(controller: TransformStreamDefaultController<Out>): unknown;
}
declare class TransformStream<In = any, Out = any> {
  constructor(transformer?: Transformer<In, Out>, writable?: QueuingStrategy<In>, readable?: QueuingStrategy<Out>);
  readonly writable: WritableStream<In>;
  readonly readable: ReadableStream<Out>;
}
declare var TextEncoderStream: new () => TransformStream<string, Uint8Array>;
declare var TextDecoderStream: new (...values: ConstructorParameters<typeof TextDecoder>) => TransformStream<BufferSource, string>;
declare var CompressionStream: new (format: "gzip" | "deflate" | "deflate-raw") => TransformStream<BufferSource, Uint8Array>;
declare var DecompressionStream: typeof CompressionStream;

/** What a Blob, a Request and a Response share. */
interface Contents {
  arrayBuffer(): Promise<ArrayBuffer>;
  bytes(): Promise<Uint8Array>;
  text(): Promise<string>;
}

interface Blob extends Contents {}
declare class Blob {
  constructor(parts?: Iterable<string | BufferSource | Blob>, options?: { type?: string });
  readonly size: number;
  readonly type: string;
  slice(start?: number, end?: number, type?: string): Blob;
  stream(): ReadableStream<Uint8Array>;
}
declare class File extends Blob {
  constructor(parts: Iterable<string | BufferSource | Blob>, name: string, options?: { type?: string; lastModified?: number });
  readonly name: string;
  readonly lastModified: number;
}

interface FormData extends Fields<string | File> {}
declare class FormData {
  append(name: string, value: string | Blob, filename?: string): void;
  set(name: string, value: string | Blob, filename?: string): void;
  getAll(name: string): (string | File)[];
}

interface Headers extends Fields<string> {}
declare class Headers {
  constructor(given?: Pairs);
  getSetCookie(): string[];
}

type BodyInit = string | BufferSource | Blob | FormData | URLSearchParams | ReadableStream<Uint8Array>;
interface Body extends Contents {
  readonly body: ReadableStream<Uint8Array> | null;
  readonly bodyUsed: boolean;
  readonly headers: Headers;
  readonly url: string;
  blob(): Promise<Blob>;
  formData(): Promise<FormData>;
  json(): Promise<any>;
  clone(): this;
}

interface RequestInit {
  method?: string;
  headers?: Pairs;
  body?: BodyInit | null;
  signal?: AbortSignal | null;
  redirect?: "follow" | "error" | "manual";
  duplex?: "half";
}
interface Request extends Body {}
declare class Request {
  constructor(input: string | URL | Request, init?: RequestInit);
  readonly method: string;
  readonly redirect: string;
  readonly signal: AbortSignal;
}

interface ResponseInit {
  status?: number;
  statusText?: string;
  headers?: Pairs;
}
interface Response extends Body {}
declare class Response {
  constructor(body?: BodyInit | null, init?: ResponseInit);
  static error(): Response;
  static json(value: unknown, init?: ResponseInit): Response;
  static redirect(url: string | URL, status?: number): Response;
  readonly ok: boolean;
  readonly status: number;
  readonly statusText: string;
  readonly type: string;
}

/** Always rejects, because a module has no network. */
declare function fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;

type AlgorithmName = `SHA-${1 | 256 | 384 | 512}` | `AES-${"CBC" | "CTR" | "GCM" | "KW"}` | "HMAC" | "HKDF" | "PBKDF2";
type Algorithm = AlgorithmName | { name: AlgorithmName; [parameter: string]: unknown };
declare class CryptoKey {
  private constructor();
  readonly type: "secret";
  readonly algorithm: { name: AlgorithmName; length?: number; hash?: { name: AlgorithmName } };
  readonly extractable: boolean;
  readonly usages: string[];
}
declare class SubtleCrypto {
  private constructor();
  digest(algorithm: Algorithm, data: BufferSource): Promise<ArrayBuffer>;
  encrypt(algorithm: Algorithm, key: CryptoKey, data: BufferSource): Promise<ArrayBuffer>;
  decrypt(algorithm: Algorithm, key: CryptoKey, data: BufferSource): Promise<ArrayBuffer>;
  sign(algorithm: Algorithm, key: CryptoKey, data: BufferSource): Promise<ArrayBuffer>;
  verify(algorithm: Algorithm, key: CryptoKey, signature: BufferSource, data: BufferSource): Promise<boolean>;
  deriveBits(algorithm: Algorithm, key: CryptoKey, length: number): Promise<ArrayBuffer>;
  deriveKey(algorithm: Algorithm, key: CryptoKey, derived: Algorithm, extractable: boolean, usages: string[]): Promise<CryptoKey>;
  generateKey(algorithm: Algorithm, extractable: boolean, usages: string[]): Promise<CryptoKey>;
  importKey(format: "raw" | "jwk", data: BufferSource | object, algorithm: Algorithm, extractable: boolean, usages: string[]): Promise<CryptoKey>;
  exportKey(format: "raw", key: CryptoKey): Promise<ArrayBuffer>;
  exportKey(format: "jwk", key: CryptoKey): Promise<Record<string, any>>;
  wrapKey(format: "raw" | "jwk", key: CryptoKey, wrapper: CryptoKey, algorithm: Algorithm): Promise<ArrayBuffer>;
  unwrapKey(format: "raw" | "jwk", data: BufferSource, wrapper: CryptoKey, algorithm: Algorithm, unwrapped: Algorithm, extractable: boolean, usages: string[]): Promise<CryptoKey>;
}
declare class Crypto {
  private constructor();
  readonly subtle: SubtleCrypto;
  getRandomValues<T extends ArrayBufferView>(array: T): T;
  randomUUID(): string;
}
declare var crypto: Crypto;

// ---- Node's globals

type BufferEncoding = "utf8" | "utf-8" | "utf16le" | "ucs2" | "ascii" | "latin1" | "binary" | "base64" | "base64url" | "hex";
type NumberLayout = "Int8" | "UInt8" | `${"Int16" | "UInt16" | "Int32" | "UInt32" | "Float" | "Double"}${"LE" | "BE"}`;
type BigLayout = `Big${"Int" | "UInt"}64${"LE" | "BE"}`;
interface Buffer
  extends Uint8Array<ArrayBuffer>,
    Record<`read${NumberLayout}`, (offset?: number) => number>,
    Record<`write${NumberLayout}`, (value: number, offset?: number) => number>,
    Record<`read${BigLayout}`, (offset?: number) => bigint>,
    Record<`write${BigLayout}`, (value: bigint, offset?: number) => number> {
  toString(encoding?: BufferEncoding, start?: number, end?: number): string;
  write(text: string, offset?: number, length?: number, encoding?: BufferEncoding): number;
  copy(target: Uint8Array, at?: number, start?: number, end?: number): number;
  compare(other: Uint8Array): number;
  equals(other: Uint8Array): boolean;
  indexOf(value: string | number | Uint8Array, from?: number): number;
  includes(value: string | number | Uint8Array, from?: number): boolean;
  slice(start?: number, end?: number): Buffer;
  subarray(start?: number, end?: number): Buffer;
}
declare var Buffer: {
  readonly prototype: Buffer;
  new (size: number): Buffer;
  from(text: string, encoding?: BufferEncoding): Buffer;
  from(bytes: ArrayLike<number> | ArrayBufferLike, offset?: number, length?: number): Buffer;
  alloc(size: number, fill?: string | number | Uint8Array, encoding?: BufferEncoding): Buffer;
  allocUnsafe(size: number): Buffer;
  concat(parts: readonly Uint8Array[], length?: number): Buffer;
  byteLength(value: string | BufferSource, encoding?: BufferEncoding): number;
  compare(one: Uint8Array, other: Uint8Array): number;
  isBuffer(value: unknown): value is Buffer;
  isEncoding(name: string): name is BufferEncoding;
};

interface Emitter extends Record<"on" | "once" | "off" | "addListener" | "prependListener" | "removeListener", <T>(this: T, event: string | symbol, listener: (...values: any[]) => void) => T> {
  emit(event: string | symbol, ...values: unknown[]): boolean;
  eventNames(): (string | symbol)[];
  listeners(event: string | symbol): Function[];
  listenerCount(event: string | symbol): number;
  removeAllListeners(event?: string | symbol): this;
  setMaxListeners(most: number): this;
}

interface InputStream extends Emitter, AsyncIterable<any> {
  read(size?: number): any;
  pipe<T extends object>(destination: T, options?: { end?: boolean }): T;
  setEncoding(encoding: BufferEncoding): this;
  pause(): this;
  resume(): this;
  destroy(error?: unknown): this;
}

interface OutputStream extends Emitter {
  readonly fd: number;
  readonly isTTY?: boolean;
  write(data: string | Uint8Array, done?: () => void): boolean;
  end(data?: string | Uint8Array): this;
}

interface Process extends Emitter {
  /** "ruvy", the entry's path, and then the program's arguments. */
  readonly argv: string[];
  readonly env: Record<string, string | undefined>;
  readonly arch: string;
  readonly pid: number;
  readonly platform: string;
  readonly version: string;
  readonly versions: Record<string, string>;
  readonly stdin: InputStream & { readonly fd: number; readonly isTTY?: boolean };
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  readonly hrtime: { (since?: [number, number]): [number, number]; bigint(): bigint };
  exitCode: number | string | undefined;
  exit(status?: number | string): never;
  nextTick<A extends any[]>(callback: (...values: A) => void, ...values: A): void;
  cwd(): string;
  emitWarning(warning: string | Error, type?: string): void;
  getBuiltinModule(name: string): any;
  memoryUsage(): Record<"rss" | "heapTotal" | "heapUsed", number>;
  uptime(): number;
}
declare var process: Process;

/** These five are only in CommonJS files. */
declare var require: { (specifier: string): any; resolve(specifier: string): string; cache: Record<string, any>; main: any };
declare var module: { exports: any; id: string; filename: string };
declare var exports: any;
declare var __filename: string;
declare var __dirname: string;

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
  resolve(specifier: string): string;
}

// ---- Node's modules

/** The globals that a module also exports. */
interface Classes {
  Blob: typeof Blob;
  File: typeof File;
  TextDecoder: typeof TextDecoder;
  TextEncoder: typeof TextEncoder;
  URL: typeof URL;
  URLSearchParams: typeof URLSearchParams;
}

declare module "node:fs" {
  export type Path = string | URL | Uint8Array;
  export type Options = BufferEncoding | { encoding?: BufferEncoding; flag?: string };
  export type Kind = Record<"isFile" | "isDirectory" | "isSymbolicLink", () => boolean>;
  export type Stats = Kind & { size: number; mtime: Date; mtimeMs: number };
  export type Dirent = Kind & { name: string; parentPath: string };

  /** Reads a descriptor, an embedded file, or a file in a granted directory. */
  export function readFileSync(file: Path | number, options: BufferEncoding | { encoding: BufferEncoding }): string;
  export function readFileSync(file: Path | number): Buffer;
  export function writeFileSync(file: Path | number, data: string | ArrayBufferView, options?: Options): void;
  export function appendFileSync(file: Path | number, data: string | ArrayBufferView, options?: Options): void;
  export function existsSync(path: Path): boolean;
  export function accessSync(path: Path, mode?: number): void;
  export function statSync(path: Path): Stats;
  export function lstatSync(path: Path): Stats;
  export function realpathSync(path: Path): string;
  export function readdirSync(path: Path, options: { withFileTypes: true; recursive?: boolean }): Dirent[];
  export function readdirSync(path: Path, options?: { recursive?: boolean }): string[];
  export function mkdirSync(path: Path, options?: { recursive?: boolean }): string | undefined;
  export function mkdtempSync(prefix: string): string;
  export function copyFileSync(from: Path, to: Path, mode?: number): void;
  export function cpSync(from: Path, to: Path, options?: { recursive?: boolean }): void;
  export function renameSync(from: Path, to: Path): void;
  export function rmSync(path: Path, options?: { recursive?: boolean; force?: boolean }): void;
  export function rmdirSync(path: Path): void;
  export function unlinkSync(path: Path): void;
  export function truncateSync(path: Path, size?: number): void;
  export function openSync(path: Path, flags?: string | number): number;
  export function readSync(fd: number, buffer: ArrayBufferView, offset?: number, length?: number, position?: number | null): number;
  export function writeSync(fd: number, data: string | Uint8Array, offset?: number, length?: number, position?: number | null): number;
  export function fstatSync(fd: number): Stats;
  export function closeSync(fd: number): void;
  export function createReadStream(path: Path, options?: BufferEncoding | object): import("node:stream").Readable;
  export function createWriteStream(path: Path, options?: BufferEncoding | object): import("node:stream").Writable;

  /** Each takes what its `Sync` form does, and then a callback. */
  export const { access, appendFile, close, copyFile, cp, fstat, lstat, mkdir, mkdtemp, open, read, readFile, readdir, realpath, rename, rm, rmdir, stat, truncate, unlink, write, writeFile }:
    Record<string, (...values: [...unknown[], (error: Error | null, result: any) => void]) => void>;
  export const constants: Record<string, number>;
  export * as promises from "node:fs/promises";
  export * as default from "node:fs";
}

declare module "node:fs/promises" {
  import type * as fs from "node:fs";
  type Later<F extends (...values: any[]) => unknown> = (...values: Parameters<F>) => Promise<ReturnType<F>>;

  export function readFile(file: fs.Path, options: BufferEncoding | { encoding: BufferEncoding }): Promise<string>;
  export function readFile(file: fs.Path): Promise<Buffer>;
  export function readdir(path: fs.Path, options: { withFileTypes: true; recursive?: boolean }): Promise<fs.Dirent[]>;
  export function readdir(path: fs.Path, options?: { recursive?: boolean }): Promise<string[]>;
  export function open(path: fs.Path, flags?: string): Promise<Record<"read" | "write" | "readFile" | "writeFile" | "stat" | "close", (...values: unknown[]) => Promise<any>>>;
  export const { access, appendFile, copyFile, cp, lstat, mkdir, mkdtemp, realpath, rename, rm, rmdir, stat, truncate, unlink, writeFile }:
    { [Name in keyof typeof fs as Name extends `${infer Plain}Sync` ? Plain : never]: Later<Extract<(typeof fs)[Name], (...values: any[]) => unknown>> };
  export * as default from "node:fs/promises";
}

declare module "node:process" {
  export const { arch, argv, cwd, env, exit, hrtime, nextTick, platform, stderr, stdin, stdout, versions }: Process;
  const process: Process;
  export default process;
}

declare module "node:buffer" {
  export const { Blob, Buffer, File, atob, btoa }: Classes & typeof globalThis;
  export const { isAscii, isUtf8 }: Record<string, (bytes: Uint8Array) => boolean>;
}

declare module "node:path" {
  type Parts = Record<"root" | "dir" | "base" | "name" | "ext", string>;
  export const { sep, delimiter }: Record<string, string>;
  export const { join, resolve }: Record<string, (...parts: string[]) => string>;
  export const { dirname, extname, normalize }: Record<string, (path: string) => string>;
  export function basename(path: string, suffix?: string): string;
  export function relative(from: string, to: string): string;
  export function isAbsolute(path: string): boolean;
  export function parse(path: string): Parts;
  export function format(parts: Partial<Parts>): string;
  export * as default from "node:path";
}

declare module "node:events" {
  export interface EventEmitter extends Emitter {}
  export class EventEmitter {}
  export function once(source: Emitter | EventTarget, event: string | symbol, options?: { signal?: AbortSignal }): Promise<any[]>;
  export function on(source: Emitter | EventTarget, event: string | symbol, options?: { signal?: AbortSignal }): AsyncIterableIterator<any[]>;
  export default EventEmitter;
}

declare module "node:util" {
  export const { TextDecoder, TextEncoder }: Classes;
  export const inspect: { (value: unknown, options?: { depth?: number | null }): string; readonly custom: unique symbol };
  export const types: Record<`is${string}`, (value: unknown) => boolean>;
  export function format(...values: unknown[]): string;
  export function promisify(original: Function): (...values: any[]) => Promise<any>;
  export function callbackify(original: (...values: any[]) => Promise<unknown>): (...values: any[]) => void;
  export function deprecate<T extends Function>(original: T, message: string): T;
  export function debuglog(section: string): (...values: unknown[]) => void;
  export function inherits(child: Function, parent: Function): void;
  export function isDeepStrictEqual(one: unknown, other: unknown): boolean;
  export function parseArgs(config?: object): { values: Record<string, any>; positionals: string[] };
  export function stripVTControlCharacters(text: string): string;
  export * as default from "node:util";
}

declare module "node:stream" {
  interface Sink extends Emitter {
    write(chunk: any, done?: (error?: Error | null) => void): boolean;
    end(chunk?: any): this;
    destroy(error?: unknown): this;
  }
  export interface Readable extends InputStream {}
  export class Readable {
    constructor(options?: object);
    static from(source: Iterable<unknown> | AsyncIterable<unknown>, options?: object): Readable;
    static fromWeb(stream: ReadableStream, options?: object): Readable;
    static toWeb(stream: Readable): ReadableStream;
    push(chunk: any): boolean;
  }
  export interface Writable extends Sink {}
  export class Writable {
    constructor(options?: object);
    static fromWeb(stream: WritableStream, options?: object): Writable;
    static toWeb(stream: Writable): WritableStream;
  }
  export interface Duplex extends Sink {}
  export class Duplex extends Readable {}
  export class Transform extends Duplex {}
  export class PassThrough extends Transform {}
  export function pipeline(...streams: [...unknown[], (error?: Error) => void]): unknown;
  export function finished(stream: Emitter, done: (error?: Error) => void): () => void;
  export * as default from "node:stream";
}

declare module "node:stream/promises" {
  export function pipeline(...streams: unknown[]): Promise<void>;
  export function finished(stream: Emitter): Promise<void>;
}

declare module "node:stream/consumers" {
  export function arrayBuffer(source: AsyncIterable<unknown>): Promise<ArrayBuffer>;
  export function buffer(source: AsyncIterable<unknown>): Promise<Buffer>;
  export function json(source: AsyncIterable<unknown>): Promise<any>;
  export function text(source: AsyncIterable<unknown>): Promise<string>;
}

declare module "node:readline" {
  export interface Interface extends Emitter, AsyncIterable<string> {
    question(query: string, answered: (answer: string) => void): void;
    prompt(): void;
    close(): void;
  }
  export function createInterface(options: { input: InputStream; output?: object; crlfDelay?: number; prompt?: string; terminal?: boolean }): Interface;
  export * as default from "node:readline";
}

declare module "node:readline/promises" {
  import type * as readline from "node:readline";
  export function createInterface(...values: Parameters<typeof readline.createInterface>): { question(query: string): Promise<string> } & readline.Interface;
  export * as default from "node:readline/promises";
}

declare module "node:assert" {
  export class AssertionError extends Error {}
  export function ok(value: unknown, message?: string | Error): asserts value;
  export function fail(message?: string | Error): never;
  export function ifError(error: unknown): void;
  export const { equal, notEqual, strictEqual, notStrictEqual, deepEqual, notDeepEqual, deepStrictEqual, notDeepStrictEqual, match, doesNotMatch }:
    Record<string, (actual: unknown, expected: unknown, message?: string | Error) => void>;
  export const { throws, doesNotThrow }: Record<string, (block: () => unknown, expected?: unknown, message?: string) => void>;
  export const { rejects, doesNotReject }: Record<string, (block: Promise<unknown> | (() => Promise<unknown>), expected?: unknown, message?: string) => Promise<void>>;
  const assert: typeof ok & Omit<typeof import("node:assert"), "default">;
  export default assert;
}

declare module "node:assert/strict" {
  export * from "node:assert";
  export { default } from "node:assert";
}

declare module "node:url" {
  export const { URL, URLSearchParams }: Classes;
  export const { domainToASCII, domainToUnicode }: Record<string, (domain: string) => string>;
  export function fileURLToPath(url: string | URL): string;
  export function pathToFileURL(path: string): URL;
  export function parse(url: string, parsesQuery?: boolean): Record<string, any>;
  export function format(url: object): string;
  export * as default from "node:url";
}

declare module "node:querystring" {
  export function parse(query: string, separator?: string, equals?: string): Record<string, string | string[] | undefined>;
  export function stringify(values: object, separator?: string, equals?: string): string;
  export * as default from "node:querystring";
}

declare module "node:os" {
  export const EOL: string;
  export const { arch, endianness, homedir, hostname, platform, release, tmpdir, type }: Record<string, () => string>;
  export const { availableParallelism, freemem, totalmem, uptime }: Record<string, () => number>;
  export * as default from "node:os";
}

declare module "node:string_decoder" {
  export class StringDecoder {
    constructor(encoding?: BufferEncoding);
    write(bytes: Uint8Array): string;
    end(bytes?: Uint8Array): string;
  }
}

declare module "node:crypto" {
  type Data = string | ArrayBufferView;
  export interface Hash {
    update(data: Data, encoding?: BufferEncoding): this;
    digest(encoding: BufferEncoding): string;
    digest(): Buffer;
    copy(): Hash;
  }
  export const { webcrypto, subtle }: { webcrypto: Crypto; subtle: SubtleCrypto };
  export function createHash(algorithm: string): Hash;
  export function createHmac(algorithm: string, key: Data): Hash;
  export function getHashes(): string[];
  export function hash(algorithm: string, data: Data, encoding?: BufferEncoding): string;
  export function hkdfSync(algorithm: string, secret: Data, salt: Data, info: Data, size: number): ArrayBuffer;
  export function pbkdf2Sync(secret: Data, salt: Data, rounds: number, size: number, algorithm: string): Buffer;
  export function randomBytes(size: number): Buffer;
  export function randomFillSync<T extends ArrayBufferView>(target: T): T;
  export function randomInt(lowOrLimit: number, limit?: number): number;
  export function randomUUID(): string;
  export function timingSafeEqual(one: ArrayBufferView, other: ArrayBufferView): boolean;
  export * as default from "node:crypto";
}

declare module "node:module" {
  export const builtinModules: string[];
  export function createRequire(place: string | URL): typeof require;
  export function isBuiltin(name: string): boolean;
}

declare module "node:timers/promises" {
  export function setTimeout<T = void>(delay?: number, value?: T, options?: { signal?: AbortSignal }): Promise<T>;
  export function setImmediate<T = void>(value?: T, options?: { signal?: AbortSignal }): Promise<T>;
  export function setInterval<T = void>(delay?: number, value?: T, options?: { signal?: AbortSignal }): AsyncIterable<T>;
}
