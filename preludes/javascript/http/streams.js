// wasi:http's bodies and headers, for requests in either direction.

import { countOutside, now, outside, turn } from "../loop.js";
import { decode, encode } from "../native.js";
import { codedError } from "../registry.js";
import { trustedHeaders, valuesOf } from "../web/headers.js";
import { scopeNamed } from "../wit/world.js";

/** @typedef {import("../web/body.js").Source} Source */

export const types = scopeNamed("types");
const { poll } = scopeNamed("poll");
const { subscribeDuration } = scopeNamed("monotonic-clock");

const MOST_BYTES = 1 << 16;

/** wasmtime ends an instance whose headers pass this size, in which each counts 72 bytes more than its own. */
const MOST_HEADER_BYTES = 128 << 10;
const HEADER_OVERHEAD = 72;

/** These belong to one connection, which is the host's. */
const OWN_HEADERS = new Set(
  "connection host http2-settings keep-alive proxy-authenticate proxy-authorization proxy-connection te transfer-encoding upgrade".split(
    " ",
  ),
);

/** @type {Map<any, { pollable: any, resolve: () => void, owner: unknown }>} By the stream or the response that each waits for. */
const waits = new Map();
/** @type {Set<{ close(): void }>} What the current request has opened, and must close by its end. */
export const opened = new Set();

/** @param {any} resource */
export const dispose = (resource) => resource?.[Symbol.dispose]();

/** @param {any} subject @returns {Promise<void>} */
export function ready(subject) {
  countOutside(1);
  return new Promise((resolve) => waits.set(subject, { pollable: subject.subscribe(), resolve, owner: turn.owner }));
}

/** @param {any} subject Ends the wait for it, if there is one. The host wants that before the subject goes. */
export function wake(subject) {
  const wait = waits.get(subject);
  if (!wait) return;
  waits.delete(subject);
  countOutside(-1);
  dispose(wait.pollable);
  wait.resolve();
}

outside.wait = (due) => {
  const subjects = [...waits.keys()];
  const timers = due === undefined ? [] : [subscribeDuration(Math.max(Math.ceil((due - now()) * 1e6), 0))];
  const found = poll([...subjects.map((subject) => waits.get(subject)?.pollable), ...timers]);
  timers.forEach(dispose);
  for (const index of found) {
    if (index < subjects.length) turn.owner = waits.get(subjects[index])?.owner;
    wake(subjects[index]);
  }
  return found.some((/** @type {number} */ index) => index < subjects.length);
};

/** @param {any} message A header's characters are its bytes. */
export function headersOf(message) {
  const fields = message.headers();
  const entries = fields.entries();
  dispose(fields);
  return headersFrom(entries);
}

/** @param {[string, Uint8Array][]} entries */
export function headersFrom(entries) {
  return trustedHeaders(
    entries.map(([name, bytes]) => {
      const text = decode(bytes);
      return [
        name.toLowerCase(),
        text.length === bytes.length && !text.includes("\ufffd")
          ? text
          : Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""),
      ];
    }),
  );
}

/**
 * Makes the host's form of headers, and throws if it will not take them.
 * @param {import("../web/headers.js").Headers} headers
 * @param {number | undefined} length That of the body, if it is known.
 */
export function fieldsOf(headers, length) {
  /** @type {[string, Uint8Array][]} */
  const entries = [];
  // The length may be one more.
  let size = 2 * HEADER_OVERHEAD;
  valuesOf(headers).forEach((values, name) => {
    if (OWN_HEADERS.has(name) || (name === "content-length" && length !== undefined)) return;
    for (const value of name === "set-cookie" || values.length === 1 ? values : [`${headers.get(name)}`]) {
      const bytes = encode(value);
      size += name.length + value.length + HEADER_OVERHEAD;
      entries.push([
        name,
        bytes.length === value.length ? bytes : Uint8Array.from(value, (letter) => letter.charCodeAt(0)),
      ]);
    }
  });
  if (length !== undefined) entries.push(["content-length", encode(`${length}`)]);
  if (size > MOST_HEADER_BYTES)
    throw codedError("UND_ERR_HEADERS_OVERFLOW", "the headers are over the host's limit of 128 KiB");
  try {
    return types.Fields.fromList(entries);
  } catch (/** @type {any} */ error) {
    throw codedError(
      "UND_ERR_INVALID_ARG",
      `the host refused one of the headers ${entries.map(([name]) => name).join(", ")}: ${error.payload?.tag}`,
    );
  }
}

