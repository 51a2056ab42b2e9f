// Plans for quick.c, which calls an export whose types are all plain.

import { bind } from "../native.js";

/** @typedef {import("./mismatch.js").Type} Type */

/** @type {unknown[]} */
const table = [];
bind(Hook.quick, table);

/**
 * @param {number} kind
 * @param {(number | number[] | undefined)[]} parts Words, and other nodes.
 * @returns {number[] | undefined} Nothing, if one of those is lacking.
 */
export function node(kind, ...parts) {
  const words = /** @type {number[]} */ (parts.flat());
  return parts.includes(undefined) ? undefined : [kind, 4 * (2 + words.length), ...words];
}

/**
 * Has later calls of an export go straight to its function, if they can.
 * @param {number} position
 * @param {Type[]} parameters
 * @param {Type | undefined} result
 * @param {[callee: Function, receiver: unknown]} target
 */
export function quicken(position, parameters, result, target) {
  const returned = result?.outcomes ? result.outcomes[0] : result;
  const parts = [
    parameters.length,
    ...parameters.map((type) => type.node),
    result?.outcomes ? 1 : 0,
    returned ? returned.node : node(Quick.nothing),
  ];
  if (parts.includes(undefined)) return;
  // An array with no gap is quicker to read.
  while (table.length < 3 * position) table.push(undefined);
  table.splice(
    3 * position,
    3,
    new Uint8Array(new Int32Array(/** @type {number[]} */ (parts.flat())).buffer),
    ...target,
  );
}
