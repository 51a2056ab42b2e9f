// UTF-16 and the encodings of one byte a character, for TextDecoder.

import { encodingDecoder } from "@exodus/bytes/fallback/single-byte.js";
import { otherEncodings } from "./encoding.js";
import { MULTIBYTE, nameOf } from "./labels.js";

/** @param {boolean} isLittle @param {boolean} fatal @returns {import("./encoding.js").Decode} */
function utf16(isLittle, fatal) {
  /** @type {number[]} */
  let held = [];
  return (input, isStreaming) => {
    const bytes = new Uint8Array(held.length + input.length);
    bytes.set(held);
    bytes.set(input, held.length);
    const view = new DataView(bytes.buffer);
    let end = bytes.length & ~1;
    if (end > 0 && view.getUint16(end - 2, isLittle) >> 10 === 0x36) end -= 2;
    let text = "";
    for (let index = 0; index < end; index += 2) text += String.fromCharCode(view.getUint16(index, isLittle));
    held = isStreaming ? [...bytes.subarray(end)] : [];
    const isCut = !isStreaming && end < bytes.length;
    if (fatal && (isCut || !text.isWellFormed()))
      throw new TypeError("The encoded data was not valid for encoding utf-16");
    return text.toWellFormed() + (isCut ? "\ufffd" : "");
  };
}

otherEncodings.push((label, fatal) => {
  const name = nameOf(label);
  if (name === undefined || MULTIBYTE.includes(name)) return undefined;
  if (name.startsWith("utf-16")) return { name, decode: utf16(name === "utf-16le", fatal) };
  const decode = encodingDecoder(name);
  return { name, decode: (bytes) => decode(bytes, !fatal) };
});
