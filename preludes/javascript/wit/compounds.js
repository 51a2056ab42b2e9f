// The types that hold others.

import { atom } from "../native.js";
import { Mismatch, within } from "./mismatch.js";
import { node } from "./quick.js";
import { next } from "./scalars.js";

/** @typedef {import("./mismatch.js").Type} Type */

/** @type {object[][]} The engine makes a shape anew for each field of each object, unless one has it already. */
const shapes = [];

/** @param {Type} item @returns {Type} */
export function list(item) {
  return {
    node: node(Quick.list, item.node),
    lift(from) {
      const items = [];
      for (let count = from.cells[from.at++], index = 0; index < count; index++) items[index] = item.lift(from);
      return items;
    },
    lower(value, cells) {
      if (!Array.isArray(value) && !(ArrayBuffer.isView(value) && "length" in value))
        throw new Mismatch("an array", value);
      const items = /** @type {unknown[]} */ (value);
      const count = items.length;
      let index = 0;
      cells.push(count);
      try {
        for (; index < count; index++) item.lower(items[index], cells);
      } catch (error) {
        throw within(error, `[${index}]`);
      }
    },
  };
}

/** @param {Type} item @param {any} Numbers The typed array that holds them. @returns {Type} */
export function packed(item, Numbers) {
  const { lower } = list(item);
  return {
    lift: Numbers === Uint8Array ? next : (from) => new Numbers(next(from).buffer),
    lower(value, cells) {
      if (value instanceof ArrayBuffer && Numbers === Uint8Array) value = new Uint8Array(value);
      if (!(value instanceof Numbers)) {
        /** @type {unknown[]} */
        const checked = [];
        lower(value, checked);
        value = new Numbers(checked.slice(1));
      }
      cells.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    },
  };
}

/** @param {Type[]} types @param {string[]} steps What to call each in an error. @returns {Type} */
export function tuple(types, steps = types.map((_, index) => `[${index}]`)) {
  const size = types.length;
  return {
    lift(from) {
      const parts = [];
      for (let index = 0; index < size; index++) parts[index] = types[index].lift(from);
      return parts;
    },
    lower(value, cells) {
      if (!Array.isArray(value) || value.length !== size) throw new Mismatch(`an array of ${size}`, value);
      let index = 0;
      try {
        for (; index < size; index++) types[index].lower(value[index], cells);
      } catch (error) {
        throw within(error, steps[index]);
      }
    },
  };
}

/** @param {string[]} names @param {Type[]} types @returns {Type} */
export function record(names, types) {
  const size = types.length;
  shapes.push(names.map((_, last) => Object.fromEntries(names.slice(0, last + 1).map((name) => [name, 0]))));
  return {
    node: node(Quick.record, ...names.flatMap((name, index) => [atom(name), types[index].node])),
    lift(from) {
      /** @type {Record<string, unknown>} */
      const value = {};
      for (let index = 0; index < size; index++) value[names[index]] = types[index].lift(from);
      return value;
    },
    lower(value, cells) {
      if (typeof value !== "object" || value === null) throw new Mismatch("an object", value);
      let index = 0;
      try {
        for (; index < size; index++) types[index].lower(value[names[index]], cells);
      } catch (error) {
        throw within(error, `.${names[index]}`);
      }
    },
  };
}

/** @param {string[]} tags @param {(Type | undefined)[]} types @returns {Type} */
export function variant(tags, types) {
  return {
    lift(from) {
      const number = from.cells[from.at++];
      const type = types[number];
      return type ? { tag: tags[number], val: type.lift(from) } : { tag: tags[number] };
    },
    lower(value, cells) {
      const number = tags.indexOf(value?.tag);
      if (number < 0) throw new Mismatch(`an object whose tag is one of "${tags.join('", "')}"`, value);
      cells.push(number);
      try {
        types[number]?.lower(value.val, cells);
      } catch (error) {
        throw within(error, `.${tags[number]}`);
      }
    },
  };
}

/** @param {(Type | undefined)[]} outcomes @returns {Type} */
export const result = (outcomes) => ({ ...variant(["ok", "err"], outcomes), outcomes });

/** @param {Type} item @returns {Type} */
export function option(item) {
  if (item.isNullable) return variant(["none", "some"], [undefined, item]);
  return {
    node: node(Quick.option, item.node),
    isNullable: true,
    lift: (from) => (from.cells[from.at++] ? item.lift(from) : undefined),
    lower(value, cells) {
      const isSome = value !== undefined && value !== null;
      cells.push(+isSome);
      if (isSome) item.lower(value, cells);
    },
  };
}
