// The rest of V8's CallSite, for programs that set Error.prepareStackTrace.

import { define } from "./registry.js";

Reflect.set(Error, "prepareStackTrace", (/** @type {Error} */ _, /** @type {object[]} */ sites) => sites);
const prototype = Object.getPrototypeOf(Object(new Error().stack)[0]);
Reflect.set(Error, "prepareStackTrace", undefined);

/** @type {Record<string, any>} */
const methods = {
  getEvalOrigin: () => undefined,
  getMethodName: () => null,
  getThis: () => undefined,
  getTypeName: () => null,
  isAsync: () => false,
  isEval: () => false,
  isPromiseAll: () => false,
  isToplevel: () => true,
  getScriptNameOrSourceURL: prototype.getFileName,
  toString() {
    const place = this.isNative()
      ? "native"
      : `${this.getFileName()}:${this.getLineNumber()}:${this.getColumnNumber()}`;
    return this.getFunctionName() ? `${this.getFunctionName()} (${place})` : place;
  },
};
define(prototype, methods);
