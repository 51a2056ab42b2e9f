// The host's variables and arguments.

import { phase, program, system, systemWithText } from "./native.js";
import { decodeUtf8 } from "./utf8.js";

let isStale = true;
/** @type {Map<string, string | undefined>} What code has set or deleted at build time. */
const changes = new Map();
/** @type {Record<string, string>} */
const variables = {};
/** @type {string[]} */
const words = [];

/**
 * @param {number} sizesCall
 * @param {number} call
 */
function readList(sizesCall, call) {
  const sizes = new Uint32Array(2);
  if (system(sizesCall, new Uint8Array(sizes.buffer)) !== 0 || sizes[0] === 0) return [];
  const text = new Uint8Array(sizes[1]);
  system(call, new Uint8Array(4 * sizes[0]), text);
  return decodeUtf8(text, false).split("\0", sizes[0]);
}

function readHost() {
  isStale = false;
  for (const name of Object.keys(variables)) delete variables[name];
  for (const [name, value] of program.variables) variables[name] = value;
  for (const pair of readList(Call.environmentSizes, Call.environment)) {
    const equals = pair.indexOf("=", 1);
    if (equals > 0) variables[pair.slice(0, equals)] = pair.slice(equals + 1);
  }
  changes.forEach((value, name) => (value === undefined ? delete variables[name] : (variables[name] = value)));
  words.length = 0;
  for (const word of ["ruvy", program.entry, ...readList(Call.argumentSizes, Call.arguments).slice(1)])
    words.push(word);
}

/**
 * Stands for `target`, so that the build sees each use, and a run that makes none pays nothing.
 * @template {object} T
 * @param {T} target
 * @returns {T}
 */
function watched(target) {
  const names = /** @type {const} */ ([
    "set",
    "defineProperty",
    "deleteProperty",
    "get",
    "has",
    "ownKeys",
    "getOwnPropertyDescriptor",
  ]);
  const traps = names.map((name, position) => [
    name,
    (/** @type {T} */ _, /** @type {any} */ key = "", /** @type {any} */ value) => {
      const writes = position < 3;
      const isVariable = target === variables && typeof key === "string";
      if (target === words) system(Call.effect, Effect.arguments);
      else if (isVariable && (writes || !phase.running))
        systemWithText(writes ? Call.variableWritten : Call.variableRead, key);
      if (isStale) readHost();
      // As in Node, the environment holds only strings.
      const result =
        name === "get"
          ? Reflect.get(target, key)
          : Reflect[name](target, key, isVariable && name === "set" ? String(value) : value);
      if (isVariable && writes && !phase.running)
        changes.set(key, Object.hasOwn(variables, key) ? variables[key] : undefined);
      return result;
    },
  ]);
  return new Proxy(target, Object.fromEntries(traps));
}

program.forgetEnvironment = () => {
  isStale = true;
};

export const env = watched(variables);
export const argv = watched(words);
