// Buffer, with the engine's own conversions in place of the package's slower ones.

import library from "buffer/index.js";
import { encode } from "../native.js";
import { codedError, define, defineGlobals, need } from "../registry.js";
import { decodeUtf8 } from "../utf8.js";
import { provideModules } from "./built_ins.js";

export const { Buffer } = library;

const { from, byteLength, isEncoding } = Buffer;
/** @type {Function[]} */
const [slowText, slowWrite] = [Buffer.prototype.toString, Buffer.prototype.write];

/** @param {any} encoding */
const nameOf = (encoding) => (encoding ? `${encoding}`.toLowerCase().replace("utf-8", "utf8") : "utf8");
/** @param {any} encoding The package takes both alphabets of Base64 by that one name. */
const readable = (encoding) => (nameOf(encoding) === "base64url" ? "base64" : encoding);

/** @param {Uint8Array} bytes Makes a Buffer of them, with no copy. */
export function asBuffer(bytes) {
  return Object.setPrototypeOf(bytes, Buffer.prototype);
}

Object.assign(Buffer, {
  /** @param {unknown} value @param {any} encoding @param {number} [length] */
  from(value, encoding, length) {
    if (typeof value !== "string") return from(value, encoding, length);
    return typeof encoding !== "string" || nameOf(encoding) === "utf8"
      ? asBuffer(encode(value))
      : from(value, readable(encoding));
  },
  byteLength: (/** @type {unknown} */ value, /** @type {string} */ encoding) =>
    typeof value === "string" && nameOf(encoding) === "utf8"
      ? encode(value).length
      : byteLength(value, readable(encoding)),
  isEncoding: (/** @type {unknown} */ encoding) => typeof encoding === "string" && isEncoding(readable(encoding)),
});

/** @type {Record<string, any>} */
const methods = {
  /** @param {string} [encoding] @param {number} [start] @param {number} [end] */
  toString(encoding, start = 0, end = undefined) {
    const first = Math.min(Math.max(Math.trunc(start) || 0, 0), this.length);
    const last = Math.min(Math.max(end === undefined ? Infinity : Math.trunc(end) || 0, first), this.length);
    const bytes = /** @type {any} */ (new Uint8Array(this.buffer, this.byteOffset + first, last - first));
    switch (nameOf(encoding)) {
      case "utf8":
        return decodeUtf8(bytes, false);
      case "hex":
        return bytes.toHex();
      case "base64":
        return bytes.toBase64();
      case "base64url":
        return bytes.toBase64({ alphabet: "base64url", omitPadding: true });
      default:
        if (!isEncoding(encoding)) throw codedError("ERR_UNKNOWN_ENCODING", `Unknown encoding: ${encoding}`, TypeError);
        return slowText.call(this, encoding, start, end);
    }
  },

  /** @param {string} text @param {unknown[]} rest */
  write(text, ...rest) {
    return slowWrite.call(this, text, ...rest.map((each) => (typeof each === "string" ? readable(each) : each)));
  },
};
for (const name of ["ascii", "base64", "base64url", "hex", "latin1", "ucs2", "utf8"]) {
  methods[`${name}Slice`] = function (/** @type {number} */ start, /** @type {number} */ end) {
    return /** @type {any} */ (this).toString(name, start, end);
  };
  methods[`${name}Write`] = function (/** @type {string} */ text, offset = 0, length = Infinity) {
    return this.write(text, offset, Math.min(length, this.length - offset), name);
  };
}
Object.assign(Buffer.prototype, methods, { toLocaleString: methods.toString });

const module = Object.assign(library, {
  atob,
  btoa,
  constants: { MAX_LENGTH: library.kMaxLength, MAX_STRING_LENGTH: 2 ** 30 - 1 },
  isAscii: (/** @type {Uint8Array} */ bytes) => from(bytes).every((/** @type {number} */ byte) => byte < 0x80),
  isUtf8: (/** @type {Uint8Array} */ bytes) => from(bytes).equals(encode(decodeUtf8(from(bytes), false))),
});
define(Buffer, { of: (/** @type {number[]} */ ...bytes) => from(bytes) });
defineGlobals({ Buffer });
provideModules({
  buffer: Object.defineProperties(
    { ...module },
    { Blob: { get: () => need("Blob") }, File: { get: () => need("File") } },
  ),
});

export default module;
