// The handles that the guest holds.
//
// What a call returns may be a child of what the call borrowed, and a host traps if a parent goes first.
// So a handle that the GC has given up stays until those that came from it have gone.

import { exchange } from "../native.js";

/**
 * @typedef {object} Slot
 * @property {number | undefined} number It has none once the handle is gone.
 * @property {{ dropper: number, isPollable: boolean }} kind
 * @property {boolean} isBorrowed
 * @property {boolean} [isAbandoned] Whether its object is gone.
 * @property {Slot[]} [parents]
 * @property {Set<Slot>} [children]
 */

/** @type {Slot[]} Those that last only as long as this export's call. */
export const borrowed = [];
/** @type {[Slot, number][]} Those that the values being lowered will give away. */
export const moving = [];
/** @type {Slot[]} Those that the import being called has borrowed. */
export const lent = [];

const unwanted = new FinalizationRegistry((/** @type {Slot} */ slot) => {
  slot.isAbandoned = true;
  if (!slot.children?.size) drop(slot);
});

/** @param {object} object @param {Slot} slot It is now the GC's to let go. */
export function own(object, slot) {
  unwanted.register(object, slot);
  if (lent.length === 0) return;
  slot.parents = lent.slice();
  for (const parent of lent) (parent.children ??= new Set()).add(slot);
}

/** @param {Slot} slot A pollable is of no use without its source, and must go before it. */
export function dropPollables(slot) {
  if (slot.children?.size) slot.children.forEach((child) => child.kind.isPollable && drop(child));
}

/** @param {Slot} slot */
function dropAlone(slot) {
  const cells = [slot.number];
  slot.number = undefined;
  exchange(cells, slot.kind.dropper);
}

/** @param {Slot | undefined} slot */
export function drop(slot) {
  if (slot?.number === undefined) return;
  dropPollables(slot);
  dropAlone(slot);
  if (slot.parents) leave(slot);
}

/** @param {Slot} first It is no longer the guest's, so its parents need not wait for it. */
export function leave(first) {
  const gone = [first];
  for (let slot; (slot = gone.pop()); slot.parents = undefined) {
    for (const parent of slot.parents ?? []) {
      if (
        !parent.children?.delete(slot) ||
        parent.children.size > 0 ||
        !parent.isAbandoned ||
        parent.number === undefined
      )
        continue;
      dropAlone(parent);
      gone.push(parent);
    }
  }
}

/** @param {number} from Takes those that are now sure to be given away. */
export function takeMoving(from) {
  const slots = moving.splice(from).map(([slot]) => slot);
  slots.forEach(dropPollables);
  return slots;
}
