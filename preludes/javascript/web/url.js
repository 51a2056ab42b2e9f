// URL and URLSearchParams, from the standard's reference implementation.

import "./encoding.js";
import wrappers from "whatwg-url/webidl2js-wrapper.js";
import { codedError, define, defineGlobals } from "../registry.js";
import { INSPECT, describe } from "./interface.js";

/** @type {any} */
const realm = { Array, Object, Promise, String, TypeError };
wrappers.URL.install(realm, ["Window"]);
wrappers.URLSearchParams.install(realm, ["Window"]);

export const { URLSearchParams } = realm;

/** Throws Node's error for a bad address. */
export const URL = new Proxy(realm.URL, {
  construct(target, values, subclass) {
    try {
      return Reflect.construct(target, values, subclass);
    } catch (error) {
      if (!(error instanceof TypeError) || !error.message.startsWith("Invalid ")) throw error;
      throw Object.assign(codedError("ERR_INVALID_URL", "Invalid URL", TypeError), { input: `${values[0]}` });
    }
  },
});

define(URL.prototype, { constructor: URL });
define(URLSearchParams.prototype, {
  /** @this {Iterable<string[]>} @param {number} _ @param {object} __ @param {(text: string) => string} inspect */
  [INSPECT](_, __, inspect) {
    const pairs = Array.from(this, (pair) => pair.map((text) => inspect(text)).join(" => "));
    return pairs.length > 0 ? `URLSearchParams { ${pairs.join(", ")} }` : "URLSearchParams {}";
  },
});
describe({ URL }, "href origin protocol username password host hostname port pathname search searchParams hash");
defineGlobals({ URL, URLSearchParams });
