// The Chinese, Japanese and Korean encodings, for TextDecoder.

import { otherEncodings } from "./encoding.js";
import { multibyteDecoder } from "@exodus/bytes/fallback/multi-byte.js";
import { MULTIBYTE, nameOf } from "./labels.js";

otherEncodings.push((label, fatal) => {
  const name = nameOf(label) ?? "";
  return MULTIBYTE.includes(name) ? { name, decode: multibyteDecoder(name, !fatal) } : undefined;
});
