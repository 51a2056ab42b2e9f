// The web's streams, and those that encode and decode text.

import "./abort.js";
import * as streams from "web-streams-polyfill/dist/ponyfill.mjs";
import { encode } from "../native.js";
import { provideModules } from "../node/built_ins.js";
import { defineGlobals } from "../registry.js";
import { bytesOf } from "../stdio.js";
import { TextDecoder } from "./encoding.js";
import { describe } from "./interface.js";

/** A pair of streams, joined by a function that is given each chunk, and then none at the end. */
export class Converter {
  #pair;

  /** @param {(chunk: any, isEnd: boolean) => (string | Uint8Array)[]} convert */
  constructor(convert) {
    const send = (/** @type {any} */ controller, /** @type {{ length: number }[]} */ parts) =>
      parts.forEach((part) => part.length > 0 && controller.enqueue(part));
    this.#pair = new streams.TransformStream({
      transform: (/** @type {unknown} */ chunk, /** @type {unknown} */ controller) =>
        send(controller, convert(chunk, false)),
      flush: (/** @type {unknown} */ controller) => send(controller, convert(undefined, true)),
    });
  }

  get readable() {
    return this.#pair.readable;
  }
  get writable() {
    return this.#pair.writable;
  }
}

class TextDecoderStream extends Converter {
  #decoder;

  /** @param {string} [label] @param {{ fatal?: boolean, ignoreBOM?: boolean }} [options] */
  constructor(label, options) {
    const decoder = new TextDecoder(label, options);
    super((chunk, isEnd) => [isEnd ? decoder.decode() : decoder.decode(bytesOf(chunk), { stream: true })]);
    this.#decoder = decoder;
  }

  get encoding() {
    return this.#decoder.encoding;
  }
  get fatal() {
    return this.#decoder.fatal;
  }
  get ignoreBOM() {
    return this.#decoder.ignoreBOM;
  }
}

class TextEncoderStream extends Converter {
  constructor() {
    // The first half of a surrogate pair waits for the second.
    let held = "";
    super((chunk, isEnd) => {
      const text = isEnd ? held : `${held}${chunk}`;
      held = !isEnd && text.charCodeAt(text.length - 1) >> 10 === 0x36 ? text.slice(-1) : "";
      return [encode(text.slice(0, text.length - held.length))];
    });
  }

  get encoding() {
    return "utf-8";
  }
}

const all = { ...streams, ...describe({ TextDecoderStream, TextEncoderStream }) };
// The package has shortened the names of its classes.
for (const name in all) Object.defineProperty(all[name], "name", { value: name });
defineGlobals(all);
provideModules({ "stream/web": all });
