// Intl.Collator and localeCompare, on the weights that library/collation.rs writes.

import { readData, readDataBytes } from "../embedded.js";
import { define } from "../registry.js";
import { choice, reusing } from "./intl.js";
import { addClass, resolveLocale } from "./locales.js";

/** @typedef {[primary: string, secondary: string, tertiary: string]} Key Each weight is one or two characters. */

const COMMON = "\x05";
/** Those that put capitals first unless they are told otherwise. */
const UPPER_FIRST = ["da", "mt"];
const MOST_REMEMBERED = 4096;

/** @param {string} packed @returns {Key} */
const unpack = (packed) =>
  /** @type {Key} */ (packed.includes("\x01") ? packed.split("\x01") : [packed, COMMON, COMMON]);

class Weights {
  #bytes;
  #words;
  /** @type {Map<string, Key>} */
  #known = new Map();
  /** @type {Weights | undefined} */
  #root;

  /** @param {string} directory */
  constructor(directory) {
    this.#bytes = readDataBytes(`locales/${directory}/weights`) ?? new Uint8Array(4);
    this.#words = new Uint32Array(this.#bytes.buffer, 0, this.#bytes.length >> 2);
    this.#root = directory === "und" ? undefined : weightsOf("und");
    /** @type {Record<string, string>} */
    this.sequences = Object.setPrototypeOf(JSON.parse(readData(`locales/${directory}/sequences`)), null);
    this.starts = new Set(Object.keys(this.sequences).map((text) => text[0]));
  }

  /** @param {string} unit A character or a sequence. @returns {Key} */
  of(unit) {
    let key = this.#known.get(unit);
    if (!key) this.#known.set(unit, (key = unpack(this.sequences[unit] ?? this.#search(unit.codePointAt(0) ?? 0))));
    return key;
  }

  /** @param {number} point @returns {string} */
  #search(point) {
    const [words, count] = [this.#words, this.#words[0]];
    let [low, high] = [0, count];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (words[1 + middle] < point) low = middle + 1;
      else high = middle;
    }
    if (low === count || words[1 + low] !== point)
      return this.#root
        ? this.#root.#search(point)
        : `\xfd${String.fromCharCode(2 + (point >> 12), 2 + (point & 0xfff))}`;
    const start = 4 + 8 * count;
    return String.fromCharCode(
      ...this.#bytes.subarray(start + (low > 0 ? words[count + low] : 0), start + words[1 + count + low]),
    );
  }
}

/** @type {Map<string, Weights>} */
const tables = new Map();

/** @param {string} directory @returns {Weights} */
function weightsOf(directory) {
  if (!tables.has(directory)) tables.set(directory, new Weights(directory));
  return /** @type {Weights} */ (tables.get(directory));
}

class Collator {
  #weights;
  #options;
  /** @type {Map<string, string>} */
  #keys = new Map();
  /** @type {((a: unknown, b: unknown) => number) | undefined} */
  #compare;

  /** @param {unknown} [locales] @param {any} [options] */
  constructor(locales, options) {
    const { tag, directory, language, keywords } = resolveLocale(locales);
    const collation = options?.collation ?? keywords.co ?? "default";
    if (collation !== "default" && collation !== "standard")
      throw new RangeError(`Ruvy has only each locale's usual order, and not ${collation}`);
    this.#weights = weightsOf(directory);
    this.#options = {
      locale: tag,
      usage: choice(options, "usage", "sort search", "sort"),
      sensitivity: choice(options, "sensitivity", "base accent case variant", "variant"),
      ignorePunctuation: !!(options?.ignorePunctuation ?? language === "th"),
      collation: "default",
      numeric: !!(options?.numeric ?? keywords.kn === "true"),
      caseFirst: choice(
        options,
        "caseFirst",
        "upper lower false",
        keywords.kf ?? (UPPER_FIRST.includes(language) ? "upper" : "false"),
      ),
    };
  }

  get compare() {
    return (this.#compare ??= (a, b) => {
      const [one, other] = [this.#keyOf(`${a}`), this.#keyOf(`${b}`)];
      return one < other ? -1 : Number(one > other);
    });
  }

  resolvedOptions() {
    return { ...this.#options };
  }

  /** @param {string} text A sort compares each string many times. */
  #keyOf(text) {
    if (this.#keys.size > MOST_REMEMBERED) this.#keys.clear();
    let key = this.#keys.get(text);
    if (key === undefined) this.#keys.set(text, (key = this.#weigh(text.normalize("NFD"))));
    return key;
  }

  /** @param {string} text */
  #weigh(text) {
    const [weights, { sensitivity, ignorePunctuation, numeric, caseFirst, locale }] = [this.#weights, this.#options];
    let [primary, secondary, tertiary, cases] = ["", "", "", ""];
    for (let index = 0, unit; index < text.length; index += unit.length) {
      unit = String.fromCodePoint(text.codePointAt(index) ?? 0);
      for (let length = weights.starts.has(unit) ? 4 : 0; length > 1 && unit.length === 1; length--) {
        if (text.slice(index, index + length) in weights.sequences) unit = text.slice(index, index + length);
      }
      if (ignorePunctuation && /[\p{P}\s]/u.test(unit)) continue;
      let key = weights.of(unit);
      if (numeric && unit >= "0" && unit <= "9") {
        unit = /^\d+/.exec(text.slice(index))?.[0] ?? unit;
        const digits = unit.replace(/^0+/, "");
        key = [weights.of("0")[0] + String.fromCharCode(2 + digits.length) + digits, COMMON, COMMON];
      }
      primary += key[0];
      secondary = locale === "fr-CA" ? key[1] + secondary : secondary + key[1];
      tertiary += key[2];
      if (key[0] && (sensitivity === "case" || caseFirst !== "false"))
        cases += (unit !== unit.toLowerCase()) === (caseFirst === "upper") ? "a" : "b";
    }
    return (
      { base: [primary], accent: [primary, secondary], case: [primary, cases] }[
        /** @type {"base"} */ (sensitivity)
      ]?.join("\x01") ?? [primary, secondary, cases, tertiary].join("\x01")
    );
  }
}

const compareIn = reusing((locales, options) => new Collator(locales, options).compare);

define(String.prototype, {
  /** @this {string} @param {unknown} other @param {unknown} [locales] @param {object} [options] */
  localeCompare(other, locales, options) {
    return compareIn(locales, options)(this, other);
  },
});
addClass("Collator", Collator, true);
