// fs.createReadStream and fs.createWriteStream.

import { Buffer } from "./buffer.js";
import fs, { extend } from "./fs.js";
import Stream from "./stream.js";

const CHUNK_SIZE = 65536;

/** @param {any} type @param {unknown} path @param {string} flags @param {any} options With the stream's own methods. */
function fileStream(type, path, flags, options) {
  const stream = new type({
    ...options,
    construct(/** @type {Function} */ done) {
      if (stream.fd !== null) return done();
      return fs.open(path, options.flags ?? flags, (/** @type {unknown} */ error, /** @type {number} */ fd) => {
        if (!error) stream.fd = fd;
        done(error);
        if (!error) [["open", fd], ["ready"]].forEach((event) => stream.emit(...event));
      });
    },
    destroy(/** @type {unknown} */ error, /** @type {Function} */ done) {
      if (stream.fd === null || options.autoClose === false) done(error);
      else fs.close(stream.fd, (/** @type {unknown} */ other) => done(error ?? other));
    },
  });
  const close = (/** @type {Function} */ done) => (
    done && Stream.finished(stream, done),
    stream.end ? stream.end() : stream.destroy()
  );
  return Object.assign(stream, { path, close, fd: options.fd?.fd ?? options.fd ?? null });
}

/** @param {unknown} path @param {any} [given] */
function createReadStream(path, given) {
  const options = { highWaterMark: CHUNK_SIZE, ...(typeof given === "string" ? { encoding: given } : given) };
  const { start, end = Infinity } = options;
  /** @param {number} size */
  function read(size) {
    const chunk = Buffer.alloc(Math.min(size, end + 1 - (start ?? 0) - stream.bytesRead));
    fs.read(
      stream.fd,
      chunk,
      0,
      chunk.length,
      start === undefined ? null : start + stream.bytesRead,
      (/** @type {unknown} */ error, /** @type {number} */ count) => {
        if (error) return stream.destroy(error);
        stream.bytesRead += count;
        return stream.push(count > 0 ? chunk.subarray(0, count) : null);
      },
    );
  }
  const stream = Object.assign(fileStream(Stream.Readable, path, "r", { ...options, read }), { bytesRead: 0 });
  return stream;
}

/** @param {unknown} path @param {any} [given] */
function createWriteStream(path, given) {
  const options = typeof given === "string" ? { encoding: given } : { ...given };
  /** @param {Uint8Array} chunk @param {string} _ @param {Function} done */
  function write(chunk, _, done) {
    fs.write(
      stream.fd,
      chunk,
      0,
      chunk.length,
      options.start === undefined ? null : options.start + stream.bytesWritten,
      (/** @type {unknown} */ error) => done(error),
    );
    stream.bytesWritten += chunk.length;
  }
  const stream = Object.assign(
    fileStream(Stream.Writable, path, "w", { ...options, defaultEncoding: options.encoding, write }),
    { bytesWritten: 0 },
  );
  return stream;
}

extend({ createReadStream, createWriteStream });
