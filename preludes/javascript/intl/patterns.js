// Chooses the locale's pattern for some fields of a date, by the rules of UTS 35.

import { entryOf } from "./locales.js";

/** @typedef {import("./locales.js").Locale} Locale */
/** @typedef {Record<string, string>} Skeleton Each field's letters, by the letter of its kind. */

/** Stands in a pattern for the locale's own. */
export const DECIMAL_POINT = "\0";
export const TOKEN = /'(?:[^']|'')*'|([a-zA-Z])\1*|[^a-zA-Z']+/g;

/** @type {Record<string, string>} */
const KINDS = { L: "M", c: "E", e: "E", b: "a", B: "a", H: "h", K: "h", k: "h", v: "z", O: "z", Y: "y" };
const DATE_KINDS = "GyMEd";
/** @type {Record<string, [item: string, field: string]>} */
const APPENDED = {
  G: ["Era", "era"],
  y: ["Year", "year"],
  M: ["Month", "month"],
  E: ["Day-Of-Week", "weekday"],
  d: ["Day", "day"],
  h: ["Hour", "hour"],
  m: ["Minute", "minute"],
  s: ["Second", "second"],
  z: ["Timezone", "zone"],
};
const MISSING = 0x1000;

/** @type {Map<string, { skeleton: Skeleton, pattern: string, isExact: boolean }[]>} */
const candidates = new Map();

/** @param {string} field */
export const kindOf = (field) => KINDS[field[0]] ?? field[0];
/** @param {string} field */
const isText = (field) => "GEaz".includes(kindOf(field)) || (kindOf(field) === "M" && field.length > 2);
/** @param {any} pattern CLDR gives some with a numbering system. @returns {string} */
export const plain = (pattern) => pattern._value ?? pattern;

/** @param {string} pattern @returns {Skeleton} */
export function skeletonOf(pattern) {
  const fields = (pattern.match(TOKEN) ?? []).filter((token) => /^[a-z]/i.test(token));
  const skeleton = Object.fromEntries(fields.map((field) => [kindOf(field), field]));
  // A clock of 12 hours always has its period, and one of 24 never.
  if (/[hK]/.test(skeleton.h ?? "")) skeleton.a ??= "a";
  else if (skeleton.h) delete skeleton.a;
  return skeleton;
}

/** @param {string} field Fields that look alike have near numbers. */
function rank(field) {
  const variant = 0x10 * ({ H: 10, k: 11, K: 1, L: 1, c: 2, B: 3, b: 1, v: 1, O: 2 }[field[0]] ?? 0);
  return isText(field)
    ? -(0x100 + variant + (field.length === 5 ? 1 : Math.max(field.length, 3)))
    : 0x100 + variant + field.length;
}

/** @param {Locale} locale */
function candidatesOf(locale) {
  if (!candidates.has(locale.directory)) {
    const styles = ["dateFormats", "timeFormats"].flatMap((name) =>
      Object.values(entryOf(locale, "calendar", name)).map(plain),
    );
    // Of those that differ only in their padding, the longest style counts.
    const bases = styles.map((pattern) =>
      Object.values(skeletonOf(pattern))
        .map((field) => (isText(field) ? field : field[0]))
        .sort()
        .join(),
    );
    const available = Object.entries(entryOf(locale, "calendar", "dateTimeFormats").availableFormats).filter(
      ([key]) => !/[-QwW]/.test(key),
    );
    candidates.set(locale.directory, [
      ...available.map(([key, pattern]) => ({ skeleton: skeletonOf(key), pattern: plain(pattern), isExact: true })),
      ...[...styles.filter((_, index) => bases.indexOf(bases[index]) === index), ..."GyMEdaHmsSv"].map((pattern) => ({
        skeleton: skeletonOf(pattern),
        pattern,
        isExact: false,
      })),
    ]);
  }
  return candidates.get(locale.directory) ?? [];
}

/** @param {Locale} locale @param {Skeleton} wanted The nearest pattern, with its fields as wide as is wanted, and the kinds that it lacks. */
function nearest(locale, wanted) {
  const kinds = Object.keys(wanted);
  let [best, least] = [candidatesOf(locale)[0], Infinity];
  for (const candidate of candidatesOf(locale)) {
    const own = candidate.skeleton;
    if (Object.keys(own).some((kind) => !wanted[kind])) continue;
    const distance = kinds.reduce(
      (sum, kind) => sum + (own[kind] ? Math.abs(rank(own[kind]) - rank(wanted[kind])) : MISSING),
      0,
    );
    if (distance < least) [best, least] = [candidate, distance];
  }
  const pattern = best.pattern.replace(TOKEN, (field, letter) => {
    const [kind, asked] = [kindOf(field), letter && wanted[kindOf(field)]];
    if (!asked || kind === "m") return field;
    if (kind === "s") return field + (wanted.S ? `${DECIMAL_POINT}${wanted.S}` : "");
    const own = best.skeleton[kind];
    const keepsWidth =
      best.isExact &&
      own &&
      ((own.length === (kind === "E" ? Math.max(asked.length, 3) : asked.length) && isText(asked) === isText(field)) ||
        isText(field) !== isText(own));
    return ("hMEy".includes(kind) ? letter : asked[0]).repeat(
      keepsWidth ? field.length : kind === "E" ? Math.max(asked.length, 3) : asked.length,
    );
  });
  return { pattern, lacking: kinds.filter((kind) => !best.skeleton[kind] && !(kind === "S" && best.skeleton.s)) };
}

/** @param {Locale} locale @param {Skeleton} wanted @param {string[]} kinds @returns {string} */
function appending(locale, wanted, kinds) {
  const only = (/** @type {string[]} */ some) => Object.fromEntries(some.map((kind) => [kind, wanted[kind]]));
  let { pattern, lacking } = nearest(locale, only(kinds));
  while (lacking.length > 0) {
    const next = nearest(locale, only(lacking));
    const [item, field] = APPENDED[lacking.findLast((kind) => !next.lacking.includes(kind)) ?? ""] ?? [];
    const joint = entryOf(locale, "calendar", "dateTimeFormats").appendItems[item] ?? "{0} {1}";
    pattern = joint
      .replace("{0}", pattern)
      .replace("{1}", next.pattern)
      .replace("{2}", `'${entryOf(locale, "fields", `${field}`)?.displayName}'`);
    lacking = next.lacking.length < lacking.length ? next.lacking : [];
  }
  return pattern;
}

/** @param {Locale} locale @param {string} style @param {string} date @param {string} time @returns {string} */
export function joined(locale, style, date, time) {
  const joint =
    entryOf(locale, "calendar", "dateTimeFormats-atTime")?.standard[style] ??
    entryOf(locale, "calendar", "dateTimeFormats")[style];
  return joint.replace("{1}", date).replace("{0}", time);
}

/** @param {Locale} locale @param {Skeleton} wanted */
export function bestPattern(locale, wanted) {
  const whole = nearest(locale, wanted);
  if (whole.lacking.length === 0) return whole.pattern;
  const [date, time] = [true, false].map((isDate) => {
    const kinds = Object.keys(wanted).filter((kind) => DATE_KINDS.includes(kind) === isDate);
    return kinds.length > 0 ? appending(locale, wanted, kinds) : "";
  });
  const style = wanted.M?.length === 4 ? (wanted.E ? "full" : "long") : wanted.M?.length === 3 ? "medium" : "short";
  return date && time ? joined(locale, style, date, time) : date + time;
}
