// Intl.NumberFormat, and toLocaleString for numbers.

import { define } from "../registry.js";
import { digitOptions, magnitude, round, toDecimal } from "./decimal.js";
import { choice, defined, fill, merged, reusing, textOf } from "./intl.js";
import { addClass, digitsFor, entryOf, lookUp, resolveLocale } from "./locales.js";
import { categoryOf } from "./plural.js";

/** @typedef {import("./intl.js").Part} Part */
/** @typedef {import("./decimal.js").Decimal} Decimal */

/** The part of a pattern that stands for the digits. */
const DIGITS = /[#0](?:[#0,.]*[#0])?/;
const BLANK = "\\s\\u200e\\u200f\\u061c";

/** @param {string} type @param {string} text Sets apart the spaces and the marks of direction around it. @returns {Part[]} */
function word(type, text) {
  const [, ...pieces] = new RegExp(`^([${BLANK}]*)(.*?)([${BLANK}]*)$`, "s").exec(text) ?? [];
  return pieces.map((value, index) => ({ type: index === 1 ? type : "literal", value })).filter(({ value }) => value);
}

/** @param {any} forms @param {string} prefix @param {string} category */
const counted = (forms, prefix, category) => forms?.[`${prefix}-count-${category}`] ?? forms?.[`${prefix}-count-other`];

export class NumberFormat {
  #locale;
  #numerals;
  #digits;
  /** @type {Record<string, any>} */
  #options;
  /** @type {((value: unknown) => string) | undefined} */
  #format;

  /** @param {unknown} [locales] @param {any} [options] */
  constructor(locales, options) {
    this.#locale = resolveLocale(locales);
    const [numberingSystem, numerals] = digitsFor(this.#locale, options);
    const style = choice(options, "style", "decimal percent currency unit", "decimal");
    const notation = choice(options, "notation", "standard scientific engineering compact", "standard");
    const [isMoney, isCompact, grouping] = [style === "currency", notation === "compact", options?.useGrouping];
    const currency = isMoney ? options.currency?.toUpperCase() : undefined;
    if (isMoney && currency === undefined) throw new TypeError("Currency code is required with currency style.");
    if (isMoney && !/^[A-Z]{3}$/.test(currency)) throw new RangeError(`Invalid currency code : ${options.currency}`);
    if (style === "unit" && options.unit === undefined) throw new TypeError("Unit is required with unit style.");
    const places = isMoney ? Number(lookUp("fractions", currency) ?? 2) : 0;
    this.#numerals = numerals;
    this.#digits = digitOptions(options, places, isMoney || style === "percent" ? places : 3, isCompact);
    this.#options = {
      numberingSystem,
      style,
      currency,
      currencyDisplay: isMoney
        ? choice(options, "currencyDisplay", "code symbol narrowSymbol name", "symbol")
        : undefined,
      currencySign: isMoney ? choice(options, "currencySign", "standard accounting", "standard") : undefined,
      unit: style === "unit" ? `${options.unit}` : undefined,
      unitDisplay: style === "unit" ? choice(options, "unitDisplay", "short narrow long", "short") : undefined,
      ...this.#digits,
      useGrouping:
        grouping === undefined
          ? isCompact
            ? "min2"
            : "auto"
          : grouping === true
            ? "always"
            : grouping && choice(options, "useGrouping", "min2 auto always"),
      notation,
      compactDisplay: isCompact ? choice(options, "compactDisplay", "short long", "short") : undefined,
      signDisplay: choice(options, "signDisplay", "auto never always exceptZero negative", "auto"),
    };
    if (style === "unit") this.#unitPattern("other");
  }

  get format() {
    return (this.#format ??= (value) => textOf(this.#parts(value)));
  }

  /** @param {unknown} value */
  formatToParts(value) {
    return merged(this.#parts(value));
  }

  resolvedOptions() {
    return defined({ locale: this.#locale.tag, ...this.#options });
  }

  /** @param {string} name */
  #data(name) {
    const [own, latin] = [this.#options.numberingSystem, "latn"].map((system) =>
      entryOf(this.#locale, "numbers", `${name}-numberSystem-${system}`),
    );
    return own ?? latin;
  }

  /** @param {unknown} value */
  #parts(value) {
    const { style, currencyDisplay, currencySign, signDisplay } = this.#options;
    const [number, symbols] = [toDecimal(value), this.#data("symbols")];
    const kind =
      style === "percent" ? "percent" : style === "currency" && currencyDisplay !== "name" ? "currency" : "decimal";
    let pattern = this.#data(`${kind}Formats`)[kind === "currency" ? currencySign : "standard"];
    let [body, category, isZero] = [
      [{ type: number === number ? "infinity" : "nan", value: number === number ? symbols.infinity : symbols.nan }],
      "other",
      number !== number,
    ];
    if (typeof number !== "number") {
      const { shown, exponent, compact } = this.#scale(
        { ...number, power: number.power + (style === "percent" ? 2 : 0) },
        kind,
      );
      body = [...this.#body(shown, pattern), ...this.#exponent(exponent)];
      category = categoryOf(
        this.#locale,
        compact ? { whole: shown.whole + shown.fraction.padEnd(exponent, "0"), fraction: "" } : shown,
      );
      isZero = shown.rounded.units === 0n;
      if (compact && kind === "currency") pattern = compact;
      else if (compact) body = this.#affixed(compact.split(";")[0], body);
    }
    const isNegative = typeof number === "number" ? number < 0 : number.isNegative;
    const hasSign =
      signDisplay === "always" ||
      (signDisplay === "auto"
        ? isNegative
        : !isZero && (signDisplay === "exceptZero" || (signDisplay === "negative" && isNegative)));
    const [positive, negative = `-${positive}`] = pattern.split(";");
    const signed = !hasSign
      ? positive
      : isNegative
        ? negative
        : negative.includes("-")
          ? negative.replace("-", "+")
          : `+${positive}`;
    return this.#named(this.#affixed(signed, body), category);
  }

  /** @param {Decimal} number @param {string} kind Rounds it, with as much as its notation takes into a power of ten. */
  #scale(number, kind) {
    const { notation, compactDisplay } = this.#options;
    const formsIn = (/** @type {any} */ formats) =>
      kind === "currency" ? formats?.short?.standard : formats?.[compactDisplay]?.decimalFormat;
    const name = kind === "currency" ? "currencyFormats" : "decimalFormats";
    const forms =
      notation === "compact"
        ? (formsIn(this.#data(name)) ?? formsIn(entryOf(this.#locale, "numbers", `${name}-numberSystem-latn`)))
        : undefined;
    /** @param {number} size */
    const at = (size) => {
      while (forms && size > 3 && !counted(forms, `1${"0".repeat(size)}`, "other")) size--;
      const form = counted(forms, `1${"0".repeat(Math.max(size, 0))}`, "other");
      const byForm = form && form !== "0" ? size + 1 - (DIGITS.exec(form)?.[0].length ?? 1) : 0;
      const exponent =
        notation === "scientific" ? size : notation === "engineering" ? 3 * Math.floor(size / 3) : byForm;
      const shown = round({ ...number, power: number.power - exponent }, this.#digits);
      const exact =
        shown.whole === "1" && !shown.fraction ? forms?.[`1${"0".repeat(Math.max(size, 0))}-count-1`] : undefined;
      return {
        shown,
        exponent,
        compact: byForm
          ? (exact ?? counted(forms, `1${"0".repeat(size)}`, categoryOf(this.#locale, shown)))
          : undefined,
      };
    };
    const first = at(magnitude(number));
    // Rounding may have added a digit.
    return notation !== "standard" && magnitude(first.shown.rounded) + first.exponent > magnitude(number)
      ? at(magnitude(number) + 1)
      : first;
  }

  /** @param {string} digits */
  #written(digits) {
    return this.#numerals[0] === "0" ? digits : digits.replace(/\d/g, (digit) => this.#numerals[Number(digit)]);
  }

  /** @param {{ whole: string, fraction: string }} digits @param {string} pattern @returns {Part[]} */
  #body({ whole, fraction }, pattern) {
    const [{ useGrouping, style }, symbols] = [this.#options, this.#data("symbols")];
    /** @type {Record<string, string>} */
    const own =
      style === "currency"
        ? { decimal: symbols.currencyDecimal, group: symbols.currencyGroup, ...defined(this.#currency() ?? {}) }
        : {};
    const sizes = (DIGITS.exec(pattern)?.[0] ?? "")
      .split(".")[0]
      .split(",")
      .slice(1)
      .map((group) => group.length);
    const least =
      useGrouping === "always"
        ? 1
        : Math.max(useGrouping === "min2" ? 2 : 1, Number(entryOf(this.#locale, "numbers", "minimumGroupingDigits")));
    const parts = [];
    let end = whole.length;
    const first = sizes.at(-1) ?? 3;
    for (
      let size = first;
      useGrouping && (sizes.length > 0 || useGrouping === "always") && whole.length - first >= least && end > size;
      size = sizes.at(-2) ?? size
    ) {
      parts.unshift(
        { type: "group", value: own.group ?? symbols.group },
        { type: "integer", value: this.#written(whole.slice(end - size, end)) },
      );
      end -= size;
    }
    parts.unshift({ type: "integer", value: this.#written(whole.slice(0, end)) });
    return fraction
      ? [
          ...parts,
          { type: "decimal", value: own.decimal ?? symbols.decimal },
          { type: "fraction", value: this.#written(fraction) },
        ]
      : parts;
  }

  /** @param {number} exponent @returns {Part[]} */
  #exponent(exponent) {
    if (!["scientific", "engineering"].includes(this.#options.notation)) return [];
    const { exponential, minusSign } = this.#data("symbols");
    const sign = exponent < 0 ? word("exponentMinusSign", minusSign) : [];
    return [
      { type: "exponentSeparator", value: exponential },
      ...sign,
      { type: "exponentInteger", value: this.#written(`${Math.abs(exponent)}`) },
    ];
  }

  #currency() {
    return entryOf(this.#locale, "currencies", this.#options.currency);
  }

  /** @param {string} pattern @param {Part[]} body @returns {Part[]} */
  #affixed(pattern, body) {
    const [{ currency, currencyDisplay }, symbols] = [this.#options, this.#data("symbols")];
    const names = currency && currencyDisplay !== "code" ? this.#currency() : undefined;
    const symbol = (currencyDisplay === "narrowSymbol" && names?.["symbol-alt-narrow"]) || (names?.symbol ?? currency);
    // A symbol's letters do not touch the digits.
    const isLetter = (/** @type {number} */ end) =>
      body[0].type === "integer" && !/[\p{S}\p{Z}]/u.test([...(symbol ?? "$")].at(end));
    const spaced = pattern
      .replace(/¤(?=[#0])/, isLetter(-1) ? "¤\u00a0" : "¤")
      .replace(/(?<=[#0])¤/, isLetter(0) ? "\u00a0¤" : "¤");
    return spaced.split(/([#0](?:[#0,.]*[#0])?|(?<!')[-+%¤](?!'))/).flatMap((text) => {
      if (DIGITS.test(text)) return body;
      if (text === "¤") return word("currency", symbol);
      const sign = { "-": "minusSign", "+": "plusSign", "%": "percentSign" }[text];
      return sign
        ? word(sign, symbols[sign])
        : word(/\p{L}/u.test(text) ? "compact" : "literal", text.replaceAll("'", ""));
    });
  }

  /** @param {Part[]} parts @param {string} category Adds the name of the unit or the currency. */
  #named(parts, category) {
    const { style, currency, currencyDisplay } = this.#options;
    if (style === "unit")
      return this.#unitPattern(category)
        .split(/(\{0\})/)
        .flatMap((text) => (text === "{0}" ? parts : word("unit", text)));
    if (currencyDisplay !== "name") return parts;
    const value = counted(this.#currency(), "displayName", category) ?? this.#currency()?.displayName ?? currency;
    return fill(counted(this.#data("currencyFormats"), "unitPattern", category) ?? "{0} {1}", parts, [
      { type: "currency", value },
    ]);
  }

  /** @param {string} category @returns {string} */
  #unitPattern(category) {
    const { unit, unitDisplay } = this.#options;
    const formsOf = (/** @type {string} */ name) => entryOf(this.#locale, "units", `${unitDisplay}/${name}`);
    const whole = counted(formsOf(unit), "unitPattern", category);
    if (whole) return whole;
    const [above, below, ...more] = unit.split("-per-").map(formsOf);
    if (!above || !below || more.length > 0)
      throw new RangeError(`Invalid unit argument for Intl.NumberFormat() '${unit}'`);
    const name = counted(below, "unitPattern", "one").replace("{0}", "").trim();
    return (below.perUnitPattern ?? formsOf("per").compoundUnitPattern.replace("{1}", name)).replace(
      "{0}",
      counted(above, "unitPattern", category),
    );
  }
}

const formatFor = reusing((locales, options) => new NumberFormat(locales, options).format);

for (const { prototype } of [Number, BigInt]) {
  define(prototype, {
    /** @this {number} @param {unknown} [locales] @param {object} [options] */
    toLocaleString(locales, options) {
      return formatFor(locales, options)(this.valueOf());
    },
  });
}
for (const { prototype } of [Array, Object.getPrototypeOf(Uint8Array)]) {
  define(prototype, {
    /** @this {any[]} @param {unknown} [locales] @param {object} [options] */
    toLocaleString(locales, options) {
      return Array.from(this, (item) => item?.toLocaleString(locales, options) ?? "").join(",");
    },
  });
}
addClass("NumberFormat", NumberFormat, true);
