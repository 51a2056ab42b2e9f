// EventTarget and its events. No target has a parent, so an event has only its own phase.

import { now } from "../loop.js";
import { phase } from "../native.js";
import { defineGlobals } from "../registry.js";
import { describe } from "./interface.js";
import { reportError } from "./navigator.js";

/** @typedef {{ callback: any, capture: boolean, once: boolean, isRemoved?: boolean }} Listener */

/** @type {(event: Event, target: EventTarget, listeners: Listener[]) => void} */
let deliver;

export class Event {
  static NONE = 0;
  static CAPTURING_PHASE = 1;
  static AT_TARGET = 2;
  static BUBBLING_PHASE = 3;
  #type;
  #options;
  /** @type {number | undefined} */
  #time = phase.running ? now() : undefined;
  /** @type {EventTarget | null} */
  #target = null;
  #isOnItsWay = false;
  #isPrevented = false;
  #isStopped = false;
  #isHalted = false;

  /** @param {string} type @param {any} [options] */
  constructor(type, options) {
    if (arguments.length === 0) throw new TypeError('The "type" argument must be specified');
    this.#type = `${type}`;
    this.#options = { bubbles: !!options?.bubbles, cancelable: !!options?.cancelable, composed: !!options?.composed };
  }

  get type() {
    return this.#type;
  }
  get bubbles() {
    return this.#options.bubbles;
  }
  get cancelable() {
    return this.#options.cancelable;
  }
  get composed() {
    return this.#options.composed;
  }
  get isTrusted() {
    return false;
  }
  get timeStamp() {
    return (this.#time ??= now());
  }
  get target() {
    return this.#target;
  }
  get srcElement() {
    return this.#target;
  }
  get currentTarget() {
    return this.#isOnItsWay ? this.#target : null;
  }
  get eventPhase() {
    return this.#isOnItsWay ? Event.AT_TARGET : Event.NONE;
  }
  get defaultPrevented() {
    return this.#isPrevented;
  }
  get returnValue() {
    return !this.#isPrevented;
  }
  get cancelBubble() {
    return this.#isStopped;
  }
  composedPath() {
    return this.#isOnItsWay ? [this.#target] : [];
  }
  preventDefault() {
    this.#isPrevented = this.cancelable;
  }
  stopPropagation() {
    this.#isStopped = true;
  }
  stopImmediatePropagation() {
    this.#isStopped = this.#isHalted = true;
  }

  static {
    deliver = (event, target, listeners) => {
      if (event.#isOnItsWay)
        throw new DOMException(`The event "${event.type}" is already being dispatched`, "InvalidStateError");
      [event.#target, event.#isOnItsWay] = [target, true];
      for (const listener of listeners) {
        const { callback, once, isRemoved } = listener;
        if (isRemoved || event.#isHalted) continue;
        if (once) target.removeEventListener(event.type, callback, listener);
        try {
          if (typeof callback === "function") callback.call(target, event);
          else callback.handleEvent(event);
        } catch (error) {
          reportError(error);
        }
      }
      event.#isOnItsWay = event.#isStopped = event.#isHalted = false;
    };
  }
}

export class EventTarget {
  /** @type {Map<string, Listener[]>} */
  #listeners = new Map();

  /** @param {string} type @param {any} callback @param {any} [options] */
  addEventListener(type, callback, options) {
    if (callback === null || callback === undefined || options?.signal?.aborted || this.#find(type, callback, options))
      return;
    if (Object(callback) !== callback) throw new TypeError('The "listener" argument must be a function or an object');
    const listener = { callback, capture: isCapture(options), once: !!options?.once };
    this.#listeners.set(`${type}`, [...(this.#listeners.get(`${type}`) ?? []), listener]);
    options?.signal?.addEventListener("abort", () => this.removeEventListener(type, callback, listener), {
      once: true,
    });
  }

  /** @param {string} type @param {any} callback @param {any} [options] */
  removeEventListener(type, callback, options) {
    const found = this.#find(type, callback, options);
    if (!found) return;
    found.isRemoved = true;
    this.#listeners.set(`${type}`, this.#listeners.get(`${type}`)?.filter((listener) => listener !== found) ?? []);
  }

  /** @param {Event} event */
  dispatchEvent(event) {
    if (!(event instanceof Event)) throw new TypeError('The "event" argument must be an instance of Event');
    deliver(event, this, this.#listeners.get(event.type) ?? []);
    return !event.defaultPrevented;
  }

  /** @param {string} type @param {unknown} callback @param {unknown} options */
  #find(type, callback, options) {
    return this.#listeners
      .get(`${type}`)
      ?.find((listener) => listener.callback === callback && listener.capture === isCapture(options));
  }
}

/** @param {any} options */
function isCapture(options) {
  return !!(typeof options === "object" ? options?.capture : options);
}

/**
 * Gives a class a property such as `onabort`.
 * @param {{ prototype: EventTarget }} type
 * @param {string} event
 */
export function addHandler({ prototype }, event) {
  /** @type {WeakMap<object, Function | null>} */
  const handlers = new WeakMap();
  Object.defineProperty(prototype, `on${event}`, {
    configurable: true,
    get() {
      return handlers.get(this) ?? null;
    },
    set(handler) {
      if (!handlers.has(this))
        this.addEventListener(event, (/** @type {Event} */ sent) => handlers.get(this)?.call(this, sent));
      handlers.set(this, typeof handler === "function" ? handler : null);
    },
  });
}

/** @param {string} name @param {Record<string, unknown>} defaults The fields that it takes from its options. */
function eventWith(name, defaults) {
  class Detailed extends Event {
    #fields;

    /** @param {string} type @param {any} [options] */
    constructor(type, options) {
      super(type, options);
      this.#fields = { ...options };
    }

    static {
      for (const [field, unset] of Object.entries(defaults)) {
        /** @this {Detailed} */
        const get = function () {
          return this.#fields[field] === undefined ? unset : this.#fields[field];
        };
        Object.defineProperty(this.prototype, field, { get, configurable: true });
      }
    }
  }
  return Object.defineProperty(Detailed, "name", { value: name });
}

export const MessageEvent = eventWith("MessageEvent", {
  data: null,
  origin: "",
  lastEventId: "",
  source: null,
  ports: Object.freeze([]),
});
const CustomEvent = eventWith("CustomEvent", { detail: null });
const ErrorEvent = eventWith("ErrorEvent", { message: "", filename: "", lineno: 0, colno: 0, error: undefined });
const PromiseRejectionEvent = eventWith("PromiseRejectionEvent", { promise: undefined, reason: undefined });

defineGlobals(describe({ EventTarget }));
defineGlobals(
  describe(
    { CustomEvent, ErrorEvent, Event, MessageEvent, PromiseRejectionEvent },
    "type defaultPrevented cancelable timeStamp",
  ),
);
