// fetch, through the host's outgoing handler.

import "../web/navigator.js";
import { codedError, defineGlobals, need } from "../registry.js";
import { Incoming, takeBody } from "../web/body.js";
import { Headers } from "../web/headers.js";
import { REDIRECTS, Request, fetchedResponse } from "../web/http.js";
import { URL } from "../web/url.js";
import { scopeNamed } from "../wit/world.js";
import { Inflow, Outflow, dispose, entriesOf, headersOf, opened, ready, types, wake } from "./streams.js";

const { handle } = scopeNamed("outgoing-handler");

const MOST_REDIRECTS = 20;
const METHODS = ["GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PATCH"];

/** @type {Record<string, string>} Node's code for each of the host's errors. */
const CODES = {
  "DNS-error": "ENOTFOUND", "DNS-timeout": "EAI_AGAIN", "destination-not-found": "ENOTFOUND", "connection-refused": "ECONNREFUSED",
  "connection-timeout": "UND_ERR_CONNECT_TIMEOUT", "connection-read-timeout": "UND_ERR_HEADERS_TIMEOUT", "HTTP-request-denied": "EACCES",
  "TLS-protocol-error": "EPROTO", "TLS-certificate-error": "UNABLE_TO_VERIFY_LEAF_SIGNATURE",
};

/** @param {string} cause @param {string} [code] */
const failure = (cause, code) => new TypeError("fetch failed", { cause: code ? codedError(code, cause) : new Error(cause) });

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
  try {
    const request = new types.OutgoingRequest(types.Fields.fromList(entriesOf(headers, length)));
    request.setMethod(METHODS.includes(method) ? { tag: method.toLowerCase() } : { tag: "other", val: method });
    request.setScheme({ tag: url.protocol.slice(0, -1).toUpperCase() });
    request.setAuthority(url.host);
    request.setPathWithQuery(url.pathname + url.search);
    outflow = body && new Outflow(request);
    future = handle(request, undefined);
    if (body) outflow?.send(body).catch((/** @type {unknown} */ error) => stop(new TypeError("fetch failed", { cause: error })));
    opened.add(pending);
    signal.addEventListener("abort", abort);
    for (let outcome; !cause; await ready(future)) {
      if ((outcome = future.get()?.val)?.tag === "ok") return outcome.val;
      if (outcome) throw { payload: outcome.val };
    }
    throw cause;
  } catch (/** @type {any} */ error) {
    outflow?.close();
    if (error === cause || !Object.hasOwn(error, "payload")) throw error;
    const tag = error.payload?.tag ?? "the host refused its URL or method";
    throw failure(`${url.host}: ${tag}`, CODES[tag] ?? "ECONNRESET");
  } finally {
    opened.delete(pending);
    signal.removeEventListener("abort", abort);
    dispose(future);
  }
}

/** @param {unknown} input @param {unknown} [options] */
async function fetch(input, options = undefined) {
  /** @type {any} */
  const request = new Request(input, options);
  const { signal, redirect } = request;
  const headers = new Headers(request.headers);
  let [url, method, body] = [new URL(request.url), request.method, takeBody(request)];
  // Nothing then has to be decompressed, in a proxy least of all.
  headers.delete("accept-encoding");
  if (!headers.has("accept")) headers.set("accept", "*/*");
  if (!headers.has("user-agent")) headers.set("user-agent", "Ruvy");
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    signal.throwIfAborted();
    const incoming = await exchange(url, method, headers, body, signal);
    const [status, own, inflow] = [incoming.status(), headersOf(incoming), new Inflow(incoming)];
    const location = REDIRECTS.includes(status) && redirect !== "manual" ? own.get("location") : null;
    if (location === null) {
      signal.addEventListener("abort", () => inflow.close(signal.reason));
      return respond(method === "HEAD" ? null : new Incoming(inflow), own, status, url.href.replace(/#.*/, ""), redirects > 0);
    }
    inflow.close();
    const next = URL.parse(location, url);
    if (redirect === "error" || !next) throw failure(next ? "unexpected redirect" : "invalid redirect");
    if ((status === 303 && method !== "HEAD") || (status < 303 && method === "POST")) {
      [method, body] = ["GET", undefined];
      for (const name of ["encoding", "language", "length", "location", "type"]) headers.delete(`content-${name}`);
    }
    if (body && !(body instanceof Uint8Array)) throw failure("a stream cannot be sent again after a redirect");
    if (next.origin !== url.origin) ["authorization", "cookie"].forEach((name) => headers.delete(name));
    url = next;
  }
  throw failure("redirect count exceeded");
}

/** @type {typeof fetchedResponse} A server may compress a body that it was not asked to. */
function respond(body, headers, ...rest) {
  const format = /^(?:x-)?(gzip|deflate)$/i.exec(headers.get("content-encoding") ?? "")?.[1].toLowerCase();
  const stream = format && fetchedResponse(body, headers, ...rest).body;
  if (!stream) return fetchedResponse(body, headers, ...rest);
  ["content-encoding", "content-length"].forEach((name) => headers.delete(name));
  return fetchedResponse(stream.pipeThrough(new (need("DecompressionStream"))(format)), headers, ...rest);
}

defineGlobals({ fetch });
