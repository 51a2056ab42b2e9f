// Intl.DateTimeFormat, and the toLocale methods of Date, for the Gregorian calendar.

import "./local_time.js";
import { define } from "../registry.js";
import { bounded, choice, defined, merged, reusing, textOf } from "./intl.js";
import { addClass, digitsFor, entryOf, resolveLocale } from "./locales.js";
import { DECIMAL_POINT, TOKEN, bestPattern, joined, kindOf, plain, skeletonOf } from "./patterns.js";
import { warnOnce } from "./warn.js";
import { zoneName } from "./zone_names.js";
import { hasZones, localZone, zoneNamed } from "./zones.js";

/** @param {string} letter */
const numeric = (letter) => ({ numeric: letter, "2-digit": letter.repeat(2) });
/** @param {string} letter @param {number} short */
const worded = (letter, short) => ({ short: letter.repeat(short), long: letter.repeat(4), narrow: letter.repeat(5) });

/** @type {Record<string, Record<string, string>>} The letters for each value of each option. */
const FIELDS = {
  weekday: worded("E", 1),
  era: worded("G", 1),
  year: numeric("y"),
  month: { ...numeric("M"), ...worded("M", 3) },
  day: numeric("d"),
  dayPeriod: worded("B", 1),
  hour: numeric("h"),
  minute: numeric("m"),
  second: numeric("s"),
  timeZoneName: {
    short: "z",
    long: "zzzz",
    shortOffset: "O",
    longOffset: "OOOO",
    shortGeneric: "v",
    longGeneric: "vvvv",
  },
};
/** @type {Record<string, string>} */
const TYPES = {
  ...Object.fromEntries(Object.entries(FIELDS).map(([name, values]) => [kindOf(Object.values(values)[0]), name])),
  S: "fractionalSecond",
};
/** @type {Record<string, string>} */
const CYCLES = { h11: "K", h12: "h", h23: "H", h24: "k" };
const [DATE, TIME] = [
  ["year", "month", "day"],
  ["hour", "minute", "second"],
];
const STYLES = "full long medium short";
const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];

/** @typedef {{ asked: "date" | "time" | "any", shown: string[] }} Defaults The fields to show if none of that sort is asked for. */
/** @type {Defaults} */
let defaults = { asked: "any", shown: DATE };

class DateTimeFormat {
  #locale;
  /** @type {import("./zones.js").Zone} */
  #zone;
  /** @type {string[]} */
  #numerals;
  /** @type {string[]} */
  #tokens;
  #options;
  /** @type {((date?: unknown) => string) | undefined} */
  #format;

  /** @param {unknown} [locales] @param {any} [options] */
  constructor(locales, options) {
    const locale = (this.#locale = resolveLocale(locales));
    const [numberingSystem, numerals] = digitsFor(locale, options);
    const [calendar, usual] = [options?.calendar ?? locale.keywords.ca, entryOf(locale, "calendar", "calendar")];
    if (calendar && !["gregory", "iso8601"].includes(calendar))
      throw new RangeError(`Ruvy has only the Gregorian calendar, and not ${calendar}`);
    if (!calendar && usual !== "gregorian")
      warnOnce(`${locale.tag} has the ${usual} calendar, and Ruvy only the Gregorian; ask for calendar: "gregory"`);
    const zone = options?.timeZone === undefined ? localZone() : zoneNamed(`${options.timeZone}`);
    if (!zone)
      throw new RangeError(
        `Invalid time zone specified: ${options.timeZone}${hasZones() ? "" : "; build with --time-zones"}`,
      );
    this.#zone = zone;
    this.#numerals = numerals;

    const is12 = entryOf(locale, "calendar", "hour") === "h";
    const named = choice(options, "hourCycle", "h11 h12 h23 h24", locale.keywords.hc ?? (is12 ? "h12" : "h23"));
    const hourCycle =
      options?.hour12 === undefined ? named : options.hour12 ? (locale.language === "ja" ? "h11" : "h12") : "h23";
    const [dateStyle, timeStyle] = ["dateStyle", "timeStyle"].map((name) => choice(options, name, STYLES));
    /** @type {string} */
    const pattern =
      dateStyle || timeStyle ? this.#styled(options, CYCLES[hourCycle]) : this.#assembled(options, CYCLES[hourCycle]);
    const { decimal } =
      entryOf(locale, "numbers", `symbols-numberSystem-${numberingSystem}`) ??
      entryOf(locale, "numbers", "symbols-numberSystem-latn");
    this.#tokens = (pattern.replace(DECIMAL_POINT, decimal).match(TOKEN) ?? []).map((token) =>
      /^[hHkK]/.test(token) ? CYCLES[hourCycle].repeat(token.length) : token,
    );
    const hasHour = this.#tokens.some((token) => kindOf(token) === "h");
    this.#options = {
      locale: locale.tag,
      calendar: calendar ?? "gregory",
      numberingSystem,
      timeZone: zone.name,
      ...(hasHour && { hourCycle, hour12: hourCycle < "h2" }),
      ...(dateStyle || timeStyle ? { dateStyle, timeStyle } : this.#shownFields()),
    };
  }

