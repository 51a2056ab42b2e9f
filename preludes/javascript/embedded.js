// The files inside the module.

import { decode, system, systemWithText } from "./native.js";

/** @param {string} path @returns {number} Its id, or -1. */
export function findEmbedded(path) {
  return systemWithText(Call.fileFind, path);
}

/** @param {number} id A directory's contents are its entries, as WASI lists them. */
export function readEmbedded(id) {
  const bytes = id < 0 ? undefined : new Uint8Array(system(Call.fileSize, id));
  return bytes && system(Call.fileRead, id, bytes, bytes.length) >= 0 ? bytes : undefined;
}

/** @param {string} path Of a file that the build has made sure of. */
export function readText(path) {
  return decode(readEmbedded(findEmbedded(path)) ?? new Uint8Array(0));
}

/** @param {string} name Of a file that the build has added for an API. */
export function readDataBytes(name) {
  return readEmbedded(findEmbedded(`/ruvy/data/${name}`));
}

/** @param {string} name */
export function readData(name) {
  return readText(`/ruvy/data/${name}`);
}
