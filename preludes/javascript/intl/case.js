// The letters whose case depends on the language: the dotted and dotless i of Turkish and Azeri.

import { define } from "../registry.js";
import { env } from "../environment.js";
import { tagsOf } from "./tags.js";

/** @param {string} text @param {RegExp} letters @param {unknown} locales */
const isTurkic = (text, letters, locales) =>
  letters.test(text) && /^(?:tr|az)(?![a-z])/.test(tagsOf(locales)[0]?.language ?? (env.LC_ALL || env.LANG || ""));

define(String.prototype, {
  /** @this {string} @param {unknown} [locales] */
  toLocaleLowerCase(locales) {
    const text = `${this}`;
    return (
      isTurkic(text, /[Iİ]/, locales) ? text.replace(/İ|I\u0307/g, "i").replaceAll("I", "ı") : text
    ).toLowerCase();
  },

  /** @this {string} @param {unknown} [locales] */
  toLocaleUpperCase(locales) {
    const text = `${this}`;
    return (isTurkic(text, /i/, locales) ? text.replaceAll("i", "İ") : text).toUpperCase();
  },
});
