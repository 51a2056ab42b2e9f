// The `integrity` option of fetch, by the standard for subresource integrity.

import { sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { provided } from "../registry.js";

/** The strongest is first. */
const HASHES = Object.entries({ sha512, sha384, sha256 });

/** @param {Uint8Array} bytes @param {string} metadata Only its strongest kind of hash counts. */
function matches(bytes, metadata) {
  const listed = metadata.split(/\s+/).map((each) => /^(\w+)-([^?]*)/.exec(each));
  for (const [name, hash] of HASHES) {
    const expected = listed.flatMap((found) => (found?.[1].toLowerCase() === name ? [found[2]] : []));
    if (expected.length === 0) continue;
    const actual = btoa(String.fromCharCode(...hash(bytes))).replace(/=+$/, "");
    return expected.some((digest) => digest.replace(/=+$/, "").replaceAll("-", "+").replaceAll("_", "/") === actual);
  }
  return true;
}

provided.set("fetch's integrity check", matches);
