// How a program ends.

import { phase, system } from "./native.js";

/** wasmtime traps on a higher status. */
const MOST_STATUS = 125;

/** A call to `exit` in a preload, which fails the build. */
export class Exit extends Error {}

export const life = {
  /** @type {number | string | undefined} */
  exitCode: undefined,
  /** Whether anything listens for the program's end. */
  isWatched: false,
  hasEnded: false,
  /** @type {(event: string, ...values: unknown[]) => boolean} Returns whether `process` has a listener. */
  emit: () => false,
};

/** Tells the listeners, once. They may change the status. */
export function announceExit() {
  if (!life.hasEnded && (life.hasEnded = life.isWatched)) life.emit("exit", Number(life.exitCode ?? 0));
}

/** @param {number | string} [status] @returns {never} */
export function exit(status = life.exitCode) {
  life.exitCode = status;
  if (phase.booted) announceExit();
  const byte = Number(life.exitCode ?? 0) & 0xff;
  life.exitCode = undefined;
  if (phase.booted) system(Call.exit, Math.min(byte, MOST_STATUS));
  throw new Exit(`exited with status ${byte} at build time`);
}
