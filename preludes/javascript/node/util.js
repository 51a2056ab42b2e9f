// node:util.

import { format } from "../console.js";
import { inspect as show } from "../inspect.js";
import { codedError, define, guard } from "../registry.js";
import { TextDecoder, TextEncoder } from "../web/encoding.js";
import { provideModules } from "./built_ins.js";
import { isDeepEqual } from "./equal.js";
import { lacking } from "./missing.js";
import process from "./process.js";
import { types } from "./types.js";

const PROMISIFIED = Symbol.for("nodejs.util.promisify.custom");

/** @param {unknown} value @param {any} [options] @param {number} [depth] */
function inspect(value, options, depth) {
  return show(value, {
    ...inspect.defaultOptions,
    ...(typeof options === "object" ? options : depth === undefined ? {} : { depth }),
  });
}
inspect.custom = Symbol.for("nodejs.util.inspect.custom");
inspect.defaultOptions = {};

/** @param {any} original */
function promisify(original) {
  if (typeof original !== "function")
    throw codedError("ERR_INVALID_ARG_TYPE", 'The "original" argument must be of type function', TypeError);
  /** @this {unknown} @param {unknown[]} values */
  function promised(...values) {
    return new Promise((resolve, reject) =>
      original.call(this, ...values, (/** @type {unknown} */ error, /** @type {unknown} */ value) =>
        error ? reject(error) : resolve(value),
      ),
    );
  }
  return original[PROMISIFIED] ?? Object.defineProperty(promised, "name", { value: original.name });
}
promisify.custom = PROMISIFIED;

/** @param {(...values: any[]) => Promise<unknown>} original */
function callbackify(original) {
  /** @this {unknown} @param {any[]} values */
  return function (...values) {
    const done = values.pop().bind(this);
    const rejected = (/** @type {unknown} */ reason) =>
      reason ||
      Object.assign(codedError("ERR_FALSY_VALUE_REJECTION", "Promise was rejected with falsy value"), { reason });
    original.apply(this, values).then(
      (value) => process.nextTick(done, null, value),
      (reason) => process.nextTick(done, rejected(reason)),
    );
  };
}

/** @param {Function} original @param {string} message */
function deprecate(original, message) {
  let hasWarned = false;
  const warn = () => hasWarned || ((hasWarned = true), process.emitWarning(message, "DeprecationWarning"));
  return new Proxy(original, {
    apply: (target, receiver, values) => (warn(), Reflect.apply(target, receiver, values)),
    construct: (target, values, type) => (warn(), Reflect.construct(target, values, type)),
  });
}

/** @param {string} section */
function debuglog(section) {
  const fits = (/** @type {string} */ name) =>
    name.endsWith("*") ? section.toLowerCase().startsWith(name.slice(0, -1)) : name === section.toLowerCase();
  const isEnabled = () => `${process.env.NODE_DEBUG ?? ""}`.toLowerCase().split(",").some(fits);
  const log = (/** @type {unknown[]} */ ...values) =>
    void (isEnabled() && process.stderr.write(`${section.toUpperCase()} ${process.pid}: ${format(values)}\n`));
  return Object.defineProperty(log, "enabled", { get: isEnabled });
}

/** @param {Function} child @param {Function} parent */
function inherits(child, parent) {
  define(child, { super_: parent });
  Object.setPrototypeOf(child.prototype, parent.prototype);
}

const util = {
  TextDecoder,
  TextEncoder,
  callbackify,
  debuglog,
  deprecate,
  inherits,
  inspect,
  promisify,
  types,
  _extend: Object.assign,
  debug: debuglog,
  format: (/** @type {unknown[]} */ ...values) => format(values),
  formatWithOptions: (/** @type {object} */ _, /** @type {unknown[]} */ ...values) => format(values),
  isArray: Array.isArray,
  isDeepStrictEqual: (/** @type {unknown} */ a, /** @type {unknown} */ b) => isDeepEqual(a, b, true),
  stripVTControlCharacters: (/** @type {string} */ text) =>
    // eslint-disable-next-line no-control-regex -- These are what it removes.
    text.replace(/\x1b\].*?(?:\x07|\x1b\\)|(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]/g, ""),
  toUSVString: (/** @type {unknown} */ text) => `${text}`.toWellFormed(),
};

guard(util, "util.", ["parseArgs"]);
provideModules({
  util: lacking(util, "node:util", "MIMEType aborted getSystemErrorMap getSystemErrorName parseEnv styleText"),
  "util/types": types,
});

export default util;
