// The URL of a request that comes in. A host may pass on whatever the client wrote.

import { URL } from "../web/url.js";

/** A name or an address, and a port. Anything more would be read as a user, a path or a query. */
const AUTHORITY = /^(?:[\w.~-]+|\[[\da-fA-F:.]+\])(?::\d*)?$/;

/** A parser would drop these, or end the path at them. */
const TARGET = /^\/[^\0-\x20\x7f#]*$/;

/** These make a URL that parsing would leave as it is. Parsing costs more than most handlers do. */
const PLAIN_AUTHORITY =
  /^(?:(?!xn--)[a-z][a-z\d-]*(?:\.(?!xn--)[a-z][a-z\d-]*)*|127\.0\.0\.1)(?::(?!80$|443$)[1-9]\d{1,3}|:[1-5]\d{4})?$/;
const PLAIN_TARGET = /^(?:\/(?!\.|%2)[\w!$&()*+,.:;=@~%-]*)+(?:\?[\w!$&()*+,./:;=?@~%-]+)?$/;

/**
 * @param {string} scheme
 * @param {string} authority
 * @param {string} target
 * @returns {string | undefined} Nothing, if no URL would say what the client did.
 */
export function urlOf(scheme, authority, target) {
  if (PLAIN_AUTHORITY.test(authority) && PLAIN_TARGET.test(target)) return `${scheme}://${authority}${target}`;
  if (!AUTHORITY.test(authority) || !TARGET.test(target)) return undefined;
  // In a URL's path a backslash is a slash, but it was none to the proxies on the way.
  const escaped = target.replace(/^[^?]*/, (path) => path.replaceAll("\\", "%5C"));
  return URL.parse(`${scheme}://${authority}${escaped}`)?.href;
}
