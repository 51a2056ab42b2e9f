// structuredClone.

import { defineGlobals, provided } from "../registry.js";

const ERROR_TYPES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
const UNCLONEABLE = [Promise, WeakMap, WeakSet, WeakRef, Symbol];
const BOXES = [Boolean, Number, String, BigInt];

/**
 * @template T
 * @param {T} value
 * @param {{ transfer?: ArrayBuffer[] }} [options]
 * @returns {T}
 */
export function structuredClone(value, options) {
  const copy = clone(value, new Map());
  for (const buffer of options?.transfer ?? []) buffer.transfer(0);
  return copy;
}

/**
 * @param {any} value
 * @param {Map<object, any>} copies
 * @returns {any}
 */
function clone(value, copies) {
  if (typeof value === "function" || typeof value === "symbol" || UNCLONEABLE.some((type) => value instanceof type)) {
    throw new DOMException(`${String(value)} could not be cloned.`, "DataCloneError");
  }
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value);

  if (provided.has("Blob") && value instanceof provided.get("Blob")) return value;
  const leaf = cloneLeaf(value, copies);
  const copy = leaf ?? emptyLike(value);
  copies.set(value, copy);
  if (value instanceof Map) {
    for (const [key, item] of value) copy.set(clone(key, copies), clone(item, copies));
  } else if (value instanceof Set) {
    for (const item of value) copy.add(clone(item, copies));
  } else if (!leaf) {
    const isError = value instanceof Error;
    for (const key of isError ? ["stack", "cause"].filter((name) => name in value) : Object.keys(value)) {
      // Defining, not assigning, so that a key named __proto__ stays a key.
      const property = { value: clone(value[key], copies), enumerable: !isError, writable: true, configurable: true };
      Object.defineProperty(copy, key, property);
    }
  }
  return copy;
}

/**
 * @param {any} value
 * @param {Map<object, any>} copies
 */
function cloneLeaf(value, copies) {
  if (value instanceof Date) return new Date(value.getTime());
  if (value instanceof RegExp) return new RegExp(value.source, value.flags);
  if (value instanceof ArrayBuffer) return value.slice(0);
  if (BOXES.some((type) => value instanceof type)) return Object(value.valueOf());
  if (!ArrayBuffer.isView(value)) return undefined;
  const View = Reflect.get(globalThis, Reflect.get(value, Symbol.toStringTag));
  return new View(clone(value.buffer, copies), value.byteOffset, value.byteLength / (View.BYTES_PER_ELEMENT ?? 1));
}

/** @param {object} value */
function emptyLike(value) {
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  if (value instanceof Error) return new (ERROR_TYPES.find((type) => type.name === value.name) ?? Error)(value.message);
  return Array.isArray(value) ? new Array(value.length) : {};
}

defineGlobals({ structuredClone });
