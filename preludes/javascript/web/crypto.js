// Random values, from the host.

import { system } from "../native.js";
import { defineGlobals, guard } from "../registry.js";
import { bytesOf, systemError } from "../stdio.js";

const MOST_BYTES = 65536;

export class Crypto {
  /**
   * @template {ArrayBufferView} T
   * @param {T} array
   */
  getRandomValues(array) {
    if (!ArrayBuffer.isView(array) || !/Int|Uint/.test(String(Reflect.get(array, Symbol.toStringTag)))) {
      throw new DOMException("The data argument must be an integer-type TypedArray", "TypeMismatchError");
    }
    const bytes = new Uint8Array(Math.min(array.byteLength, MOST_BYTES + 1));
    if (bytes.length > MOST_BYTES)
      throw new DOMException("The requested length exceeds 65,536 bytes", "QuotaExceededError");
    const errno = system(Call.random, bytes, bytes.length);
    if (errno !== 0) throw systemError(errno, "getrandom");
    bytesOf(array).set(bytes);
    return array;
  }

  randomUUID() {
    const bytes = crypto.getRandomValues(new Uint8Array(16));
    // The version, 4, and the variant.
    bytes[6] = (bytes[6] & 0x0f) | 0x40;
    bytes[8] = (bytes[8] & 0x3f) | 0x80;
    const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  }
}

export const crypto = new Crypto();

guard(Crypto.prototype, "crypto.", ["subtle"]);
defineGlobals({ Crypto, crypto });
