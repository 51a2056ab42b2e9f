// Calls in both directions. The `err` of a function's own result is thrown.

import { exchange, promiseResult, promiseState } from "../native.js";
import { tuple } from "./compounds.js";
import { borrowed, drop, leave, lent, moving, takeMoving } from "./handles.js";
import { blame, within } from "./mismatch.js";

/** @typedef {import("./mismatch.js").Type} Type */

class ComponentError extends Error {
  /** @param {unknown} payload */
  constructor(payload) {
    super(typeof payload === "string" ? payload : `${String(payload)} (see error.payload)`);
    Object.defineProperty(this, "payload", { value: payload, enumerable: typeof payload !== "string" });
  }
}

/** @type {unknown[]} The host reads the strings of the last answer after the call returns. */
let answer = [];
/** @type {import("./handles.js").Slot[] | undefined} And it takes the handles then, so their parents stay until the next. */
let returned;

/**
 * @param {number} position
 * @param {string} label
 * @param {[name: string, type: Type][]} parameters
 * @param {Type | undefined} result
 * @returns {(...values: unknown[]) => unknown}
 */
export function importer(position, label, parameters, result) {
  const { lower } = tuple(
    parameters.map(([, type]) => type),
    parameters.map(([name]) => name),
  );
  const outcomes = result?.outcomes;
  return (...values) => {
    /** @type {unknown[]} */
    const cells = [];
    const before = moving.length;
    values.length = parameters.length;
    try {
      lower(values, cells);
    } catch (error) {
      // The guest keeps what it would have given away.
      for (const [slot, number] of moving.splice(before)) slot.number = number;
      lent.length = 0;
      throw blame(error, label);
    }
    const given = moving.length > before ? takeMoving(before) : undefined;
    const from = { cells: exchange(cells, position), at: outcomes ? 1 : 0 };
    given?.forEach(leave);
    const hasFailed = outcomes !== undefined && from.cells[0] !== 0;
    const value = (outcomes ? outcomes[Number(hasFailed)] : result)?.lift(from);
    lent.length = 0;
    if (hasFailed) throw new ComponentError(value);
    return value;
  };
}

/** @param {any} error @param {Type | undefined} type */
function payloadOf(error, type) {
  if (error && Object.hasOwn(error, "payload")) return error.payload;
  if (!(error instanceof Error)) return error;
  if (type?.takesMessage) return error.message;
  throw error;
}

/**
 * Returns what ends a call of an export, given what the program's function returned or threw.
 * @param {string} label
 * @param {Type | undefined} result
 * @param {(awaited: unknown) => void} finish Runs the event loop.
 * @returns {(value: any, threw: boolean) => void}
 */
export function concluder(label, result, finish) {
  const outcomes = result?.outcomes;
  /** @param {unknown} val */
  const success = (val) => (outcomes ? { tag: "ok", val } : val);
  /** @param {unknown} error */
  const failure = (error) => {
    if (!outcomes) throw error;
    return { tag: "err", val: payloadOf(error, outcomes[1]) };
  };
  /** @param {Promise<unknown>} promise */
  const awaited = (promise) => {
    finish(promise);
    if (promiseState(promise) === State.rejected) throw promiseResult(promise);
    return promiseResult(promise);
  };
  return (value, threw) => {
    const isLater = !threw && value instanceof Promise;
    const whole = threw ? failure(value) : isLater ? awaited(value.then(success, failure)) : success(value);
    answer = [];
    try {
      result?.lower(whole, answer);
    } catch (error) {
      throw blame(within(error, "result"), label);
    }
    returned?.forEach(leave);
    returned = moving.length > 0 ? takeMoving(0) : undefined;
    if (!isLater) finish(undefined);
    while (borrowed.length > 0) drop(borrowed.pop());
    exchange(answer);
  };
}
