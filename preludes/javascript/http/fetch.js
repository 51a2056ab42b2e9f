// fetch, through the host's outgoing handler.

import "../web/navigator.js";
import { codedError, defineGlobals, need } from "../registry.js";
import { Incoming, takeBody } from "../web/body.js";
import { Headers } from "../web/headers.js";
import { BODILESS, REDIRECTS, Request, fetchedResponse } from "../web/http.js";
import { URL } from "../web/url.js";
import { scopeNamed } from "../wit/world.js";
import { readDataUrl } from "./data_url.js";
import { decoded } from "./decoding.js";
import { headersFor, refererFor } from "./options.js";
import { Inflow, Outflow, dispose, fieldsOf, headersOf, opened, ready, types, wake } from "./streams.js";

/** @typedef {import("../web/http.js").Response} Response */

const { handle } = scopeNamed("outgoing-handler");

const MOST_REDIRECTS = 20;
const METHODS = ["GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PATCH"];

/** @type {Record<string, string>} Node's code for each of the host's errors. */
const CODES = {
  "DNS-error": "ENOTFOUND",
  "DNS-timeout": "EAI_AGAIN",
  "destination-not-found": "ENOTFOUND",
  "connection-refused": "ECONNREFUSED",
  "connection-timeout": "UND_ERR_CONNECT_TIMEOUT",
  "connection-read-timeout": "UND_ERR_HEADERS_TIMEOUT",
  "HTTP-request-denied": "EACCES",
  "TLS-protocol-error": "EPROTO",
  "TLS-certificate-error": "UNABLE_TO_VERIFY_LEAF_SIGNATURE",
};

/** @param {string} cause @param {string} [code] */
const failure = (cause, code) =>
  new TypeError("fetch failed", { cause: code ? codedError(code, cause) : new Error(cause) });

/**
 * Makes one request, and returns the host's response.
 * @param {any} url
 * @param {string} method
 * @param {Headers} headers
 * @param {ReturnType<typeof takeBody>} body
 * @param {import("../web/abort.js").AbortSignal} signal
 */
async function exchange(url, method, headers, body, signal) {
  if (!["http:", "https:"].includes(url.protocol)) throw failure("unknown scheme");
  const length = body instanceof Uint8Array ? body.length : !body && ["POST", "PUT"].includes(method) ? 0 : undefined;
  /** @type {any} */
  let future, outflow, cause;
  const stop = (/** @type {unknown} */ reason) => {
    cause ??= reason;
    wake(future);
  };
  const pending = { close: () => stop(failure("the request that made it has ended")) };
  const abort = () => stop(signal.reason);
  let fields;
  try {
    fields = fieldsOf(headers, length);
  } catch (error) {
    throw new TypeError("fetch failed", { cause: error });
  }
  try {
    const request = new types.OutgoingRequest(fields);
    request.setMethod(METHODS.includes(method) ? { tag: method.toLowerCase() } : { tag: "other", val: method });
    request.setScheme({ tag: url.protocol.slice(0, -1).toUpperCase() });
    request.setAuthority(url.host);
    request.setPathWithQuery(url.pathname + url.search);
    outflow = body && new Outflow(request);
    future = handle(request, undefined);
    if (body)
      outflow
        ?.send(body)
        .catch((/** @type {unknown} */ error) => stop(new TypeError("fetch failed", { cause: error })));
    opened.add(pending);
    signal.addEventListener("abort", abort);
    for (let outcome; !cause; await ready(future)) {
      if ((outcome = future.get()?.val)?.tag === "ok") return outcome.val;
      if (outcome) throw { payload: outcome.val };
    }
    throw cause;
  } catch (/** @type {any} */ error) {
    outflow?.close();
    if (error === cause || !Object.hasOwn(Object(error), "payload")) throw error;
    const tag = error.payload?.tag ?? "the host refused its URL or method";
    throw failure(`${url.host}: ${tag}`, CODES[tag] ?? "ECONNRESET");
  } finally {
    opened.delete(pending);
    signal.removeEventListener("abort", abort);
    dispose(future);
  }
}

/** @param {string} location Its characters are bytes, of UTF-8 as a rule. @param {any} base */
function redirectTarget(location, base) {
  const next = URL.parse(
    location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`),
    base,
  );
  if (!next) throw failure("invalid redirect");
  if ((next.username || next.password) && next.origin !== base.origin)
    throw failure("a redirect to another origin has credentials");
  return next;
}

/** Follows redirects. @param {any} request @returns {Promise<Response>} */
async function follow(request) {
  const { signal, redirect } = request;
  const headers = headersFor(request);
  let [url, method, body] = [new URL(request.url), request.method, takeBody(request)];
  const hasOwnReferer = headers.has("referer");
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    signal.throwIfAborted();
    if (!hasOwnReferer) {
      const referer = refererFor(request, url);
      if (referer) headers.set("referer", referer);
      else headers.delete("referer");
    }
    const incoming = await exchange(url, method, headers, body, signal);
    const [status, own, inflow] = [incoming.status(), headersOf(incoming), new Inflow(incoming, true)];
    const isRedirect = REDIRECTS.includes(status) && redirect !== "manual";
    const location = isRedirect ? own.get("location") : null;
    const hasBody = !isRedirect || (location === null && redirect !== "error");
    if (!hasBody || method === "HEAD" || BODILESS.includes(status)) inflow.close();
    if (isRedirect && redirect === "error") throw failure("unexpected redirect");
    if (location === null) {
      signal.addEventListener("abort", () => inflow.close(signal.reason));
      const content = opened.has(inflow) ? new Incoming(decoded(inflow, own)) : null;
      return fetchedResponse(content, own, status, url.href.replace(/#.*/, ""), redirects > 0);
    }
    const next = redirectTarget(location, url);
    if (status !== 303 && body && !(body instanceof Uint8Array))
      throw failure("a stream cannot be sent again after a redirect");
    if ((status === 303 && method !== "HEAD") || (status < 303 && method === "POST")) {
      [method, body] = ["GET", undefined];
      for (const name of ["encoding", "language", "length", "location", "type"]) headers.delete(`content-${name}`);
    }
    if (next.origin !== url.origin) ["authorization", "cookie"].forEach((name) => headers.delete(name));
    url = next;
  }
  throw failure("redirect count exceeded");
}

/** @param {any} request */
function fromData(request) {
  request.signal.throwIfAborted();
  const data = readDataUrl(request.url);
  if (!data) throw failure("failed to fetch the data URL");
  return fetchedResponse(
    request.method === "HEAD" ? null : data.bytes,
    new Headers({ "content-type": data.type }),
    200,
    request.url.replace(/#.*/, ""),
    false,
  );
}

/** @param {unknown} input @param {unknown} [options] */
async function fetch(input, options = undefined) {
  /** @type {any} */
  const request = new Request(input, options);
  const matches = request.integrity && need("fetch's integrity check");
  const response = request.url.startsWith("data:") ? fromData(request) : await follow(request);
  if (!matches) return response;
  const bytes = response.body && (await response.bytes());
  if (!bytes || !matches(bytes, `${request.integrity}`)) throw failure("integrity mismatch");
  return fetchedResponse(bytes, response.headers, response.status, response.url, response.redirected);
}

defineGlobals({ fetch });
