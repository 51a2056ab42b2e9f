// Headers.

import { define, defineGlobals } from "../registry.js";
import { INSPECT, describe, iteratePairs } from "./interface.js";

export const TOKEN = /^[!#$%&'*+.^`|~\w-]+$/;

/** @type {WeakSet<Headers>} */
export const immutable = new WeakSet();

/** @param {unknown} name */
function keyOf(name) {
  if (!TOKEN.test(`${name}`)) throw new TypeError(`"${name}" is an invalid header name.`);
  return `${name}`.toLowerCase();
}

/** @param {unknown} value */
function valueOf(value) {
  const text = `${value}`.replace(/^[\t\n\r ]+|[\t\n\r ]+$/g, "");
  if (/[\0\n\r\u0100-\uffff]/.test(text)) throw new TypeError(`"${text}" is an invalid header value.`);
  return text;
}

/** @type {(pairs: [string, string][]) => Headers} Makes them of what the host has checked. */
export let trustedHeaders;
/** @type {(headers: Headers) => Map<string, string[]>} */
export let valuesOf;

export class Headers {
  /** @type {Map<string, string[]>} */
  #values = new Map();

  /** @param {any} [given] */
  constructor(given = undefined) {
    if (given === undefined) return;
    if (Object(given) === given && #values in given) {
      // No list of values is ever changed, so the two may share them.
      this.#values = new Map(given.#values);
      return;
    }
    if (Object(given) !== given) throw new TypeError("Headers are made from an object or from pairs");
    for (const each of given[Symbol.iterator] ? given : Object.entries(given)) {
      const pair = typeof each === "string" ? [] : [...each];
      if (pair.length !== 2) throw new TypeError("Each header must be a name and a value");
      this.append(pair[0], pair[1]);
    }
  }

  /** @param {string} name @param {string} value */
  append(name, value) {
    const key = keyOf(name);
    this.#changing().set(key, [...(this.#values.get(key) ?? []), valueOf(value)]);
  }

  /** @param {string} name @param {string} value */
  set(name, value) {
    this.#changing().set(keyOf(name), [valueOf(value)]);
  }
  /** @param {string} name */
  delete(name) {
    this.#changing().delete(keyOf(name));
  }
  /** @param {string} name */
  get(name) {
    return this.#values.get(keyOf(name))?.join(keyOf(name) === "cookie" ? "; " : ", ") ?? null;
  }
  /** @param {string} name */
  has(name) {
    return this.#values.has(keyOf(name));
  }
  getSetCookie() {
    return [...(this.#values.get("set-cookie") ?? [])];
  }

  *entries() {
    for (const name of [...this.#values.keys()].sort()) {
      for (const value of name === "set-cookie" ? this.getSetCookie() : this.has(name) ? [this.get(name)] : [])
        yield [name, value];
    }
  }

  #changing() {
    if (immutable.has(this)) throw new TypeError("immutable");
    return this.#values;
  }

  static {
    valuesOf = (headers) => headers.#values;
    trustedHeaders = (pairs) => {
      const headers = new Headers();
      for (const [name, value] of pairs) headers.#values.set(name, headers.#values.get(name)?.concat(value) ?? [value]);
      return headers;
    };
  }
}

iteratePairs(Headers);
define(Headers.prototype, {
  /** @this {Headers} @param {number} _ @param {object} options @param {Function} inspect */
  [INSPECT](_, options, inspect) {
    return `Headers ${inspect(Object.fromEntries(this.entries()), options)}`;
  },
});
defineGlobals(describe({ Headers }));