  get format() {
    // As in V8, the text has a plain space where the parts have a narrow one.
    return (this.#format ??= (date) => textOf(this.#parts(date)).replaceAll("\u202f", " "));
  }

  /** @param {unknown} [date] */
  formatToParts(date) {
    return merged(this.#parts(date));
  }

  resolvedOptions() {
    return defined(this.#options);
  }

  /** @param {any} options @param {string} hour */
  #styled(options, hour) {
    const { dateStyle, timeStyle } = options;
    const clash = [...Object.keys(FIELDS), "fractionalSecondDigits"].find((name) => options[name] !== undefined);
    if (clash) throw new TypeError(`Can't set option ${clash} when ${dateStyle ? "dateStyle" : "timeStyle"} is used`);
    if ((defaults.asked === "date" && timeStyle) || (defaults.asked === "time" && dateStyle))
      throw new TypeError(`Invalid option : ${defaults.asked === "date" ? "timeStyle" : "dateStyle"}`);
    const date = dateStyle && plain(entryOf(this.#locale, "calendar", "dateFormats")[dateStyle]);
    let time = timeStyle && plain(entryOf(this.#locale, "calendar", "timeFormats")[timeStyle]);
    if (time && /[hK]/.test(skeletonOf(time).h) !== /[hK]/.test(hour)) {
      time = bestPattern(this.#locale, skeletonOf(Object.values({ ...skeletonOf(time), a: "", h: hour }).join("")));
    }
    return date && time ? joined(this.#locale, dateStyle, date, time) : (date ?? time);
  }

  /** @param {any} options @param {string} hour */
  #assembled(options, hour) {
    const values = Object.fromEntries(
      Object.entries(FIELDS).map(([name, letters]) => [name, choice(options, name, Object.keys(letters).join(" "))]),
    );
    const fraction = "S".repeat(bounded(options, "fractionalSecondDigits", 1, 3, 0));
    const [hasDate, hasTime] = [
      ["weekday", ...DATE].some((name) => values[name]),
      fraction || ["dayPeriod", ...TIME].some((name) => values[name]),
    ];
    if (!{ date: hasDate, time: hasTime, any: hasDate || hasTime }[defaults.asked])
      defaults.shown.forEach((name) => (values[name] = "numeric"));
    const letters = Object.entries(values)
      .map(([name, value]) => FIELDS[name][value] ?? "")
      .join("")
      .replaceAll("h", hour);
    return bestPattern(this.#locale, skeletonOf(letters + fraction));
  }

  #shownFields() {
    const shown = Object.fromEntries(
      this.#tokens
        .filter((token) => /^[a-z]/i.test(token) && token[0] !== "a")
        .map((token) => [TYPES[kindOf(token)], token]),
    );
    const valueOf = (/** @type {string} */ name) => {
      const [token, values] = [shown[name], Object.entries(FIELDS[name])];
      const found =
        values.find(([, letters]) => letters === token) ??
        values.find(([, letters]) => letters.length === token?.length);
      return token && (found ?? values[0])[0];
    };
    const { timeZoneName, ...rest } = Object.fromEntries(Object.keys(FIELDS).map((name) => [name, valueOf(name)]));
    return { ...rest, fractionalSecondDigits: shown.fractionalSecond?.length, timeZoneName };
  }

  /** @param {unknown} date @returns {import("./intl.js").Part[]} */
  #parts(date) {
    const time = new Date(date === undefined ? Date.now() : Number(date)).getTime();
    if (Number.isNaN(time)) throw new RangeError("Invalid time value");
    const seconds = Math.floor(time / 1000);
    const local = new Date(time + 1000 * this.#zone.at(seconds).offset);
    return this.#tokens.map((token) => {
      if (/^[a-z]/i.test(token)) return { type: TYPES[kindOf(token)], value: this.#field(token, local, seconds) };
      return { type: "literal", value: token === "''" ? "'" : token.replace(/^'|'$/g, "").replaceAll("''", "'") };
    });
  }

  /** @param {string} field @param {Date} local @param {number} seconds @returns {string} */
  #field(field, local, seconds) {
    const written = (/** @type {string} */ digits) =>
      this.#numerals[0] === "0" ? digits : digits.replace(/\d/g, (digit) => this.#numerals[Number(digit)]);
    const padded = (/** @type {number} */ number) => written(`${number}`.padStart(field.length, "0"));
    const width = ["wide", "narrow", "short"][field.length - 4] ?? "abbreviated";
    const names = (/** @type {string} */ key) =>
      entryOf(this.#locale, "calendar", key)["Lc".includes(field[0]) ? "stand-alone" : "format"][width];
    const [year, hour] = [local.getUTCFullYear(), local.getUTCHours()];
    switch (kindOf(field)) {
      case "G":
        return entryOf(this.#locale, "calendar", "eras")[["eraNames", "eraNarrow"][field.length - 4] ?? "eraAbbr"][
          Number(year > 0)
        ];
      case "y":
        return padded((year > 0 ? year : 1 - year) % (field.length === 2 ? 100 : Infinity));
      case "M":
        return field.length < 3 ? padded(local.getUTCMonth() + 1) : names("months")[local.getUTCMonth() + 1];
      case "E":
        return names("days")[WEEKDAYS[local.getUTCDay()]];
      case "d":
        return padded(local.getUTCDate());
      case "a":
        return (
          (field[0] === "B" && names("dayPeriods")[this.#period(local)]) || names("dayPeriods")[hour < 12 ? "am" : "pm"]
        );
      case "h":
        return padded({ h: hour % 12 || 12, K: hour % 12, k: hour || 24 }[field[0]] ?? hour);
      case "m":
        return padded(local.getUTCMinutes());
      case "s":
        return padded(local.getUTCSeconds());
      case "S":
        return written(`${local.getUTCMilliseconds()}`.padStart(3, "0").slice(0, field.length));
      default:
        return zoneName(this.#locale, this.#zone, seconds, field, written);
    }
  }

  /** @param {Date} local */
  #period(local) {
    const [rules, hour] = [
      entryOf(this.#locale, "calendar", "periods"),
      `${local.getUTCHours()}`.padStart(2, "0") + ":00",
    ];
    const isExact = local.getUTCMinutes() === 0 || !this.#tokens.some((token) => token[0] === "m");
    if (rules.noon && hour === "12:00" && isExact) return "noon";
    const holds = (/** @type {any} */ { _from, _before }) =>
      _from < _before ? _from <= hour && hour < _before : _from <= hour || hour < _before;
    return Object.keys(rules).find((name) => holds(rules[name])) ?? "";
  }
}

const METHODS = /** @type {Record<string, Defaults>} */ ({
  toLocaleString: { asked: "any", shown: [...DATE, ...TIME] },
  toLocaleDateString: { asked: "date", shown: DATE },
  toLocaleTimeString: { asked: "time", shown: TIME },
});

for (const [name, own] of Object.entries(METHODS)) {
  const formatIn = reusing((locales, options) => {
    const usual = defaults;
    try {
      defaults = own;
      return new DateTimeFormat(locales, options).format;
    } finally {
      defaults = usual;
    }
  });
  define(Date.prototype, {
    /** @this {Date} @param {unknown} [locales] @param {any} [options] */
    [name](locales, options) {
      // The zone is among what is remembered, because a program may change TZ.
      return Number.isNaN(this.getTime())
        ? "Invalid Date"
        : formatIn(locales, { ...options, timeZone: options?.timeZone ?? localZone().name })(this);
    },
  });
}
addClass("DateTimeFormat", DateTimeFormat, true);
