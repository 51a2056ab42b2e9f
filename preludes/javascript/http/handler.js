// Serves the entry's `export default { fetch }` as wasi:http's incoming handler.

import "../web/streams.js";
import { env } from "../environment.js";
import { life } from "../exit.js";
import { inspect } from "../inspect.js";
import { outside, runLoop, turn } from "../loop.js";
import { bind, decode, program, promiseResult, promiseState, tell, write } from "../native.js";
import { Incoming, takeBody } from "../web/body.js";
import { valuesOf } from "../web/headers.js";
import { Request, Response, TRUSTED } from "../web/http.js";
import { implementation } from "../wit/world.js";
import { Inflow, Outflow, dispose, fieldsOf, headersFrom, headersOf, opened, types } from "./streams.js";
import { urlOf } from "./target.js";

/** No header can have this name, and only `ruvy serve` answers for it. */
const CLIENT_FIELD = "ruvy client";

/** A handler's third argument. */
class Context {
  #incoming;

  /** @param {any} incoming @param {unknown[]} later Gets what the request is to wait for after its response. */
  constructor(incoming, later) {
    this.#incoming = incoming;
    this.waitUntil = (/** @type {unknown} */ promise) => void later.push(Promise.resolve(promise).catch(report));
  }

  passThroughOnException() {}

  get remoteAddr() {
    const fields = this.#incoming?.headers();
    const [hostname, port] = fields?.get(CLIENT_FIELD).map(decode) ?? [];
    dispose(fields);
    return hostname && { transport: "tcp", hostname, port: Number(port) };
  }
}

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
 * @param {Context} context
 * @returns {Promise<Response>}
 */
async function ask(method, url, headers, body, context) {
  const request = new Request(TRUSTED, {
    method,
    url,
    headers,
    body: method === "GET" || method === "HEAD" ? null : body,
  });
  const response = await findApp().fetch(request, env, context);
  if (!(response instanceof Response) || response.status === 0)
    throw new TypeError(`fetch must return a Response, not ${inspect(response)}`);
  return response;
}

/**
 * Runs the event loop until a promise settles. Timers that are left do not hold the request.
 * @param {Promise<unknown>} promise
 * @param {() => boolean} isFatal Whether an uncaught error of this turn ends the wait, or is only reported.
 */
function settle(promise, isFatal) {
  for (let hasRun = false; !hasRun;) {
    try {
      runLoop(promise);
      hasRun = true;
    } catch (error) {
      if (life.emit("uncaughtException", error, "uncaughtException")) continue;
      if (isFatal()) throw error;
      report(error);
    }
  }
  if (promiseState(promise) === State.rejected) throw promiseResult(promise);
  if (promiseState(promise) === State.pending)
    throw new Error("The request waits for a promise that nothing can settle");
}

/** @param {any} incoming @param {any} outparam */
function handle(incoming, outparam) {
  const { tag, val } = incoming.method();
  const method = val ?? tag.toUpperCase();
  const authority = incoming.authority();
  const url = urlOf(
    incoming.scheme()?.tag === "HTTPS" ? "https" : "http",
    authority || "localhost",
    incoming.pathWithQuery() ?? "/",
  );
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
    const outgoing = new types.OutgoingResponse(fieldsOf(response.headers, length));
    if (status !== 200) outgoing.setStatusCode(status);
    const outflow = body && method !== "HEAD" ? new Outflow(outgoing) : undefined;
    hasBegun = true;
    types.ResponseOutparam.set(outparam, { tag: "ok", val: outgoing });
    if (!outflow && !(body instanceof Uint8Array)) body?.close();
    return body && outflow?.send(body);
  };
  const serve = async () => {
    if (url === undefined) return send(new Response("Bad Request\n", { status: 400 }));
    const headers = headersOf(incoming);
    // A host takes this one out of the others.
    if (authority) valuesOf(headers).set("host", [authority]);
    await send(
      await ask(method, url, headers, new Incoming(new Inflow(incoming, false)), new Context(incoming, later)),
    );
    while (later.length > 0) await later.shift();
  };
  const own = (turn.owner = {});
  try {
    settle(serve(), () => turn.owner === own);
  } catch (error) {
    report(error);
    settle(Promise.resolve(send(new Response("Internal Server Error\n", { status: 500 }))), () => false);
  } finally {
    closeOpened();
    dispose(incoming);
  }
}

/** What waited for any of these hears of it now, and not in the next request. */
function closeOpened() {
  if (opened.size === 0) return;
  const hasWaits = outside.count > 0;
  opened.forEach((each) => each.close());
  if (hasWaits) settle(Promise.resolve(), () => false);
}

/** What a warm-up calls. Unlike the export, it lets an error through. @type {(method: string, target: string, entries: [string, Uint8Array][], body: Uint8Array) => void} */
function request(method, target, entries, body) {
  const headers = headersFrom(entries);
  if (!headers.has("host")) headers.set("host", "localhost");
  const rehearse = async () => {
    /** @type {unknown[]} */
    const later = [];
    const url = urlOf("http", `${headers.get("host")}`, target);
    if (url === undefined) throw new TypeError(`${method} ${target} has a bad target or Host header`);
    await (await ask(method, url, headers, body, new Context(undefined, later))).bytes();
    while (later.length > 0) await later.shift();
  };
  settle(rehearse(), () => true);
}

program.isServer = true;
implementation.exports = { incomingHandler: { handle }, rehearsal: { request } };

bind(Hook.audit, () => tell(findApp() ? [] : [[0, "is not defined"]]));
