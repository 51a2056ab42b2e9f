// What a module says, once, when it lacks the data to give Node's answer.

import { write } from "../native.js";

/** @type {Set<string>} */
const said = new Set();

/** @param {string} message */
export function warnOnce(message) {
  if (!said.has(message)) write(2, `warning: ${message}\n`);
  said.add(message);
}
