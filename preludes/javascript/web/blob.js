// Blob and File.

import { encode } from "../native.js";
import { defineGlobals, need } from "../registry.js";
import { bytesOf } from "../stdio.js";
import { decodeUtf8 } from "../utf8.js";
import { describe } from "./interface.js";

/** @type {(blob: Blob) => Uint8Array} */
export let contentsOf;

/** @param {Uint8Array[]} parts */
export function joinBytes(parts) {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}

/** @param {unknown} value */
export function isBinary(value) {
  return value instanceof ArrayBuffer || ArrayBuffer.isView(value);
}

/** @param {Uint8Array} bytes As UTF-8, without a BOM. */
export function textOf(bytes) {
  return decodeUtf8(bytes, false).replace(/^\ufeff/, "");
}

/** @param {Uint8Array} bytes */
export function streamOf(bytes) {
  return new (need("ReadableStream"))({
    type: "bytes",
    pull(/** @type {any} */ controller) {
      if (bytes.length > 0) controller.enqueue(new Uint8Array(bytes));
      controller.close();
      controller.byobRequest?.respond(0);
    },
  });
}

export class Blob {
  #bytes;
  #type;

  /** @param {Iterable<unknown>} [parts] @param {{ type?: string }} [options] */
  constructor(parts = [], options = undefined) {
    if (Object(parts) !== parts) throw new TypeError("The parts of a Blob must be a sequence");
    this.#bytes = joinBytes(
      [...parts].map((part) =>
        part instanceof Blob ? part.#bytes : isBinary(part) ? bytesOf(part) : encode(`${part}`),
      ),
    );
    const type = `${options?.type ?? ""}`;
    this.#type = /^[ -~]*$/.test(type) ? type.toLowerCase() : "";
  }

  get size() {
    return this.#bytes.length;
  }
  get type() {
    return this.#type;
  }
  async arrayBuffer() {
    return this.#bytes.slice().buffer;
  }
  async bytes() {
    return this.#bytes.slice();
  }
  async text() {
    return textOf(this.#bytes);
  }
  stream() {
    return streamOf(this.#bytes);
  }

  /** @param {number} [start] @param {number} [end] @param {string} [type] */
  slice(start, end, type) {
    return new Blob([this.#bytes.subarray(start, end)], { type });
  }

  static {
    contentsOf = (blob) => blob.#bytes;
  }
}

export class File extends Blob {
  #name;
  #lastModified;

  /** @param {Iterable<unknown>} parts @param {string} name @param {{ type?: string, lastModified?: number }} [options] */
  constructor(parts, name, options) {
    if (arguments.length < 2) throw new TypeError("A File needs its parts and a name");
    super(parts, options);
    this.#name = `${name}`.toWellFormed();
    this.#lastModified = Math.trunc(Number(options?.lastModified ?? Date.now())) || 0;
  }

  get name() {
    return this.#name;
  }
  get lastModified() {
    return this.#lastModified;
  }
}

defineGlobals(describe({ Blob, File }, "size type name lastModified"));
