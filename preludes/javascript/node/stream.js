// node:stream, from Node's own release of it as a package.

import "../web/abort.js";
import Stream from "readable-stream/lib/stream.js";
import { need } from "../registry.js";
import { Buffer } from "./buffer.js";
import { provideModules } from "./built_ins.js";

const { Readable, Writable } = Stream;

/** @param {AsyncIterable<string | Uint8Array>} source */
async function buffer(source) {
  const parts = [];
  for await (const part of source) parts.push(Buffer.from(part));
  return Buffer.concat(parts);
}

/** @param {Function} settle Of a promise. @param {Function} reject */
const callback = (settle, reject) => (/** @type {unknown} */ error) => (error ? reject(error) : settle());

// The package leaves out the ways to and from the web's streams.
Object.assign(Readable, {
  fromWeb: (/** @type {unknown} */ stream, /** @type {object} */ options) =>
    Readable.from(stream, { objectMode: false, ...options }),
  toWeb: (/** @type {unknown} */ stream) => need("ReadableStream").from(stream),
});
Object.assign(Writable, {
  /** @param {any} stream @param {object} [options] */
  fromWeb(stream, options) {
    const writer = stream.getWriter();
    const passing = (/** @type {Promise<void>} */ promise, /** @type {any} */ done) => promise.then(() => done(), done);
    return new Writable({
      ...options,
      write: (/** @type {unknown} */ chunk, /** @type {string} */ _, /** @type {Function} */ done) =>
        passing(writer.write(chunk), done),
      final: (/** @type {Function} */ done) => passing(writer.close(), done),
    });
  },
  toWeb: (/** @type {any} */ stream) =>
    new (need("WritableStream"))({
      write: (/** @type {unknown} */ chunk) =>
        new Promise((resolve, reject) => stream.write(chunk, callback(resolve, reject))),
      close: () => new Promise((resolve, reject) => stream.end(callback(resolve, reject))),
      abort: (/** @type {unknown} */ reason) => stream.destroy(reason),
    }),
});

/** @typedef {Parameters<typeof buffer>[0]} Source */
const consumers = {
  buffer,
  arrayBuffer: async (/** @type {Source} */ source) => new Uint8Array(await buffer(source)).buffer,
  json: async (/** @type {Source} */ source) => JSON.parse(`${await buffer(source)}`),
  text: async (/** @type {Source} */ source) => `${await buffer(source)}`,
};

provideModules({ stream: Stream, "stream/consumers": consumers, "stream/promises": Stream.promises });

export default Stream;
