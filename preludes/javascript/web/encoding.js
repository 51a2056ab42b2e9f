// TextEncoder and TextDecoder. UTF-8 is here, and other preludes add the other encodings.

import { encode } from "../native.js";
import { codedError, defineGlobals } from "../registry.js";
import { bytesOf } from "../stdio.js";
import { decodeUtf8, unfinishedTail } from "../utf8.js";

const LABEL = /^(?:utf-?8|unicode-1-1-utf-8|unicode11utf8|(?:x-)?unicode20utf8)$/;
const EMPTY = new Uint8Array(0);

/** @typedef {(bytes: Uint8Array, isStreaming: boolean) => string} Decode */

/** @type {((label: string, fatal: boolean) => { name: string, decode: Decode } | undefined)[]} */
export const otherEncodings = [];

export class TextEncoder {
  get encoding() {
    return "utf-8";
  }

  encode(text = "") {
    return encode(`${text}`);
  }

  /**
   * @param {string} text
   * @param {Uint8Array} destination
   */
  encodeInto(text, destination) {
    if (!(destination instanceof Uint8Array)) throw new TypeError("The destination must be a Uint8Array");
    const fitting = this.encode(text).subarray(0, destination.length);
    const whole = fitting.subarray(0, fitting.length - unfinishedTail(fitting));
    destination.set(whole);
    return { read: decodeUtf8(whole, false).length, written: whole.length };
  }
}

export class TextDecoder {
  #fatal;
  #ignoreBOM;
  #held = EMPTY;
  #hasBegun = false;
  #other;

  /**
   * @param {string} [label]
   * @param {{ fatal?: boolean, ignoreBOM?: boolean }} [options]
   */
  constructor(label, options) {
    this.#fatal = !!options?.fatal;
    this.#ignoreBOM = !!options?.ignoreBOM;
    if (label === undefined || label === "utf-8") return;
    const name = `${label}`
      .replace(/^[\t\n\f\r ]+|[\t\n\f\r ]+$/g, "")
      .replace(/[A-Z]/g, (letter) => letter.toLowerCase());
    this.#other = otherEncodings.map((open) => open(name, this.#fatal)).find(Boolean);
    if (this.#other || LABEL.test(name)) return;
    const remedy = otherEncodings.length < 2 ? "; if it was left out of this module, build with --stdlib all" : "";
    throw codedError("ERR_ENCODING_NOT_SUPPORTED", `The "${label}" encoding is not supported${remedy}`, RangeError);
  }

  get encoding() {
    return this.#other?.name ?? "utf-8";
  }

  get fatal() {
    return this.#fatal;
  }

  get ignoreBOM() {
    return this.#ignoreBOM;
  }

  /**
   * @param {ArrayBuffer | ArrayBufferView} [input]
   * @param {{ stream?: boolean }} [options]
   */
  decode(input = EMPTY, options) {
    let bytes = bytesOf(input);
    if (this.#other) {
      const text = this.#other.decode(bytes, !!options?.stream);
      const hadBegun = this.#hasBegun || !this.#other.name.startsWith("utf-16");
      this.#hasBegun = !!options?.stream && (hadBegun || text !== "");
      return this.#withoutBOM(text, hadBegun);
    }
    if (this.#held.length > 0) {
      const joined = new Uint8Array(this.#held.length + bytes.length);
      joined.set(this.#held);
      joined.set(bytes, this.#held.length);
      bytes = joined;
    }
    const hadBegun = this.#hasBegun;
    this.#held = EMPTY;
    this.#hasBegun = false;
    if (!options?.stream) return this.#withoutBOM(decodeUtf8(bytes, this.#fatal), hadBegun);

    const end = bytes.length - unfinishedTail(bytes);
    const text = decodeUtf8(bytes.subarray(0, end), this.#fatal);
    this.#held = bytes.slice(end);
    this.#hasBegun = hadBegun || text !== "";
    return this.#withoutBOM(text, hadBegun);
  }

  /**
   * @param {string} text
   * @param {boolean} hadBegun
   */
  #withoutBOM(text, hadBegun) {
    return text.charCodeAt(0) === 0xfeff && !hadBegun && !this.#ignoreBOM ? text.slice(1) : text;
  }
}

defineGlobals({ TextDecoder, TextEncoder });
