// The host's resources, which are handles here, and the program's, which are handles there.

import { exchange } from "../native.js";
import { define } from "../registry.js";
import { Mismatch } from "./mismatch.js";
import { next } from "./scalars.js";

/**
 * @typedef {import("./mismatch.js").Type} Type
 * @typedef {{ number: number | undefined, dropper: number, isBorrowed: boolean }} Slot It has no number once the handle is gone.
 * @typedef {{ own: Type, borrow: Type, Class?: any, release?: (place: number) => void }} Resource
 */

/** @type {Slot[]} Those that last only as long as this export's call. */
export const borrowed = [];
/** @type {[Slot, number][]} Those that the values being lowered will give away. */
export const moving = [];

/** @param {Slot | undefined} slot */
export function drop(slot) {
  if (slot?.number === undefined) return;
  const cells = [slot.number];
  slot.number = undefined;
  exchange(cells, slot.dropper);
}

const unwanted = new FinalizationRegistry(drop);

/** @type {WeakMap<object, Slot>} */
const slots = new WeakMap();

/**
 * @param {string} name
 * @param {number} dropper
 * @returns {Resource} `Class[CONSTRUCT]` is for the world to set, if it has a constructor.
 */
export function hostResource(name, dropper) {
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
      const slot = { number: next(from), dropper, isBorrowed };
      slots.set(object, slot);
      if (isBorrowed) borrowed.push(slot);
      else unwanted.register(object, slot);
      return object;
    },
    lower(value, cells) {
      const slot = slots.get(value);
      if (slot?.dropper !== dropper) throw new Mismatch(`a ${name}`, value);
      if (slot.number === undefined) throw new Mismatch(`a live ${name}`, "disposed or given away");
      cells.push(slot.number);
      if (isBorrowed) return;
      if (slot.isBorrowed) throw new Mismatch(`an owned ${name}`, "borrowed");
      moving.push([slot, slot.number]);
      slot.number = undefined;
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
  const own = {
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
  return { own, borrow: { ...own, lift: (from) => objects[next(from)] }, release };
}
