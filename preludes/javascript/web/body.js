// The body of a Request or a Response. It becomes a stream only when the program asks for one.

import { encode } from "../native.js";
import { need, provided } from "../registry.js";
import { bytesOf } from "../stdio.js";
import { Blob, contentsOf, isBinary, joinBytes, streamOf, textOf } from "./blob.js";
import { FormData, decodeMultipart, encodeMultipart } from "./form_data.js";
import { URLSearchParams } from "./url.js";

/** @typedef {{ read(): Promise<Uint8Array | undefined>, close(): void }} Source A body that the host sends. */

/** Holds a Source that is to be a body. */
export class Incoming {
  /** @param {Source} source */
  constructor(source) {
    this.source = source;
  }
}

/** @param {any} value @returns {{ bytes?: Uint8Array, stream?: any, source?: Source, type?: string }} */
function extract(value) {
  if (value instanceof Incoming) return value;
  if (typeof value === "string") return { bytes: encode(value), type: "text/plain;charset=UTF-8" };
  if (isBinary(value)) return { bytes: new Uint8Array(bytesOf(value)) };
  if (value instanceof Blob) return { bytes: contentsOf(value), type: value.type };
  if (value instanceof FormData) return encodeMultipart(value);
  if (value instanceof URLSearchParams)
    return { bytes: encode(`${value}`), type: "application/x-www-form-urlencoded;charset=UTF-8" };
  if (!value[Symbol.asyncIterator]) return extract(`${value}`);
  const Stream = provided.get("ReadableStream");
  if (Stream && value instanceof Stream && (value.locked || value._disturbed))
    throw new TypeError("The body is disturbed or locked");
  return { stream: !Stream || value instanceof Stream ? value : Stream.from(value) };
}

/** @param {Source} source */
function streamFrom(source) {
  const pull = async (/** @type {any} */ controller) => {
    const bytes = await source.read();
    if (bytes) return controller.enqueue(bytes);
    controller.close();
    controller.byobRequest?.respond(0);
  };
  return new (need("ReadableStream"))({ type: "bytes", pull, cancel: () => source.close() });
}

/** @param {any} stream @returns {Source} */
function sourceFrom(stream) {
  // Only a reader can cancel a stream while a read waits.
  const reader = stream.getReader?.();
  const parts = reader ? undefined : stream[Symbol.asyncIterator]();
  return {
    async read() {
      const { done, value } = await (reader ? reader.read() : parts.next());
      if (!done && !(value instanceof Uint8Array) && typeof value !== "string")
        throw new TypeError("Received non-Uint8Array chunk");
      return typeof value === "string" ? encode(value) : value;
    },
    close: () => void (reader ? reader.cancel() : parts.return?.())?.catch(() => {}),
  };
}

/** @type {(to: Body, from: Body, keeps: boolean) => void} Moves a body, or copies it. */
export let passBody;
/** @type {(body: Body) => Uint8Array | Source | undefined} Uses a body up, in order to send it. */
export let takeBody;
/** @type {(body: Body) => boolean} Unlike `body`, this makes no stream. */
export let isPresent;

export class Body {
  /** @type {Uint8Array | undefined} */
  #bytes;
  /** @type {any} */
  #stream;
  /** @type {Source | undefined} */
  #source;
  #isUsed = false;
  #headers;

  /** @param {unknown} value @param {import("./headers.js").Headers} headers */
  constructor(value, headers) {
    this.#headers = headers;
    if (value === null || value === undefined) return;
    const { bytes, stream, source, type } = extract(value);
    this.#bytes = bytes;
    this.#stream = stream;
    this.#source = source;
    if (type && !headers.has("content-type")) headers.set("content-type", type);
  }

  get headers() {
    return this.#headers;
  }
  // The streams' package has no public way to ask whether one has been read.
  get bodyUsed() {
    return this.#isUsed || !!this.#stream?._disturbed;
  }

  get body() {
    if (!this.#stream && (this.#bytes || this.#source)) {
      this.#stream = this.#bytes ? streamOf(this.#bytes) : streamFrom(/** @type {Source} */ (this.#source));
      if (this.#isUsed) this.#stream.getReader();
    }
    return this.#stream ?? null;
  }

  async bytes() {
    return new Uint8Array(await this.#read());
  }
  async arrayBuffer() {
    return new Uint8Array(await this.#read()).buffer;
  }
  async text() {
    return textOf(await this.#read());
  }
  async json() {
    return JSON.parse(textOf(await this.#read()));
  }
  async blob() {
    return new Blob([await this.#read()], { type: this.#headers.get("content-type")?.replace(/;\s+/g, ";") });
  }

  async formData() {
    const [bytes, type] = [await this.#read(), this.#headers.get("content-type") ?? ""];
    const boundary = /^multipart\/form-data\s*;.*?boundary="?([^";]+)/i.exec(type);
    if (boundary) return decodeMultipart(bytes, boundary[1]);
    if (!/^application\/x-www-form-urlencoded/i.test(type)) {
      throw new TypeError('Content-Type was not one of "multipart/form-data" or "application/x-www-form-urlencoded".');
    }
    const form = new FormData();
    for (const [name, value] of new URLSearchParams(textOf(bytes))) form.append(name, value);
    return form;
  }

  #checkUnused() {
    if (this.bodyUsed || this.#stream?.locked) throw new TypeError("Body is unusable: Body has already been read");
  }

  async #read() {
    const body = takeBody(this) ?? new Uint8Array(0);
    if (body instanceof Uint8Array) return body;
    const parts = [];
    for (let part; (part = await body.read());) parts.push(part);
    return joinBytes(parts);
  }

  static {
    isPresent = (body) => !!(body.#stream ?? body.#bytes ?? body.#source);
    passBody = (to, from, keeps) => {
      from.#checkUnused();
      [to.#bytes, to.#stream, to.#source] = [
        from.#bytes,
        keeps && from.#source ? from.body : from.#stream,
        from.#source,
      ];
      if (keeps && from.#stream) [from.#stream, to.#stream] = from.#stream.tee();
      if (!keeps) from.#isUsed = isPresent(from);
    };
    takeBody = (body) => {
      body.#checkUnused();
      body.#isUsed = isPresent(body);
      // Taking a reader locks the stream. It was only looked at, so any bytes behind it are still the body.
      const source = body.#stream ? sourceFrom(body.#stream) : body.#source;
      return body.#bytes ?? source;
    };
  }
}
