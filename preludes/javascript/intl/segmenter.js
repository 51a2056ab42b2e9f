// Intl.Segmenter, for graphemes, by the expression in UTS 29.

import { define } from "../registry.js";
import { Intl, choice } from "./intl.js";
import { tagsOf } from "./tags.js";

const EXTEND = "[\\p{Grapheme_Extend}\\p{Emoji_Modifier}]";
const [L, V, T] = ["[\\u1100-\\u115f]", "[\\u1160-\\u11a7]", "[\\u11a8-\\u11ff]"];
const HANGUL = `${L}*(?:[\\uac00-\\ud7a3]${V}*|${V}+)${T}*|${L}+|${T}+`;
const EMOJI = `\\p{Extended_Pictographic}(?:${EXTEND}*\\u200d\\p{Extended_Pictographic})*`;
const CONJUNCT =
  "(?:[\\u0915-\\u0d3a]\\p{Mn}*?[\\u094d\\u09cd\\u0acd\\u0b4d\\u0c4d\\u0d4d]\\u200d?(?=[\\u0915-\\u0d3a])(?=\\p{L}))+.";
const GRAPHEME = new RegExp(
  `\\r\\n|[\\p{Cc}\\u200b\\u2028\\u2029\\ufeff]|(?:\\p{RI}{2}|${HANGUL}|${EMOJI}|${CONJUNCT}|.)(?:${EXTEND}|[\\p{Mc}\\u200d\\u0e33\\u0eb3])*`,
  "gsu",
);

class Segmenter {
  #locale;

  /** @param {unknown} [locales] @param {object} [options] */
  constructor(locales, options) {
    this.#locale = tagsOf(locales)[0]?.tag ?? "en-US";
    const granularity = choice(options, "granularity", "grapheme word sentence", "grapheme");
    if (granularity !== "grapheme") throw new RangeError(`Ruvy segments by grapheme, and not by ${granularity}`);
  }

  /** @param {unknown} text */
  segment(text) {
    const input = `${text}`;
    function* segments() {
      for (const { 0: segment, index } of input.matchAll(GRAPHEME)) yield { segment, index, input };
    }
    return {
      [Symbol.iterator]: segments,
      containing: (at = 0) => [...segments()].find(({ segment, index }) => at >= index && at < index + segment.length),
    };
  }

  resolvedOptions() {
    return { locale: this.#locale, granularity: "grapheme" };
  }
}

define(Intl, { Segmenter });
