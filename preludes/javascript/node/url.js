// node:url.

import { URL } from "../web/url.js";
import "./querystring.js";
import url from "unenv/dist/runtime/node/url.mjs";
import { console } from "../console.js";
import idna from "../web/url_parts.js";
import { provideModules } from "./built_ins.js";

// The package warns once that `parse` is deprecated, which Node 20 does not.
const { warn } = console;
console.warn = () => {};
url.parse("");
console.warn = warn;

/** @param {string} domain */
const domainToASCII = (domain) => URL.parse(`ws://${domain}`)?.hostname ?? "";

provideModules({
  url: {
    ...url,
    domainToASCII,
    domainToUnicode: (/** @type {string} */ domain) => idna.toUnicode(domainToASCII(domain)),
  },
});
