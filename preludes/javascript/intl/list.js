// Intl.ListFormat.

import { choice, fill, textOf } from "./intl.js";
import { addClass, entryOf, resolveLocale } from "./locales.js";

class ListFormat {
  #locale;
  #options;

  /** @param {unknown} [locales] @param {object} [options] */
  constructor(locales, options) {
    this.#locale = resolveLocale(locales);
    this.#options = {
      type: choice(options, "type", "conjunction disjunction unit", "conjunction"),
      style: choice(options, "style", "long short narrow", "long"),
    };
  }

  /** @param {Iterable<string>} [list] */
  format(list) {
    return textOf(this.formatToParts(list));
  }

  /** @param {Iterable<string>} [list] */
  formatToParts(list = []) {
    const [items, { type, style }] = [[...list], this.#options];
    if (items.some((item) => typeof item !== "string"))
      throw new TypeError("Iterable yielded a value which is not a string");
    const kind = type === "conjunction" ? "standard" : type === "disjunction" ? "or" : type;
    const patterns = entryOf(this.#locale, "lists", `listPattern-type-${kind}${style === "long" ? "" : `-${style}`}`);
    return items.reduceRight((rest, value, index) => {
      const name = items.length === 2 ? "2" : index === 0 ? "start" : index === items.length - 2 ? "end" : "middle";
      return rest.length === 0
        ? [{ type: "element", value }]
        : fill(this.#beforeWord(patterns[name], rest[0].value), [{ type: "element", value }], rest);
    }, /** @type {import("./intl.js").Part[]} */ ([]));
  }

  resolvedOptions() {
    return { locale: this.#locale.tag, ...this.#options };
  }

  /** @param {string} pattern @param {string} next Spanish changes "y" and "o" before their own sounds. */
  #beforeWord(pattern, next) {
    if (this.#locale.language !== "es") return pattern;
    return /^(?:i|hi(?![ae]))/i.test(next)
      ? pattern.replace(" y ", " e ")
      : /^(?:h?o|8|11(?!\S))/i.test(next)
        ? pattern.replace(" o ", " u ")
        : pattern;
  }
}

addClass("ListFormat", ListFormat);
