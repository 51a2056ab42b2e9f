// process.stdin.

import { awaitInput } from "../loop.js";
import { program } from "../native.js";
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

const OPTIONS = {
  highWaterMark: CHUNK_SIZE,
  read() {
    isWanted = true;
    if (stdin.readableFlowing !== false || stdin.listenerCount("readable") > 0) awaitInput(readChunk);
  },
  destroy(/** @type {unknown} */ error, /** @type {Function} */ done) {
    awaitInput(undefined);
    done(error);
  },
};

const stdin = new Stream.Readable(OPTIONS);

// As in Node, a paused stdin does not keep the program running.
function listen() {
  stdin.on("pause", () => awaitInput(undefined)).on("resume", () => isWanted && awaitInput(readChunk));
}

// A stream ends once, but each call has input of its own. The program may hold this one, so it begins again.
program.reopenInput = (isSample) => {
  const { ended, destroyed, encoding, length } = stdin._readableState;
  if (!ended && !destroyed && !(isSample && length > 0)) return;
  stdin.removeAllListeners();
  const unread = isSample || destroyed ? null : stdin.read();
  stdin._readableState = new Stream.Readable.ReadableState({ ...OPTIONS, encoding }, stdin, false);
  if (unread !== null) stdin.unshift(unread, encoding);
  isWanted = false;
  listen();
};

listen();
Object.assign(stdin, { fd: 0, ref: () => stdin, unref: () => stdin });
Object.defineProperty(stdin, "isTTY", { configurable: true, get: () => isTerminal(0) || undefined });
Object.defineProperty(process, "stdin", { value: stdin, enumerable: true, writable: true, configurable: true });
