// The types that take one cell.

import { atom } from "../native.js";
import { Mismatch, camel, within } from "./mismatch.js";
import { node } from "./quick.js";

/** @typedef {import("./mismatch.js").Type} Type */

/** The least number that an f32 would round to infinity. */
const LEAST_TOO_LARGE = 2 ** 128 - 2 ** 103;

/** @type {Type["lift"]} */
export const next = (from) => from.cells[from.at++];

/** @type {Type} */
export const bool = {
  node: node(Quick.truth),
  lift: (from) => from.cells[from.at++] !== 0,
  lower(value, cells) {
    if (typeof value !== "boolean") throw new Mismatch("a boolean", value);
    cells.push(+value);
  },
};

/** @type {Type} A lone surrogate becomes U+FFFD, as it does in jco. */
export const string = {
  node: node(Quick.text),
  lift: next,
  lower(value, cells) {
    if (typeof value !== "string") throw new Mismatch("a string", value);
    cells.push(value);
  },
};

/** @type {Type} */
export const char = {
  lift: (from) => String.fromCodePoint(next(from)),
  lower(value, cells) {
    if (typeof value !== "string" || !/^\P{Cs}$/u.test(value)) throw new Mismatch("one character", value);
    cells.push(value.codePointAt(0));
  },
};

/** @param {number} bits @param {boolean} isSigned @returns {Type} */
export function integer(bits, isSigned) {
  const isWide = bits === 64;
  const start = isSigned ? -(2n ** BigInt(bits - 1)) : 0n;
  const [least, most] = [start, start + 2n ** BigInt(bits) - 1n].map((end) => (isWide ? end : Number(end)));
  return {
    node: node(
      isWide ? Quick.wide : Quick.whole,
      Math.max(Number(least), -(2 ** 31)),
      Math.min(Number(most), 2 ** 31 - 1),
    ),
    lift: next,
    lower(value, cells) {
      const isWhole = typeof value === "number" ? Number.isSafeInteger(value) : isWide && typeof value === "bigint";
      if (!isWhole)
        throw new Mismatch(
          isWide ? "a BigInt" : "an integer",
          value,
          typeof value === "number" ? RangeError : TypeError,
        );
      if (value < least || value > most) throw new Mismatch(`from ${least} to ${most}`, value, RangeError);
      cells.push(isWide ? BigInt(value) : value);
    },
  };
}

/** @param {number} bits @returns {Type} */
export function float(bits) {
  return {
    node: node(Quick.real, bits),
    lift: next,
    lower(value, cells) {
      if (typeof value !== "number") throw new Mismatch("a number", value);
      if (bits === 32 && Math.abs(value) >= LEAST_TOO_LARGE && isFinite(value))
        throw new Mismatch("a number that an f32 can hold", value, RangeError);
      cells.push(value);
    },
  };
}

/** @param {string[]} names @returns {Type} */
export function enumeration(names) {
  const numbers = new Map(names.map((name, number) => [name, number]));
  return {
    node: node(Quick.choice, names.map(atom)),
    lift: (from) => names[from.cells[from.at++]],
    lower(value, cells) {
      if (!numbers.has(value)) throw new Mismatch(`one of "${names.join('", "')}"`, value);
      cells.push(numbers.get(value));
    },
  };
}

/** @param {string[]} given @returns {Type} */
export function flags(given) {
  const names = given.map(camel);
  return {
    lift(from) {
      const bits = next(from);
      return Object.fromEntries(names.map((name, bit) => [name, (bits & (1 << bit)) !== 0]));
    },
    lower(value, cells) {
      const isObject = typeof value === "object" && !value?.[Symbol.iterator];
      if (!isObject && value !== undefined) throw new Mismatch("an object of booleans", value);
      let bits = 0;
      for (const [name, isSet] of Object.entries(value ?? {})) {
        if (!names.includes(name)) throw new Mismatch(`an object whose keys are among ${names.join(", ")}`, value);
        if (typeof (isSet ?? false) !== "boolean") throw within(new Mismatch("a boolean", isSet), `.${name}`);
        if (isSet) bits |= 1 << names.indexOf(name);
      }
      cells.push(bits);
    },
  };
}
