// UTF-8 decoding, as the WHATWG Encoding Standard has it.

import { decode, encode } from "./native.js";

/**
 * How many bytes at `start` belong to one sequence, and how many it needs. A byte that can start
 * none is a sequence that needs 0.
 * @param {Uint8Array} bytes
 * @param {number} start
 */
function sequenceAt(bytes, start) {
  const first = bytes[start];
  const needed = first < 0x80 ? 1 : first < 0xc2 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : first < 0xf5 ? 4 : 0;
  // The second byte's range excludes overlong forms, surrogates, and values past U+10FFFF.
  let low = first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
  let high = first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
  let length = 1;
  for (; length < needed && bytes[start + length] >= low && bytes[start + length] <= high; length++) {
    [low, high] = [0x80, 0xbf];
  }
  return { length, needed };
}

/**
 * @param {Uint8Array} bytes
 * @param {boolean} fatal Whether to throw for bad input, instead of giving U+FFFD.
 */
export function decodeUtf8(bytes, fatal) {
  // The engine's decoder is right for good input, and this is how bad input shows.
  const quick = decode(bytes);
  const isPlain = quick.length === bytes.length || (quick.isWellFormed() && encode(quick).length === bytes.length);
  if (isPlain && !quick.includes("\ufffd")) return quick;

  let text = "";
  let good = 0;
  for (let index = 0; index < bytes.length;) {
    const { length, needed } = sequenceAt(bytes, index);
    if (length !== needed) {
      if (fatal) throw new TypeError("The encoded data was not valid for encoding utf-8");
      text += `${decode(bytes.subarray(good, index))}\ufffd`;
      good = index + length;
    }
    index += length;
  }
  return text + decode(bytes.subarray(good));
}

/**
 * How many bytes at the end are the start of a sequence that more input could complete.
 * @param {Uint8Array} bytes
 */
export function unfinishedTail(bytes) {
  for (let tail = 1; tail <= Math.min(3, bytes.length); tail++) {
    const { length, needed } = sequenceAt(bytes, bytes.length - tail);
    if (length === tail && needed > tail) return tail;
  }
  return 0;
}
