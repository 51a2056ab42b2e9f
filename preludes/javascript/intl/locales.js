// Chooses a locale, and reads the tables that library/locales.rs writes.

import { readData } from "../embedded.js";
import { env } from "../environment.js";
import { program } from "../native.js";
import { define } from "../registry.js";
import { Intl } from "./intl.js";
import { tagsOf } from "./tags.js";
import { warnOnce } from "./warn.js";

/** @typedef {{ tag: string, directory: string, language: string, keywords: Record<string, string> }} Locale */

/** @type {Map<string, { text: string, parsed: Map<string, any> }>} */
const tables = new Map();
program.forgetData = () => tables.clear();

/** @param {string} name @param {string} key */
export function lookUp(name, key) {
  let table = tables.get(name);
  if (!table) tables.set(name, (table = { text: readData(`locales/${name}`), parsed: new Map() }));
  const { text, parsed } = table;
  if (!parsed.has(key)) {
    const start = text.indexOf(`\n${key}\t`);
    parsed.set(
      key,
      start < 0 ? undefined : JSON.parse(text.slice(start + key.length + 2, text.indexOf("\n", start + 1))),
    );
  }
  return parsed.get(key);
}

/** @param {Locale} locale @param {string} part @param {string} key */
export const entryOf = (locale, part, key) => lookUp(`${locale.directory}/${part}`, key);

/** @param {string} tag It, and what is left as each subtag is dropped, as far as CLDR has them. */
function lineage(tag) {
  const parts = tag.split("-");
  return parts
    .map((_, dropped) => parts.slice(0, parts.length - dropped).join("-"))
    .filter((own) => lookUp("index", own) !== undefined);
}

/** Where Node takes it from. */
function hostLocale() {
  const name = (env.LC_ALL || env.LC_MESSAGES || env.LANG || "").replace(/[.@].*/, "").replace("_", "-");
  return /^[a-z]{2,3}(?:-[A-Z]{2})?$/.test(name) ? name : "en-US";
}

/** @param {unknown} locales @returns {Locale | undefined} */
function firstOf(locales) {
  for (const { baseName, language, keywords } of tagsOf(locales)) {
    const known = lineage(baseName);
    const tag = known.find((own) => lookUp("index", own));
    if (tag !== known[0])
      warnOnce(`this module does not have the locale ${known[0]}, and uses another; build with --locale ${known[0]}`);
    if (tag) return { tag, directory: lookUp("index", tag), language, keywords };
  }
  return undefined;
}

/** @param {unknown} locales */
export function resolveLocale(locales) {
  return /** @type {Locale} */ (firstOf(locales) ?? firstOf([hostLocale(), "en-US"]));
}

/** @param {Locale} locale @param {any} options The name of its digits, and those. @returns {[string, string[]]} */
export function digitsFor(locale, options) {
  const names = [
    options?.numberingSystem,
    locale.keywords.nu,
    entryOf(locale, "numbers", "defaultNumberingSystem"),
    "latn",
  ];
  const name = names.find((each) => each && lookUp("digits", each));
  return [name, [...lookUp("digits", name)]];
}

/**
 * Adds a class to Intl.
 * @param {string} name
 * @param {any} type
 * @param {boolean} isCallable Whether it works without `new`, as the oldest three do.
 */
export function addClass(name, type, isCallable = false) {
  const shown = isCallable ? new Proxy(type, { apply: (_, __, values) => new type(...values) }) : type;
  define(type, {
    supportedLocalesOf: (/** @type {unknown} */ locales) =>
      tagsOf(locales)
        .filter(({ baseName }) => lineage(baseName).length > 0)
        .map(({ tag }) => tag),
  });
  define(type.prototype, { constructor: shown, [Symbol.toStringTag]: `Intl.${name}` });
  define(Intl, { [name]: shown });
}
