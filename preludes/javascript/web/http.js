// Request and Response.

import { defineGlobals } from "../registry.js";
import { AbortSignal } from "./abort.js";
import { Body, isPresent, passBody } from "./body.js";
import { Headers, TOKEN, immutable } from "./headers.js";
import { describe } from "./interface.js";
import { URL } from "./url.js";

const REQUEST_DEFAULTS = {
  cache: "default",
  credentials: "same-origin",
  destination: "",
  duplex: "half",
  integrity: "",
  keepalive: false,
  mode: "cors",
  redirect: "follow",
  referrer: "about:client",
  referrerPolicy: "",
};
/** @type {Record<string, string[]>} */
const REQUEST_CHOICES = {
  cache: ["default", "no-store", "reload", "no-cache", "force-cache", "only-if-cached"],
  credentials: ["omit", "same-origin", "include"],
  mode: ["same-origin", "no-cors", "cors"],
  redirect: ["follow", "manual", "error"],
  referrerPolicy: [
    "",
    "no-referrer",
    "no-referrer-when-downgrade",
    "same-origin",
    "origin",
    "strict-origin",
    "origin-when-cross-origin",
    "strict-origin-when-cross-origin",
    "unsafe-url",
  ],
};
export const BODILESS = [204, 205, 304];
export const REDIRECTS = [301, 302, 303, 307, 308];

/** @param {unknown} address */
function parse(address) {
  const url = URL.parse(`${address}`);
  if (!url) throw new TypeError(`Failed to parse URL from ${address}`);
  return url;
}

/** @param {unknown} given */
function methodOf(given) {
  const method = `${given}`;
  if (!TOKEN.test(method) || /^(?:connect|trace|track)$/i.test(method))
    throw new TypeError(`'${method}' is not a valid HTTP method.`);
  return /^(?:delete|get|head|options|post|put)$/i.test(method) ? method.toUpperCase() : method;
}

/** With this as its input, a Request takes its options as they are. */
export const TRUSTED = Symbol();

/** @type {(body: unknown, headers: Headers, status: number, url: string, redirected: boolean) => Response} */
export let fetchedResponse;

export class Request extends Body {
  /** @type {Record<string, any>} */
  #fields;
  /** @type {AbortSignal | undefined} */
  #signal;

  /** @param {unknown} input @param {any} [options] */
  constructor(input, options) {
    const base = input instanceof Request ? input : undefined;
    const hasBody = options?.body !== undefined && options.body !== null;
    super(options?.body, input === TRUSTED ? options.headers : new Headers(options?.headers ?? base?.headers));
    this.#fields = options;
    if (input === TRUSTED) return;
    const url = base ? undefined : parse(input);
    if (url?.username || url?.password)
      throw new TypeError(`Request cannot be constructed from a URL that includes credentials: ${input}`);
    this.#fields = base ? { ...base.#fields } : { url: url.href, method: "GET" };
    for (const name of [...Object.keys(REQUEST_DEFAULTS), "signal"])
      this.#fields[name] = options?.[name] ?? this.#fields[name];
    for (const name in options && REQUEST_CHOICES) {
      const [given, choices] = [options[name], REQUEST_CHOICES[name]];
      if (given !== undefined && !choices.includes(`${given}`))
        throw new TypeError(
          `Request constructor: ${given} is not an accepted type. Expected one of ${choices.join(", ")}.`,
        );
    }
    if (options?.method !== undefined) this.#fields.method = methodOf(options.method);
    if ((hasBody || (base && isPresent(base))) && ["GET", "HEAD"].includes(this.#fields.method))
      throw new TypeError("Request with GET/HEAD method cannot have body.");
    if (base && !hasBody) passBody(this, base, options === CLONING);
  }

  get signal() {
    return (this.#signal ??= AbortSignal.any(this.#fields.signal ? [this.#fields.signal] : []));
  }
  /** @returns {Request} */
  clone() {
    return new Request(this, CLONING);
  }

  static {
    for (const name of [...Object.keys(REQUEST_DEFAULTS), "method", "url"]) {
      /** @this {Request} */
      const get = function () {
        return this.#fields[name] ?? Reflect.get(REQUEST_DEFAULTS, name);
      };
      Object.defineProperty(this.prototype, name, { get, configurable: true });
    }
  }
}

const CLONING = {};

export class Response extends Body {
  #status;
  #statusText;
  #type = "default";
  #url = "";
  #redirected = false;

  /** @param {unknown} [body] @param {any} [options] */
  constructor(body = null, options = undefined) {
    super(body, new Headers(options?.headers));
    this.#status = Math.trunc(Number(options?.status ?? 200));
    this.#statusText = `${options?.statusText ?? ""}`;
    if (!(this.#status >= 200 && this.#status <= 599))
      throw new RangeError('init["status"] must be in the range of 200 to 599, inclusive.');
    if (this.#statusText && /[^\t -~\x80-\xff]/.test(this.#statusText)) throw new TypeError("Invalid statusText");
    if (body !== null && BODILESS.includes(this.#status))
      throw new TypeError(`Response constructor: Invalid response status code ${this.#status}`);
  }

  get status() {
    return this.#status;
  }
  get statusText() {
    return this.#statusText;
  }
  get ok() {
    return this.#status >= 200 && this.#status < 300;
  }
  get type() {
    return this.#type;
  }
  get url() {
    return this.#url;
  }
  get redirected() {
    return this.#redirected;
  }

  clone() {
    const copy = new Response(null, { headers: this.headers });
    [copy.#status, copy.#statusText, copy.#type] = [this.#status, this.#statusText, this.#type];
    [copy.#url, copy.#redirected] = [this.#url, this.#redirected];
    passBody(copy, this, true);
    if (immutable.has(this.headers)) immutable.add(copy.headers);
    return copy;
  }

  /** @param {unknown} value @param {any} [options] */
  static json(value, options) {
    const [text, headers] = [JSON.stringify(value), new Headers(options?.headers)];
    if (text === undefined) throw new TypeError("Value is not JSON serializable");
    if (!headers.has("content-type")) headers.set("content-type", "application/json");
    return new Response(text, { status: options?.status, statusText: options?.statusText, headers });
  }

  /** @param {unknown} address */
  static redirect(address, status = 302) {
    const location = parse(address).href;
    if (!REDIRECTS.includes(status)) throw new RangeError(`Invalid status code ${status}`);
    const response = new Response(null, { status, headers: { location } });
    immutable.add(response.headers);
    return response;
  }

  static error() {
    const response = new Response();
    [response.#status, response.#type] = [0, "error"];
    immutable.add(response.headers);
    return response;
  }

  static {
    fetchedResponse = (body, headers, status, url, redirected) => {
      const response = new Response(BODILESS.includes(status) ? null : body, { headers });
      [response.#status, response.#type, response.#url, response.#redirected] = [status, "basic", url, redirected];
      immutable.add(response.headers);
      return response;
    };
  }
}

defineGlobals(describe({ Request, Response }, "method status statusText headers bodyUsed ok redirected type url"));