/** @param {any} error What a stream threw. @returns {TypeError | undefined} Nothing, if it has only ended. */
function failureOf(error) {
  if (!error?.payload) throw error;
  if (error.payload.tag === "closed") return undefined;
  const code = types.httpErrorCode(error.payload.val);
  dispose(error.payload.val);
  return new TypeError("terminated", { cause: new Error(code?.tag ?? "the body was cut short") });
}

/** The body of a request or a response that comes in. It is opened on first use. */
export class Inflow {
  #message;
  #ownsMessage;
  /** @type {any} */
  #body;
  /** @type {any} */
  #stream;
  /** @type {unknown} */
  #failure;
  #hasEnded = false;

  /** @param {any} message @param {boolean} ownsMessage Whether it is to go when this closes. */
  constructor(message, ownsMessage) {
    this.#message = message;
    this.#ownsMessage = ownsMessage;
    opened.add(this);
  }

  async read() {
    while (!this.#hasEnded) {
      if (!this.#message) throw this.#failure ?? new TypeError("The body is gone: its request has ended");
      try {
        const bytes = (this.#stream ??= (this.#body = this.#message.consume()).stream()).read(MOST_BYTES);
        if (bytes.length > 0) return bytes;
        await ready(this.#stream);
      } catch (error) {
        this.close(failureOf(error));
        this.#hasEnded = !this.#failure;
      }
    }
    return undefined;
  }

  /** @param {unknown} [reason] What a later read is to throw. */
  close(reason) {
    if (!opened.delete(this)) return;
    wake(this.#stream);
    dispose(this.#stream);
    dispose(this.#body);
    if (this.#ownsMessage) dispose(this.#message);
    this.#failure = reason;
    this.#message = undefined;
  }
}

/** The body of one that goes out. */
export class Outflow {
  #body;
  #stream;

  /** @param {any} message */
  constructor(message) {
    this.#body = message.body();
    this.#stream = this.#body.write();
    opened.add(this);
  }

  /** @param {Uint8Array | Source} body Sends all of it, unless the peer goes first. */
  async send(body) {
    const source = body instanceof Uint8Array ? undefined : body;
    try {
      for (let bytes = source ? await source.read() : /** @type {Uint8Array} */ (body); bytes;) {
        // Some hosts hold what is written until they are told, and have room again once it is out.
        for (let rest = bytes, isOut = false; ;) {
          if (!opened.has(this)) return source?.close();
          const room = Number(this.#stream.checkWrite());
          if (room === 0) await ready(this.#stream);
          else if (isOut) break;
          else {
            this.#stream.write(rest.length > room ? rest.subarray(0, room) : rest);
            isOut = rest.length <= room;
            if (isOut) this.#stream.flush();
            else rest = rest.subarray(room);
          }
        }
        bytes = /** @type {Uint8Array} */ (source && (await source.read()));
      }
      this.#finish();
    } catch (error) {
      source?.close();
      if (failureOf(error)) throw new TypeError("The body is not as long as its content-length", { cause: error });
    } finally {
      this.close();
    }
  }

  #finish() {
    if (!opened.delete(this)) return;
    dispose(this.#stream);
    try {
      types.OutgoingBody.finish(this.#body, undefined);
    } catch {
      throw new TypeError("The body is not as long as its content-length");
    }
  }

  /** Unless it is finished, the peer sees that it is not whole. */
  close() {
    if (!opened.delete(this)) return;
    wake(this.#stream);
    dispose(this.#stream);
    dispose(this.#body);
  }
}
