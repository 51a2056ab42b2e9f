// The console, with Node's formatting.

import { inspect } from "./inspect.js";
import { now } from "./loop.js";
import { bind, log, system, write } from "./native.js";

let indent = "";
/** @type {Map<string, number>} */
const counts = new Map();
/** @type {Map<string, number>} */
const timers = new Map();

/** @type {Record<string, (value: any) => string>} */
const CONVERSIONS = {
  s: (value) => (typeof value === "string" ? value : hasOwnText(value) ? String(value) : inspect(value, { depth: 0 })),
  d: (value) => inspect(typeof value === "bigint" ? value : typeof value === "symbol" ? NaN : Number(value)),
  i: (value) => inspect(typeof value === "bigint" ? value : typeof value === "symbol" ? NaN : parseInt(value)),
  f: (value) => inspect(typeof value === "symbol" ? NaN : parseFloat(value)),
  j: (value) => {
    try {
      return `${JSON.stringify(value)}`;
    } catch {
      return "[Circular]";
    }
  },
  o: (value) => inspect(value, { depth: 4 }),
  O: (value) => inspect(value),
  c: () => "",
};

/**
 * Whether the program has given an object a toString.
 * @param {any} value
 */
function hasOwnText(value) {
  return (
    typeof value?.toString === "function" && Object(value) === value && !`${value.toString}`.includes("[native code]")
  );
}

/** @param {unknown[]} values */
export function format(values) {
  const rest = [...values];
  const parts = [];
  if (typeof rest[0] === "string" && rest.length > 1) {
    const convert = (/** @type {string} */ match, /** @type {string} */ letter) =>
      letter === "%" ? "%" : rest.length > 0 ? CONVERSIONS[letter](rest.shift()) : match;
    parts.push(String(rest.shift()).replace(/%([sdifjoOc%])/g, convert));
  }
  for (const value of rest) parts.push(typeof value === "string" ? value : inspect(value));
  return parts.join(" ");
}

/** @param {number} fd */
function printer(fd) {
  return (/** @type {unknown[]} */ ...values) => {
    const text = values.length === 1 && typeof values[0] === "string" ? values[0] : format(values);
    // Node's console also ignores a stream that has failed.
    write(fd, (indent === "" ? text : indent + text.replaceAll("\n", `\n${indent}`)) + "\n");
  };
}

bind(Hook.log, printer(1));
const error = printer(2);

export const console = {
  log,
  info: log,
  debug: log,
  warn: error,
  error,

  /**
   * @param {unknown} value
   * @param {{ depth?: number | null }} [options]
   */
  dir(value, options) {
    log(inspect(value, options));
  },

  /**
   * @param {unknown} condition
   * @param {unknown[]} values
   */
  assert(condition, ...values) {
    if (!condition) error(values.length > 0 ? `Assertion failed: ${format(values)}` : "Assertion failed");
  },

  /** @param {unknown[]} values */
  group(...values) {
    if (values.length > 0) log(...values);
    indent += "  ";
    system(Call.indent, indent.length);
  },

  /** @param {unknown[]} values */
  groupCollapsed(...values) {
    console.group(...values);
  },

  /** @param {unknown[]} values */
  trace(...values) {
    error(
      Object.assign(Object.create(Error.prototype), {
        name: "Trace",
        message: format(values),
        stack: new Error().stack,
      }),
    );
  },

  clear() {},

  groupEnd() {
    indent = indent.slice(2);
    system(Call.indent, indent.length);
  },

  count(label = "default") {
    counts.set(label, (counts.get(label) ?? 0) + 1);
    log(`${label}: ${counts.get(label)}`);
  },

  countReset(label = "default") {
    counts.delete(label);
  },

  time(label = "default") {
    timers.set(label, now());
  },

  /** @param {string} label @param {unknown[]} values */
  timeLog(label = "default", ...values) {
    const start = timers.get(label);
    if (start !== undefined) log(`${label}: ${(now() - start).toFixed(3)}ms`, ...values);
  },

  timeEnd(label = "default") {
    console.timeLog(label);
    timers.delete(label);
  },
};
