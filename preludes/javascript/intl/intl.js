// The Intl object, and what its classes share.

import { define, defineGlobals, guard } from "../registry.js";
import { parseTag, tagsOf } from "./tags.js";

const KEYWORDS = { calendar: "ca", caseFirst: "kf", collation: "co", hourCycle: "hc", numberingSystem: "nu" };

class Locale {
  #tag;

  /** @param {unknown} given @param {any} [options] */
  constructor(given, options = {}) {
    const own = parseTag(given);
    const [language, script, region] = /** @type {const} */ (["language", "script", "region"]).map(
      (part) => options[part] ?? own[part],
    );
    const keywords = { ...own.keywords };
    for (const [name, key] of Object.entries(KEYWORDS)) {
      if (options[name] !== undefined) keywords[key] = options[name];
      define(this, { [name]: keywords[key] });
    }
    const { baseName } = parseTag([language, script, region].filter(Boolean).join("-"));
    const extension = Object.entries(keywords)
      .sort()
      .flat()
      .filter((part) => part !== "true")
      .join("-");
    this.#tag = baseName + (extension && `-u-${extension}`);
    define(this, { language, script, region, baseName, numeric: keywords.kn === "true" });
  }

  toString() {
    return this.#tag;
  }
}

/** @type {Record<string | symbol, any>} */
export const Intl = {};

/**
 * Reads an option that is one of some words.
 * @param {any} options
 * @param {string} name
 * @param {string} allowed Apart by spaces.
 * @param {string} [fallback]
 * @returns {any}
 */
export function choice(options, name, allowed, fallback) {
  const value = options?.[name];
  if (value === undefined) return fallback;
  if (!allowed.split(" ").includes(`${value}`))
    throw new RangeError(`Value ${value} out of range for Intl options property ${name}`);
  return `${value}`;
}

/** @template T @param {any} options @param {string} name @param {number} low @param {number} high @param {T} fallback */
export function bounded(options, name, low, high, fallback) {
  const value = options?.[name];
  if (value === undefined) return fallback;
  if (!(Number(value) >= low && Number(value) <= high)) throw new RangeError(`${name} value is out of range.`);
  return Math.floor(Number(value));
}

/** @param {object} values Without those that are undefined. */
export function defined(values) {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}

/** @typedef {{ type: string, value: string }} Part */

/** @param {Part[]} parts */
export const textOf = (parts) => parts.map(({ value }) => value).join("");

/** @param {string} pattern With `{0}` and `{1}`. @param {Part[][]} values @returns {Part[]} */
export function fill(pattern, ...values) {
  return pattern
    .split(/\{(\d)\}/)
    .flatMap((text, index) => (index % 2 ? values[Number(text)] : text ? [{ type: "literal", value: text }] : []));
}

/** @param {Part[]} parts With neighbouring literals as one. */
export function merged(parts) {
  return parts.reduce((all, part) => {
    const last = all.at(-1);
    return last?.type === "literal" && part.type === "literal"
      ? all.with(-1, { ...last, value: last.value + part.value })
      : [...all, part];
  }, /** @type {Part[]} */ ([]));
}

/**
 * Remembers the last thing made, for the methods that are called in a loop with no options.
 * @template T
 * @param {(locales: any, options: any) => T} make
 */
export function reusing(make) {
  /** @type {{ locales: unknown, options: string | undefined, made: T } | undefined} */
  let last;
  return (/** @type {unknown} */ locales, /** @type {unknown} */ options) => {
    const isPlain =
      typeof locales !== "object" &&
      (options === undefined || Object.getPrototypeOf(options ?? 0) === Object.prototype);
    const key = isPlain ? JSON.stringify(options) : undefined;
    if (isPlain && last && last.locales === locales && last.options === key) return last.made;
    const made = make(locales, options);
    last = isPlain ? { locales, options: key, made } : undefined;
    return made;
  };
}

define(Intl, {
  Locale,
  [Symbol.toStringTag]: "Intl",
  getCanonicalLocales: (/** @type {unknown} */ locales) => [...new Set(tagsOf(locales).map(({ tag }) => tag))],
});
guard(Intl, "Intl.", [
  "Collator",
  "DateTimeFormat",
  "ListFormat",
  "NumberFormat",
  "PluralRules",
  "RelativeTimeFormat",
  "Segmenter",
]);
defineGlobals({ Intl });
