// What the web's classes have in common.

import { define } from "../registry.js";

export const INSPECT = Symbol.for("nodejs.util.inspect.custom");

/**
 * Gives each class its tag, and has the console show these of its properties.
 * @param {Record<string, Function>} classes
 * @param {string} [shown] Apart by spaces.
 */
export function describe(classes, shown) {
  for (const [name, { prototype }] of Object.entries(classes)) {
    Object.defineProperty(prototype, Symbol.toStringTag, { value: name, configurable: true });
    if (!shown) continue;
    define(prototype, {
      /** @this {any} @param {number} depth @param {object} options @param {Function} inspect */
      [INSPECT](depth, options, inspect) {
        const values = Object.fromEntries(
          shown
            .split(" ")
            .filter((key) => key in this)
            .map((key) => [key, this[key]]),
        );
        return depth < 0 ? `[${name}]` : `${name} ${inspect(values, { ...options, depth })}`;
      },
    });
  }
  return classes;
}

/**
 * Gives a list of names and values the rest of its ways to iterate.
 * @param {{ prototype: any }} type One with `entries`.
 */
export function iteratePairs({ prototype }) {
  /** @type {Record<string | symbol, any>} */
  const methods = {
    [Symbol.iterator]: prototype.entries,
    *keys() {
      for (const [name] of this.entries()) yield name;
    },
    *values() {
      for (const [, value] of this.entries()) yield value;
    },
    /** @param {Function} callback @param {unknown} receiver */
    forEach(callback, receiver) {
      for (const [name, value] of this.entries()) callback.call(receiver, value, name, this);
    },
  };
  define(prototype, methods);
}
