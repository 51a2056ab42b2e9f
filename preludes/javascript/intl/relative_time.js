// Intl.RelativeTimeFormat.

import { choice, fill, textOf } from "./intl.js";
import { addClass, entryOf, resolveLocale } from "./locales.js";
import { NumberFormat } from "./number.js";
import { digitOptions, round, toDecimal } from "./decimal.js";
import { categoryOf } from "./plural.js";

const UNITS = ["second", "minute", "hour", "day", "week", "month", "quarter", "year"];

class RelativeTimeFormat {
  #locale;
  #numbers;
  #options;

  /** @param {unknown} [locales] @param {any} [options] */
  constructor(locales, options) {
    this.#locale = resolveLocale(locales);
    this.#numbers = new NumberFormat(locales, { numberingSystem: options?.numberingSystem });
    this.#options = {
      style: choice(options, "style", "long short narrow", "long"),
      numeric: choice(options, "numeric", "always auto", "always"),
    };
  }

  /** @param {number} value @param {string} unit */
  format(value, unit) {
    return textOf(this.formatToParts(value, unit));
  }

  /** @param {number} value @param {string} units */
  formatToParts(value, units) {
    const [number, unit, { style, numeric }] = [toDecimal(Number(value)), `${units}`.replace(/s$/, ""), this.#options];
    if (typeof number === "number") throw new RangeError(`Invalid argument: ${value}`);
    if (!UNITS.includes(unit)) throw new RangeError(`Invalid unit argument for format() '${units}'`);
    const forms = entryOf(this.#locale, "fields", style === "long" ? unit : `${unit}-${style}`);
    const named = numeric === "auto" && forms[`relative-type-${Number(value)}`];
    const patterns = forms[`relativeTime-type-${number.isNegative ? "past" : "future"}`];
    const pattern =
      patterns[`relativeTimePattern-count-${categoryOf(this.#locale, round(number, digitOptions({}, 0, 3)))}`] ??
      patterns["relativeTimePattern-count-other"];
    return fill(
      named || pattern,
      this.#numbers.formatToParts(Math.abs(value)).map((part) => ({ ...part, unit })),
    );
  }

  resolvedOptions() {
    return {
      locale: this.#locale.tag,
      ...this.#options,
      numberingSystem: this.#numbers.resolvedOptions().numberingSystem,
    };
  }
}

addClass("RelativeTimeFormat", RelativeTimeFormat);
