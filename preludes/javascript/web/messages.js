// MessageChannel, within one program. An open port does not keep the program running.

import { addTask } from "../loop.js";
import { defineGlobals } from "../registry.js";
import { structuredClone } from "./clone.js";
import { Event, EventTarget, MessageEvent, addHandler } from "./events.js";
import { describe } from "./interface.js";

/** @type {WeakMap<MessagePort, MessagePort>} */
const partners = new WeakMap();

class MessagePort extends EventTarget {
  /** @type {Event[] | undefined} What has come before the port was started. */
  #waiting = [];

  /** @param {unknown} value @param {any} [options] */
  postMessage(value, options) {
    const moved = [...(options?.transfer ?? (Array.isArray(options) ? options : []))];
    const ports = moved.filter((each) => each instanceof MessagePort);
    const data = structuredClone(value, { transfer: moved.filter((each) => !ports.includes(each)) });
    const partner = partners.get(this);
    if (partner) partner.#receive(new MessageEvent("message", { data, ports }));
  }

  start() {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    waiting?.forEach((event) => this.#receive(event));
  }

  close() {
    for (const port of [this, partners.get(this)]) {
      if (port && partners.delete(port)) addTask(() => port.dispatchEvent(new Event("close")));
    }
  }

  ref() {}
  unref() {}

  /** @override @param {string} type @param {any} callback @param {any} [options] */
  addEventListener(type, callback, options) {
    super.addEventListener(type, callback, options);
    if (type === "message") this.start();
  }

  /** @param {Event} event */
  #receive(event) {
    if (this.#waiting) this.#waiting.push(event);
    else addTask(() => this.dispatchEvent(event));
  }
}

class MessageChannel {
  port1 = new MessagePort();
  port2 = new MessagePort();

  constructor() {
    partners.set(this.port1, this.port2).set(this.port2, this.port1);
  }
}

addHandler(MessagePort, "message");
addHandler(MessagePort, "messageerror");
defineGlobals(describe({ MessageChannel, MessagePort }));
