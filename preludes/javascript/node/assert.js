// node:assert.

import { inspect } from "../inspect.js";
import { provideModules } from "./built_ins.js";
import { isDeepEqual } from "./equal.js";

/** @typedef {string | Error | undefined} Message */

class AssertionError extends Error {
  /** @param {{ message?: string, actual?: unknown, expected?: unknown, operator?: string, generated?: string }} options */
  constructor({ message, actual, expected, operator, generated }) {
    super(message ?? generated ?? `${show(actual)} ${operator} ${show(expected)}`);
    Object.assign(this, { generatedMessage: message === undefined, code: "ERR_ASSERTION", actual, expected, operator });
  }
}
Object.defineProperty(AssertionError.prototype, "name", {
  value: "AssertionError",
  writable: true,
  configurable: true,
});

/** @param {unknown} value */
const show = (value) => inspect(value, { depth: 1000 });

/** @param {Message} message @param {string} operator @param {unknown} [actual] @param {unknown} [expected] @param {string} [generated] @returns {never} */
function raise(message, operator, actual, expected, generated) {
  throw message instanceof Error ? message : new AssertionError({ message, actual, expected, operator, generated });
}

/** @param {string} operator @param {(actual: any, expected: any) => boolean} holds @param {(actual: string, expected: string) => string} [explain] */
function comparison(operator, holds, explain) {
  return (/** @type {unknown} */ actual, /** @type {unknown} */ expected, /** @type {Message} */ message) => {
    if (!holds(actual, expected)) raise(message, operator, actual, expected, explain?.(show(actual), show(expected)));
  };
}

/** @param {any} error @param {any} expected */
function matches(error, expected) {
  if (expected instanceof RegExp) return expected.test(`${error}`);
  if (typeof expected === "function") {
    if (expected.prototype && error instanceof expected) return true;
    return (
      expected !== Error && !Object.prototype.isPrototypeOf.call(Error, expected) && expected.call({}, error) === true
    );
  }
  const fits = (/** @type {unknown} */ own, /** @type {unknown} */ wanted) =>
    wanted instanceof RegExp && typeof own === "string" ? wanted.test(own) : isDeepEqual(own, wanted, true);
  return [...Object.keys(expected), ...(expected instanceof Error ? ["name", "message"] : [])].every(
    (key) => key in Object(error) && fits(error[key], expected[key]),
  );
}

/** @param {string} operator @param {unknown[]} caught The error, if there was one. @param {any} expected @param {Message} message */
function judge(operator, caught, expected, message) {
  if (typeof expected === "string") [expected, message] = [undefined, expected];
  const [[error], noun] = [caught, /throw/i.test(operator) ? "exception" : "rejection"];
  const details = typeof message === "string" ? `: ${message}` : ".";
  if (operator.startsWith("doesNot")) {
    if (caught.length > 0 && expected && !matches(error, expected)) throw error;
    if (caught.length > 0)
      raise(`Got unwanted ${noun}${details}\nActual message: "${Object(error).message}"`, operator, error, expected);
  } else if (caught.length === 0) {
    raise(
      `Missing expected ${noun}${expected?.name ? ` (${expected.name})` : ""}${details}`,
      operator,
      undefined,
      expected,
    );
  } else if (expected && !matches(error, expected)) {
    raise(message, operator, error, expected, `The error does not match ${show(expected)}. Received:\n\n${error}\n`);
  }
}

/** @param {string} operator */
const running =
  (operator) => (/** @type {Function} */ block, /** @type {unknown} */ expected, /** @type {Message} */ message) => {
    if (typeof block !== "function") throw new TypeError('The "fn" argument must be of type function');
    const caught = [];
    try {
      block();
    } catch (error) {
      caught.push(error);
    }
    judge(operator, caught, expected, message);
  };

/** @param {string} operator */
const awaiting =
  (operator) => async (/** @type {any} */ block, /** @type {unknown} */ expected, /** @type {Message} */ message) => {
    judge(
      operator,
      await (typeof block === "function" ? block() : block).then(
        () => [],
        (/** @type {unknown} */ error) => [error],
      ),
      expected,
      message,
    );
  };

/** @param {string} how @param {string} sign @returns {(actual: string, expected: string) => string} */
const differ = (how, sign) => (actual, expected) => `Expected values to be ${how}:\n\n${actual} ${sign} ${expected}\n`;
/** @param {unknown} a @param {unknown} b */
const isLooselyEqual = (a, b) => a == b || Object.is(a, b);

/** @param {unknown} value @param {Message} [message] */
function ok(value, message) {
  if (!value) raise(message, "==", value, true, "The expression evaluated to a falsy value");
}

const members = {
  AssertionError,
  equal: comparison("==", isLooselyEqual),
  notEqual: comparison("!=", (a, b) => !isLooselyEqual(a, b)),
  strictEqual: comparison("strictEqual", Object.is, differ("strictly equal", "!==")),
  notStrictEqual: comparison(
    "notStrictEqual",
    (a, b) => !Object.is(a, b),
    (actual) => `Expected "actual" to be strictly unequal to: ${actual}`,
  ),
  deepEqual: comparison(
    "deepEqual",
    (a, b) => isDeepEqual(a, b, false),
    differ("loosely deep-equal", "should loosely deep-equal"),
  ),
  notDeepEqual: comparison("notDeepEqual", (a, b) => !isDeepEqual(a, b, false)),
  deepStrictEqual: comparison(
    "deepStrictEqual",
    (a, b) => isDeepEqual(a, b, true),
    differ("strictly deep-equal", "!=="),
  ),
  notDeepStrictEqual: comparison("notDeepStrictEqual", (a, b) => !isDeepEqual(a, b, true)),
  match: comparison(
    "match",
    (text, pattern) => typeof text === "string" && pattern.test(text),
    (text, pattern) => `The input did not match the regular expression ${pattern}. Input:\n\n${text}\n`,
  ),
  doesNotMatch: comparison("doesNotMatch", (text, pattern) => typeof text === "string" && !pattern.test(text)),
  throws: running("throws"),
  doesNotThrow: running("doesNotThrow"),
  rejects: awaiting("rejects"),
  doesNotReject: awaiting("doesNotReject"),
  fail: (/** @type {Message} */ message) => raise(message, "fail", undefined, undefined, "Failed"),
  /** @param {any} error */
  ifError(error) {
    if (error !== null && error !== undefined)
      raise(`ifError got unwanted exception: ${error.message ?? show(error)}`, "ifError", error, null);
  },
};

const { strictEqual, notStrictEqual, deepStrictEqual, notDeepStrictEqual } = members;
const strict = Object.assign(ok.bind(null), members, {
  ok,
  equal: strictEqual,
  notEqual: notStrictEqual,
  deepEqual: deepStrictEqual,
  notDeepEqual: notDeepStrictEqual,
});
provideModules({
  assert: Object.assign(ok, members, { ok, strict }),
  "assert/strict": Object.assign(strict, { strict }),
});
