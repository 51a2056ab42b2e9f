// CompressionStream and DecompressionStream.

import { Converter } from "./streams.js";
import { Deflate, Gunzip, Gzip, Inflate, Unzlib, Zlib } from "fflate/esm/browser.js";
import { defineGlobals } from "../registry.js";
import { bytesOf } from "../stdio.js";
import { describe } from "./interface.js";

/** @param {string} format @param {Record<string, any>} types @returns {(chunk: unknown, isEnd: boolean) => Uint8Array[]} */
function converter(format, types) {
  if (!Object.hasOwn(types, format)) throw new TypeError(`The format ${format} is not supported`);
  /** @type {Uint8Array[]} */
  const parts = [];
  // With no time in a gzip header, the clock is not read.
  const stream = new types[format]({ mtime: 0 }, (/** @type {Uint8Array} */ part) => parts.push(part));
  return (chunk, isEnd) => {
    try {
      stream.push(isEnd ? new Uint8Array(0) : bytesOf(chunk).slice(), isEnd);
    } catch (cause) {
      throw new TypeError(`The data is not valid for ${format}`, { cause });
    }
    return parts.splice(0);
  };
}

class CompressionStream extends Converter {
  /** @param {string} format */
  constructor(format) {
    super(converter(format, { gzip: Gzip, deflate: Zlib, "deflate-raw": Deflate }));
  }
}

class DecompressionStream extends Converter {
  /** @param {string} format */
  constructor(format) {
    super(converter(format, { gzip: Gunzip, deflate: Unzlib, "deflate-raw": Inflate }));
  }
}

defineGlobals(describe({ CompressionStream, DecompressionStream }));
