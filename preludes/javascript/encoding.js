// TextEncoder and TextDecoder, for UTF-8.

import { encode } from "./native.js";
import { bytesOf } from "./stdio.js";
import { decodeUtf8, unfinishedTail } from "./utf8.js";

const LABEL = /^\s*(?:utf-?8|unicode-1-1-utf-8|unicode11utf8|(?:x-)?unicode20utf8)\s*$/i;
const EMPTY = new Uint8Array(0);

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

  /**
   * @param {string} [label]
   * @param {{ fatal?: boolean, ignoreBOM?: boolean }} [options]
   */
  constructor(label, options) {
    if (label !== undefined && !LABEL.test(label)) throw new RangeError(`The "${label}" encoding is not supported`);
    this.#fatal = !!options?.fatal;
    this.#ignoreBOM = !!options?.ignoreBOM;
  }

  get encoding() {
    return "utf-8";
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
