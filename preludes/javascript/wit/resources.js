// The host's resources, which are handles here, and the program's, which are handles there.

import { exchange } from "../native.js";
import { define } from "../registry.js";
import { borrowed, drop, lent, moving, own } from "./handles.js";
import { Mismatch } from "./mismatch.js";
import { next } from "./scalars.js";

/**
 * @typedef {import("./mismatch.js").Type} Type
 * @typedef {{ own: Type, borrow: Type, Class?: any, release?: (place: number) => void }} Resource
 */

/** @type {WeakMap<object, import("./handles.js").Slot>} */
const slots = new WeakMap();

/**
 * @param {string} name
 * @param {import("./handles.js").Slot["kind"]} kind
 * @returns {Resource} `Class[CONSTRUCT]` is for the world to set, if it has a constructor.
 */
export function hostResource(name, kind) {
  /** @type {any} */
  const Class = class {
    /** @param {unknown[]} values */
    constructor(...values) {
      if (!Class[CONSTRUCT]) throw new TypeError(`${name} has no constructor`);
      return Object.setPrototypeOf(Class[CONSTRUCT](...values), new.target.prototype);
    }
  };
  Object.defineProperty(Class, "name", { value: name });
  define(Class.prototype, {
    [Symbol.dispose]() {
      drop(slots.get(this));
    },
  });
  /** @type {(isBorrowed: boolean) => Type} */
  const handle = (isBorrowed) => ({
    lift(from) {
      const object = Object.create(Class.prototype);
      const slot = { number: next(from), kind, isBorrowed };
      slots.set(object, slot);
      if (isBorrowed) borrowed.push(slot);
      else own(object, slot);
      return object;
    },
    lower(value, cells) {
      const slot = slots.get(value);
      if (slot?.kind !== kind) throw new Mismatch(`a ${name}`, value);
      if (slot.number === undefined) throw new Mismatch(`a live ${name}`, "disposed or given away");
      cells.push(slot.number);
      if (isBorrowed) return slot.isBorrowed || lent.push(slot);
      if (slot.isBorrowed) throw new Mismatch(`an owned ${name}`, "borrowed");
      moving.push([slot, slot.number]);
      return (slot.number = undefined);
    },
  });
  return { Class, own: handle(false), borrow: handle(true) };
}

export const CONSTRUCT = Symbol("construct");

/**
 * @param {string} name
 * @param {number[]} imports
 * @param {() => any} findClass
 * @returns {Resource}
 */
export function guestResource(name, [dropper, maker, reader], findClass) {
  /** @type {any[]} */
  const objects = [];
  /** @type {number[]} */
  const free = [];
  /** @type {Map<object, number>} How many handles the host has to each. */
  const counts = new Map();
  /** @type {any} */
  let Class;
  const forget = (/** @type {number} */ place) => {
    const object = objects[place];
    const left = Number(counts.get(object)) - 1;
    objects[place] = undefined;
    free.push(place);
    if (left > 0) counts.set(object, left);
    else counts.delete(object);
    return object;
  };
  /** @type {Type} */
  const owned = {
    lift(from) {
      const handle = [next(from)];
      const object = forget(exchange(handle, reader)[0]);
      exchange(handle, dropper);
      return object;
    },
    lower(value, cells) {
      Class ??= findClass();
      if (Class ? !(value instanceof Class) : Object(value) !== value) throw new Mismatch(`a ${name}`, value);
      const place = free.pop() ?? objects.length;
      objects[place] = value;
      counts.set(value, (counts.get(value) ?? 0) + 1);
      cells.push(exchange([place], maker)[0]);
    },
  };
  const release = (/** @type {number} */ place) => {
    const object = forget(place);
    if (!counts.has(object)) object[Symbol.dispose]?.();
  };
  return { own: owned, borrow: { ...owned, lift: (from) => objects[next(from)] }, release };
}
