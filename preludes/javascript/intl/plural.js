// Intl.PluralRules.

import * as cardinals from "make-plural/cardinals.js";
import * as ordinals from "make-plural/ordinals.js";
import * as categories from "make-plural/pluralCategories.js";
import { digitOptions, round, toDecimal } from "./decimal.js";
import { choice, defined } from "./intl.js";
import { addClass, resolveLocale } from "./locales.js";

/** @typedef {import("./locales.js").Locale} Locale */

/** @param {any} rules @param {Locale} locale */
const ruleFor = (rules, { tag, language }) => rules[tag.replace("-", "_")] ?? rules[language];

/** @param {Locale} locale @param {{ whole: string, fraction: string }} digits @returns {string} */
export function categoryOf(locale, { whole, fraction }, rules = cardinals) {
  return ruleFor(rules, locale)?.(whole.replace(/^0+(?=.)/, "") + (fraction && `.${fraction}`)) ?? "other";
}

class PluralRules {
  #locale;
  #type;
  #digits;

  /** @param {unknown} [locales] @param {object} [options] */
  constructor(locales, options) {
    this.#locale = resolveLocale(locales);
    this.#type = choice(options, "type", "cardinal ordinal", "cardinal");
    this.#digits = digitOptions(options, 0, 3);
  }

  /** @param {unknown} value */
  select(value) {
    const number = toDecimal(Number(value));
    return typeof number === "number"
      ? "other"
      : categoryOf(this.#locale, round(number, this.#digits), this.#type === "ordinal" ? ordinals : cardinals);
  }

  resolvedOptions() {
    const pluralCategories = [...(ruleFor(categories, this.#locale)?.[this.#type] ?? ["other"])];
    return defined({ locale: this.#locale.tag, type: this.#type, ...this.#digits, pluralCategories });
  }
}

addClass("PluralRules", PluralRules);
