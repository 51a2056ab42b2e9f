// node:readline, for input that is not edited on a terminal.

import decoders from "string_decoder/lib/string_decoder.js";
import { codedError } from "../registry.js";
import { provideModules } from "./built_ins.js";
import EventEmitter, { on } from "./events.js";
import { lacking } from "./missing.js";

class Interface extends EventEmitter {
  line = "";
  closed = false;
  terminal = false;
  /** @type {string} */
  #prompt;
  #detach;
  #endedInReturn = false;
  /** @type {((answer: string) => void) | undefined} */
  #asker;

  /** @param {any} given The options, or the input. @param {any} [output] */
  constructor(given, output) {
    super();
    const options = given.input ? given : { input: given, output };
    const { input } = options;
    this.input = input;
    this.output = options.output;
    this.#prompt = options.prompt ?? "> ";
    const decoder = new decoders.StringDecoder("utf8");
    const listeners = Object.entries({
      data: (/** @type {unknown} */ data) => this.write(decoder.write(data)),
      error: (/** @type {unknown} */ error) => this.emit("error", error),
      end: () => {
        if ((this.line += decoder.end())) this.emit("line", this.line);
        this.close();
      },
    });
    listeners.forEach(([event, listener]) => input.on(event, listener));
    this.#detach = () => listeners.forEach(([event, listener]) => input.removeListener(event, listener));
    options.signal?.addEventListener("abort", () => this.close());
    input.resume();
  }

  /** @param {string} text */
  write(text) {
    if (text === "") return;
    const lines = (this.#endedInReturn && text[0] === "\n" ? text.slice(1) : text).split(/\r\n|\n|\r/);
    this.#endedInReturn = text.endsWith("\r");
    lines[0] = this.line + lines[0];
    this.line = lines.pop() ?? "";
    for (const line of lines) {
      const asker = this.#asker;
      this.#asker = undefined;
      if (asker) asker(line);
      else this.emit("line", line);
    }
  }

  /** @param {string} query @param {any[]} rest The last is the callback. */
  question(query, ...rest) {
    if (this.closed) throw codedError("ERR_USE_AFTER_CLOSE", "readline was closed");
    this.#asker ??= rest.at(-1);
    this.#show(query);
  }

  prompt() {
    this.#show(this.#prompt);
  }
  getPrompt() {
    return this.#prompt;
  }
  /** @param {string} prompt */
  setPrompt(prompt) {
    this.#prompt = prompt;
  }
  pause() {
    return (this.input.pause(), this.emit("pause"), this);
  }
  resume() {
    return (this.input.resume(), this.emit("resume"), this);
  }

  close() {
    if (this.closed) return;
    this.pause().#detach();
    this.closed = true;
    this.emit("close");
  }

  [Symbol.asyncIterator]() {
    const events = on(this, "line", { close: ["close"] });
    return (async function* () {
      for await (const [line] of events) yield line;
    })();
  }

  /** @param {string} text */
  #show(text) {
    this.input.resume();
    this.output?.write(text);
  }
}

class PromisingInterface extends Interface {
  /** @override @param {string} query */
  question(query) {
    return new Promise((resolve) => super.question(query, resolve));
  }
}

/** @param {typeof Interface} type */
const moduleFor = (type) => ({
  Interface: type,
  createInterface: (/** @type {unknown} */ given, /** @type {unknown} */ output) => new type(given, output),
});

const promises = moduleFor(PromisingInterface);
provideModules({
  readline: lacking(
    { ...moduleFor(Interface), promises },
    "node:readline",
    "clearLine clearScreenDown cursorTo emitKeypressEvents moveCursor",
  ),
  "readline/promises": promises,
});
