// What every type of a world has, and the error for a value that does not suit one.

import { inspect } from "../inspect.js";

/**
 * @typedef {{ cells: any[], at: number }} Reader Cells, which core/guest/tape.h describes.
 * @typedef {object} Type
 * @property {(from: Reader) => any} lift Reads a value.
 * @property {(value: any, cells: unknown[]) => unknown} lower Adds a value's cells.
 * @property {number[]} [node] Its part in a plan of quick.js, if it is plain enough for one.
 * @property {boolean} [isNullable] Whether `undefined` is one of its values.
 * @property {(Type | undefined)[]} [outcomes] If it is a result, the types of `ok` and `err`.
 * @property {boolean} [takesMessage] Whether an Error's message will do for it.
 */

/** Its path grows as it passes out through what holds the value. */
export class Mismatch {
  path = "";

  /** @param {string} expected @param {unknown} value @param {ErrorConstructor} kind */
  constructor(expected, value, kind = TypeError) {
    const shown = typeof value === "string" ? JSON.stringify(value) : inspect(value).replace(/\s+/g, " ");
    this.message = `must be ${expected}, not ${shown.length > 60 ? `${shown.slice(0, 57)}...` : shown}`;
    this.kind = kind;
  }
}

/** @param {unknown} error @param {string} step */
export function within(error, step) {
  if (error instanceof Mismatch) error.path = step + error.path;
  return error;
}

/** @param {unknown} error @param {string} name Of the function. */
export function blame(error, name) {
  return error instanceof Mismatch ? new error.kind(`${name}: ${error.path} ${error.message}`) : error;
}

/** @param {string} name */
export const pascal = (name) => name.toLowerCase().replace(/(?:^|-)(.)/g, (_, letter) => letter.toUpperCase());
/** @param {string} name */
export const camel = (name) => name[0].toLowerCase() + pascal(name).slice(1);
