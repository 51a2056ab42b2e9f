// What programs written for Javy use.

import { defineGlobals } from "./registry.js";
import { bytesOf, readSome, writeAll } from "./stdio.js";

/** @param {number} fd @param {Uint8Array} data */
function writeSync(fd, data) {
  writeAll(fd, data);
  return bytesOf(data).length;
}

defineGlobals({ Javy: { IO: { readSync: readSome, writeSync } } });
