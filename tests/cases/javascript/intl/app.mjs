// Each line is one locale's answers. FULL=1 prints them, where otherwise there is their digest.
// The digests are Node 20.20's. A Node with another release of CLDR gives others.
import { createHash } from "node:crypto";

const LOCALES = ["en-US", "en-GB", "en-IN", "de-DE", "de-CH", "fr", "es", "pt-BR", "it", "nl", "sv", "da", "pl", "cs", "ru", "tr", "ar-EG", "hi", "ja", "ko", "zh-CN"];
const NUMBERS = [0, -0.5, 1, 2.5, 1234, -12345.6789, 999999, 1234567890, NaN];
const NUMBER_OPTIONS = [
  {}, { maximumFractionDigits: 0 }, { minimumFractionDigits: 2, useGrouping: false }, { minimumIntegerDigits: 2, maximumSignificantDigits: 3 },
  { style: "percent", signDisplay: "exceptZero" }, { style: "currency", currency: "USD" }, { style: "currency", currency: "JPY", currencySign: "accounting" },
  { style: "currency", currency: "EUR", currencyDisplay: "code" }, { style: "currency", currency: "EUR", currencyDisplay: "name" },
  { notation: "compact" }, { notation: "compact", compactDisplay: "long" }, { notation: "compact", style: "currency", currency: "USD" }, { notation: "scientific" },
  { style: "unit", unit: "kilometer-per-hour" }, { style: "unit", unit: "liter-per-day", unitDisplay: "long" }, { roundingMode: "halfEven", maximumFractionDigits: 0 },
];
const DATES = [Date.UTC(2024, 0, 5, 3, 4, 5, 60), Date.UTC(2051, 6, 23, 16, 0)];
const DATE_OPTIONS = [
  {}, ...["full", "long", "medium", "short"].flatMap((style) => [{ dateStyle: style }, { timeStyle: style }, { dateStyle: style, timeStyle: "short" }]),
  { weekday: "long", year: "numeric", month: "long", day: "numeric" }, { year: "numeric", month: "2-digit", day: "2-digit" }, { month: "short", day: "numeric" },
  { month: "long" }, { year: "2-digit", month: "short" }, { weekday: "short" }, { hour: "2-digit", minute: "2-digit" }, { hour: "numeric", hour12: false },
  { hour: "numeric", minute: "numeric", hourCycle: "h12" }, { year: "numeric", era: "short" }, { timeZoneName: "short" }, { hour: "numeric", timeZoneName: "longOffset" },
  { month: "long", day: "numeric", hour: "numeric", minute: "2-digit", timeZoneName: "long" }, { minute: "2-digit", second: "2-digit", fractionalSecondDigits: 2 },
];
const WORDS = "a A á Z ä å aa æ b ch cz h ı I i ñ o ø ß ss st 10 9 a_b a-b ab Ω я ё е й 日 中 あ ア 가 😀 côte coté".split(" ");

const kinds = {
  numbers: (locale) => NUMBER_OPTIONS.map((options) => NUMBERS.map(new Intl.NumberFormat(locale, options).format)),
  dates: (locale) => DATE_OPTIONS.map((options) => DATES.flatMap((time) => ["Europe/Berlin", "America/New_York"].map((timeZone) => new Date(time).toLocaleString(locale, { ...options, timeZone })))),
  plurals: (locale) => ["cardinal", "ordinal"].map((type) => [0, 1, 1.5, 2, 5, 22, 1e6].map((number) => new Intl.PluralRules(locale, { type }).select(number))),
  order: (locale) => [{}, { numeric: true }, { sensitivity: "base" }, { caseFirst: "upper" }].map((options) => WORDS.toSorted(new Intl.Collator(locale, options).compare)),
  others: (locale) => [
    [-1, 0, 2, 1000].map((number) => new Intl.RelativeTimeFormat(locale, { numeric: "auto" }).format(number, "day")),
    [["a", "b"], ["a", "b", "c", "d"]].map((list) => new Intl.ListFormat(locale).format(list)),
  ],
};

for (const locale of LOCALES) {
  const lines = Object.entries(kinds).flatMap(([kind, answers]) => answers(locale).map((line, index) => `${locale} ${kind} ${index}: ${line.join(" | ")}`));
  console.log(process.env.FULL ? lines.join("\n") : `${locale} ${createHash("sha1").update(lines.join()).digest("hex")}`);
}
console.log(new Intl.DateTimeFormat("en", { timeStyle: "long", timeZone: "Asia/Kolkata" }).formatToParts(0), (12345n).toLocaleString(), "I".toLocaleLowerCase("tr"));
console.log(new Intl.NumberFormat("de", { style: "currency", currency: "EUR" }).formatToParts(-1234.5), new Intl.DateTimeFormat().resolvedOptions());
