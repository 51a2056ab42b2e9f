// The small globals of the web.

import { addTick } from "../loop.js";
import { defineGlobals } from "../registry.js";

/** @param {unknown} error As in Node, it is uncaught. */
export function reportError(error) {
  addTick(() => {
    throw error;
  });
}

async function fetch() {
  throw new TypeError("fetch failed: a module has no network");
}

defineGlobals({ fetch, reportError, navigator: { userAgent: "Ruvy", hardwareConcurrency: 1 } });
