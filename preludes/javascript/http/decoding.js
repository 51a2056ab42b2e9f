// Undoes a response's content codings, which a server may apply though it was not asked to.

import { Gunzip, Inflate, Unzlib } from "fflate/esm/browser.js";
import { write } from "../native.js";

/** @typedef {import("../web/body.js").Source} Source */

/** A part this long cannot unpack to more than about 8 MB. */
const MOST_AT_ONCE = 8192;

/** @type {Record<string, (first: number) => any>} Each decoder's class, given the first byte. */
const DECODERS = {
  gzip: () => Gunzip,
  "x-gzip": () => Gunzip,
  // Some servers leave out zlib's header.
  deflate: (first) => ((first & 15) === 8 ? Unzlib : Inflate),
};

/** Codings that Node undoes, and that have no warning yet. */
const lacking = new Set(["br", "zstd"]);

/** @param {Source} source @param {string} coding @returns {Source} */
function decoder(source, coding) {
  /** @type {Uint8Array[]} */
  const parts = [];
  /** @type {any} */
  let stream;
  /** @type {Uint8Array | undefined} */
  let packed = new Uint8Array(0);
  const step = async () => {
    if (!packed?.length) packed = await source.read();
    try {
      if (packed?.length)
        stream ??= new (DECODERS[coding](packed[0]))(
          (/** @type {Uint8Array} */ part) => part.length > 0 && parts.push(part),
        );
      stream?.push(packed?.slice(0, MOST_AT_ONCE) ?? new Uint8Array(0), !packed);
    } catch (cause) {
      source.close();
      throw new TypeError("terminated", { cause });
    }
    packed = packed?.subarray(MOST_AT_ONCE);
  };
  return {
    async read() {
      while (parts.length === 0 && packed) await step();
      return parts.shift();
    },
    close: () => source.close(),
  };
}

/**
 * The headers then describe the decoded body, so that a handler can pass the response on.
 * @param {Source} source
 * @param {import("../web/headers.js").Headers} headers
 */
export function decoded(source, headers) {
  const codings = (headers.get("content-encoding") ?? "")
    .toLowerCase()
    .split(/\s*,\s*/)
    .filter((coding) => coding && coding !== "identity");
  for (const coding of codings.filter((each) => lacking.delete(each))) {
    write(2, `Warning: fetch cannot decode ${coding}, so such a body is left as it came; have the server send gzip\n`);
  }
  if (codings.length === 0 || !codings.every((coding) => Object.hasOwn(DECODERS, coding))) return source;
  headers.delete("content-encoding");
  headers.delete("content-length");
  return codings.reduceRight(decoder, source);
}
