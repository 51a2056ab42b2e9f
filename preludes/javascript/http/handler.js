// Serves the entry's `export default { fetch }` as wasi:http's incoming handler.

import "../web/streams.js";
import "./fetch.js";
import { env } from "../environment.js";
import { inspect } from "../inspect.js";
import { runLoop } from "../loop.js";
import { bind, program, promiseResult, promiseState, tell, write } from "../native.js";
import { Incoming, takeBody } from "../web/body.js";
import { Request, Response, TRUSTED } from "../web/http.js";
import { URL } from "../web/url.js";
import { implementation } from "../wit/world.js";
import { Inflow, Outflow, entriesOf, headersFrom, headersOf, opened, types } from "./streams.js";

/** A URL that parsing would leave as it is. Parsing costs more than most handlers do. */
const PLAIN_URL = /^https?:\/\/(?:[a-z][a-z\d-]*(?:\.[a-z][a-z\d-]*)*|127\.0\.0\.1)(?::(?!80\/|443\/)[1-9]\d{1,3}|:[1-5]\d{4})?(?:\/(?!\.|%2)[\w!$&()*+,.:;=@~%-]*)+(?:\?[\w!$&()*+,./:;=?@~%-]+)?$/;

function findApp() {
  const app = program.exports().default;
  return [app, app?.default].find((each) => typeof each?.fetch === "function");
}

/** @param {unknown} error */
function report(error) {
  write(2, `${error instanceof Error ? inspect(error) : `Uncaught ${inspect(error)}`}\n`);
}

/**
 * @param {string} method
 * @param {string} url
 * @param {import("../web/headers.js").Headers} headers
 * @param {unknown} body
 * @param {unknown[]} later Gets what the request is to wait for after its response.
 * @returns {Promise<Response>}
 */
async function ask(method, url, headers, body, later) {
  const request = new Request(TRUSTED, { method, url: PLAIN_URL.test(url) ? url : new URL(url).href, headers, body: method === "GET" || method === "HEAD" ? null : body });
  const context = { waitUntil: (/** @type {unknown} */ promise) => void later.push(Promise.resolve(promise).catch(report)), passThroughOnException() {} };
  const response = await findApp().fetch(request, env, context);
  if (!(response instanceof Response) || response.status === 0) throw new TypeError(`fetch must return a Response, not ${inspect(response)}`);
  return response;
}

/** Runs the event loop until a promise settles. Timers that are left do not hold the request. */
function settle(/** @type {Promise<unknown>} */ promise) {
  runLoop(promise);
  if (promiseState(promise) === State.rejected) throw promiseResult(promise);
  if (promiseState(promise) === State.pending) throw new Error("The request waits for a promise that nothing can settle");
}

/** @param {any} incoming @param {any} outparam */
function handle(incoming, outparam) {
  const { tag, val } = incoming.method();
  const method = val ?? tag.toUpperCase();
  const url = `${incoming.scheme()?.tag === "HTTPS" ? "https" : "http"}://${incoming.authority() ?? "localhost"}${incoming.pathWithQuery() ?? "/"}`;
  /** @type {unknown[]} */
  const later = [];
  let hasBegun = false;

  /** @param {Response} response */
  const send = (response) => {
    if (hasBegun) return undefined;
    const body = takeBody(response);
    const { status } = response;
    const isEmpty = status === 204 || status === 304;
    const length = body instanceof Uint8Array ? body.length : body || isEmpty || method === "HEAD" ? undefined : 0;
    const outgoing = new types.OutgoingResponse(types.Fields.fromList(entriesOf(response.headers, length)));
    if (status !== 200) outgoing.setStatusCode(status);
    const outflow = body && method !== "HEAD" ? new Outflow(outgoing) : undefined;
    hasBegun = true;
    types.ResponseOutparam.set(outparam, { tag: "ok", val: outgoing });
    if (!outflow && !(body instanceof Uint8Array)) body?.close();
    return body && outflow?.send(body);
  };
  const serve = async () => {
    await send(await ask(method, url, headersOf(incoming), new Incoming(new Inflow(incoming)), later));
    while (later.length > 0) await later.shift();
  };
  try {
    settle(serve());
  } catch (error) {
    report(error);
    const sent = send(new Response("Internal Server Error\n", { status: 500 }));
    if (sent) settle(sent);
  } finally {
    opened.forEach((each) => each.close());
  }
}

/** What a warm-up calls. Unlike the export, it lets an error through. @type {(method: string, target: string, entries: [string, Uint8Array][], body: Uint8Array) => void} */
function request(method, target, entries, body) {
  const headers = headersFrom(entries);
  const rehearse = async () => {
    /** @type {unknown[]} */
    const later = [];
    await (await ask(method, `http://${headers.get("host") ?? "localhost"}${target}`, headers, body, later)).bytes();
    while (later.length > 0) await later.shift();
  };
  settle(rehearse());
}

implementation.exports = { incomingHandler: { handle }, rehearsal: { request } };

bind(Hook.audit, () => tell(findApp() ? [] : [[0, "is not defined"]]));
