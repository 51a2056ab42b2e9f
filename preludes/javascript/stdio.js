// Reading and writing descriptors, with Node's errors.

import { read, write } from "./native.js";

/** @type {Record<number, string>} */
const ERRORS = {
  [Wasi.EACCES]: "EACCES: permission denied",
  [Wasi.EBADF]: "EBADF: bad file descriptor",
  [Wasi.EEXIST]: "EEXIST: file already exists",
  [Wasi.EINVAL]: "EINVAL: invalid argument",
  [Wasi.ENOTEMPTY]: "ENOTEMPTY: directory not empty",
  [Wasi.EROFS]: "EROFS: read-only file system",
  [Wasi.EXDEV]: "EXDEV: cross-device link not permitted",
  [Wasi.EISDIR]: "EISDIR: illegal operation on a directory",
  [Wasi.ELOOP]: "ELOOP: too many symbolic links encountered",
  [Wasi.ENOENT]: "ENOENT: no such file or directory",
  [Wasi.ENOTDIR]: "ENOTDIR: not a directory",
  [Wasi.EPERM]: "EPERM: operation not permitted",
  [Wasi.EPIPE]: "EPIPE: broken pipe",
  [Wasi.ENOTCAPABLE]: "EACCES: permission denied",
};

/**
 * @param {number} errno WASI's.
 * @param {string} syscall
 * @param {string} [path]
 */
export function systemError(errno, syscall, path) {
  const text = ERRORS[errno] ?? "EIO: i/o error";
  const error = new Error(`${text}, ${syscall}${path === undefined ? "" : ` '${path}'`}`);
  return Object.assign(error, { code: text.split(":")[0], syscall }, path === undefined ? {} : { path });
}

/**
 * The bytes of an ArrayBuffer or of any view of one.
 * @param {unknown} data
 */
export function bytesOf(data) {
  if (data instanceof Uint8Array) return data;
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  if (data instanceof ArrayBuffer || data instanceof SharedArrayBuffer) return new Uint8Array(data);
  throw new TypeError("expected an ArrayBuffer or a view of one");
}

/**
 * @param {number} fd
 * @param {unknown} data A string, or bytes.
 */
export function writeAll(fd, data) {
  const errno = write(fd | 0, typeof data === "string" ? data : bytesOf(data));
  if (errno !== 0) throw systemError(errno, "write");
}

/**
 * @param {number} fd
 * @param {unknown} buffer
 */
export function readSome(fd, buffer) {
  const count = read(fd | 0, bytesOf(buffer));
  if (count < 0) throw systemError(-count, "read");
  return count;
}

/** @param {number} fd */
export function readAll(fd) {
  let bytes = new Uint8Array(1024);
  let size = 0;
  for (let count; (count = readSome(fd, size === 0 ? bytes : bytes.subarray(size))) > 0;) {
    size += count;
    if (size === bytes.length) bytes = new Uint8Array(bytes.buffer.transfer(size * 2));
  }
  return new Uint8Array(bytes.buffer.transfer(size));
}
