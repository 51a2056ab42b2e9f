// What the URL parser takes from larger packages. Their tables load only for a name that needs them.

import loadIdna from "tr46/index.js?lazy";
import { encode } from "../native.js";

export default {
  /** @param {string} domain @param {{ useSTD3ASCIIRules?: boolean }} options */
  toASCII(domain, options) {
    const isPlain = /^[ -~]*$/.test(domain) && !/xn--/i.test(domain) && !options.useSTD3ASCIIRules;
    return isPlain ? domain.toLowerCase() : loadIdna().toASCII(domain, options);
  },

  /** @param {string} domain */
  toUnicode: (domain) => loadIdna().toUnicode(domain).domain,

  /** @param {string} _ Always UTF-8 here. @param {string} text @param {string} reserved */
  percentEncodeAfterEncoding(_, text, reserved) {
    const escape = (/** @type {string} */ each) =>
      Array.from(encode(each), (byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`).join("");
    return text.replace(/\W/gsu, (each) => (each < " " || each > "~" || reserved.includes(each) ? escape(each) : each));
  },
};
