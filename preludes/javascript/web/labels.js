// The Encoding Standard's names for encodings.

import labels from "@exodus/bytes/fallback/encoding.labels.js";

export const MULTIBYTE = ["big5", "euc-jp", "euc-kr", "gb18030", "gbk", "iso-2022-jp", "shift_jis"];

/** @param {string} label In lower case. */
export function nameOf(label) {
  const name = Object.keys(labels).find((own) => own === label || labels[own].includes(label));
  return name === "replacement" || name === "utf-8" ? undefined : name;
}
