// The headers that a request's options imply, by the Fetch standard.

import { Headers } from "../web/headers.js";
import { URL } from "../web/url.js";

const CONDITIONS = ["if-match", "if-modified-since", "if-none-match", "if-range", "if-unmodified-since"];

/** @param {any} request @returns {Headers} Its own, and the defaults. */
export function headersFor(request) {
  const headers = new Headers(request.headers);
  const offer = (/** @type {string} */ name, /** @type {string} */ value) =>
    headers.has(name) || headers.set(name, value);
  // Nothing then has to be decompressed, in a proxy least of all.
  headers.delete("accept-encoding");
  offer("accept", "*/*");
  offer("user-agent", "Ruvy");
  const cache =
    request.cache === "default" && CONDITIONS.some((name) => headers.has(name)) ? "no-store" : request.cache;
  if (cache === "no-cache") offer("cache-control", "max-age=0");
  if (cache === "no-store" || cache === "reload")
    ["pragma", "cache-control"].forEach((name) => offer(name, "no-cache"));
  return headers;
}

/** @param {any} request @param {any} url Where it now goes. @returns {string | undefined} What its policy tells of its referrer. */
export function refererFor({ referrer, referrerPolicy }, url) {
  const from = /^https?:/i.test(referrer) && URL.parse(referrer);
  if (!from) return undefined;
  const [origin, whole] = [`${from.origin}/`, from.origin + from.pathname + from.search];
  const isSameOrigin = from.origin === url.origin;
  const isDowngrade =
    from.protocol === "https:" &&
    url.protocol !== "https:" &&
    !/^(?:localhost|127\.[\d.]+|\[::1\])$/.test(url.hostname);
  switch (referrerPolicy) {
    case "no-referrer":
      return undefined;
    case "unsafe-url":
      return whole;
    case "origin":
      return origin;
    case "same-origin":
      return isSameOrigin ? whole : undefined;
    case "origin-when-cross-origin":
      return isSameOrigin ? whole : origin;
    case "no-referrer-when-downgrade":
      return isDowngrade ? undefined : whole;
    case "strict-origin":
      return isDowngrade ? undefined : origin;
    default:
      return isSameOrigin ? whole : isDowngrade ? undefined : origin;
  }
}
