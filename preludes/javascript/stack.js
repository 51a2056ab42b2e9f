// error.stack as V8 has it. The engine's own has no first line, and shows the preludes' frames.

import { define } from "./registry.js";

/** @type {Map<string, number>} How far Ruvy's wrapper has moved the first line of each CommonJS file. */
export const shifts = new Map();

const { get, set } = /** @type {PropertyDescriptor} */ (Object.getOwnPropertyDescriptor(Error.prototype, "stack"));
const capture = Reflect.get(Error, "captureStackTrace");

/** @param {string} stack */
function ownFrames(stack) {
  const frames = stack.split("\n").filter((line) => /^\s+at /.test(line) && !/<null>|\/ruvy\/boot\//.test(line));
  const last = frames.findLastIndex((line) => !line.endsWith("(native)"));
  return frames
    .slice(0, last + 1)
    .filter((line) => !line.endsWith("<anonymous> (native)"))
    .join("\n");
}

/**
 * @param {unknown} stack Anything but the engine's own frames is what the program has made it.
 * @param {unknown} name
 * @param {unknown} message
 */
function headed(stack, name, message) {
  if (typeof stack !== "string" || !/^(?: {4}at |$)/.test(stack)) return stack;
  const frames = ownFrames(stack).replace(
    /(\/ruvy\/.*):1:(\d+)/g,
    (_, path, column) => `${path}:1:${Math.max(column - (shifts.get(path) ?? 0), 1)}`,
  );
  return Error.prototype.toString.call({ name, message }) + (frames && `\n${frames}`);
}

/** @param {Error} error The lines of its stack, without the preludes' frames and those that led to them. */
export function userFrames(error) {
  return ownFrames(`${error.stack ?? ""}`);
}

Object.defineProperty(Error.prototype, "stack", {
  set,
  get() {
    // V8 writes the line in the constructor, before an error can be given a name of its own.
    return headed(get?.call(this), Object.getPrototypeOf(this).name, this.message);
  },
});

define(Error, {
  /** @param {any} target @param {Function} [above] */
  captureStackTrace: function captureStackTrace(target, above) {
    capture(target, above ?? captureStackTrace);
    define(target, { stack: headed(target.stack, target.name, target.message) });
  },
});
