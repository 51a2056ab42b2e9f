// process.stdin.

import { awaitInput } from "../loop.js";
import { readSome } from "../stdio.js";
import { Buffer } from "./buffer.js";
import process, { isTerminal } from "./process.js";
import Stream from "./stream.js";

const CHUNK_SIZE = 65536;

let isWanted = false;

function readChunk() {
  isWanted = false;
  const bytes = new Uint8Array(CHUNK_SIZE);
  const count = readSome(0, bytes);
  stdin.push(count > 0 ? Buffer.from(bytes.buffer.transfer(count)) : null);
}

const stdin = new Stream.Readable({
  highWaterMark: CHUNK_SIZE,
  read() {
    isWanted = true;
    if (stdin.readableFlowing !== false || stdin.listenerCount("readable") > 0) awaitInput(readChunk);
  },
  destroy(/** @type {unknown} */ error, /** @type {Function} */ done) {
    awaitInput(undefined);
    done(error);
  },
});

// As in Node, a paused stdin does not keep the program running.
stdin.on("pause", () => awaitInput(undefined)).on("resume", () => isWanted && awaitInput(readChunk));
Object.assign(stdin, { fd: 0, ref: () => stdin, unref: () => stdin });
Object.defineProperty(stdin, "isTTY", { configurable: true, get: () => isTerminal(0) || undefined });
Object.defineProperty(process, "stdin", { value: stdin, enumerable: true, writable: true, configurable: true });
