// Open files, of the host's or embedded.

import { readEmbedded } from "../embedded.js";
import { file, system } from "../native.js";
import { codedError } from "../registry.js";
import { readAll, readSome, systemError, writeAll } from "../stdio.js";
import { locate, pathOf } from "./files.js";

export const constants = {
  F_OK: 0,
  X_OK: 1,
  W_OK: 2,
  R_OK: 4,
  COPYFILE_EXCL: 1,
  O_RDONLY: 0,
  O_WRONLY: 1,
  O_RDWR: 2,
  O_CREAT: 64,
  O_EXCL: 128,
  O_TRUNC: 512,
  O_APPEND: 1024,
  S_IFMT: 0o170000,
  S_IFREG: 0o100000,
  S_IFDIR: 0o40000,
  S_IFCHR: 0o20000,
  S_IFLNK: 0o120000,
};
const { O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND } = constants;

/** @type {Record<string, number>} */
const DEVICES = { __proto__: /** @type {any} */ (null), "/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2 };
/** To seek, tell, get the status and set the size. */
const COMMON_RIGHTS = (1 << 2) | (1 << 5) | (1 << 21) | (1 << 22);
const RIGHT_TO_LIST = 1 << 14;
const WHENCE_SET = 0;

/** @type {Map<number, { bytes: Uint8Array, position: number, id: number }>} Those that are not the host's, numbered above its own. */
export const inMemory = new Map();
let lastInMemory = 1 << 20;

/** @param {number} errno @param {string} syscall @param {string} [path] */
export function check(errno, syscall, path) {
  if (errno !== 0) throw systemError(errno, syscall, path);
}

/** @param {string | number} flags */
function bitsOf(flags) {
  if (typeof flags === "number") return flags;
  const kind = flags.replace(/[sx+]/g, "");
  if (!["r", "w", "a"].includes(kind))
    throw codedError("ERR_INVALID_ARG_VALUE", `The argument 'flags' is invalid. Received '${flags}'`, TypeError);
  const access = flags.includes("+") ? O_RDWR : kind === "r" ? 0 : O_WRONLY;
  return (
    access | (kind === "r" ? 0 : O_CREAT | (kind === "w" ? O_TRUNC : O_APPEND)) | (flags.includes("x") ? O_EXCL : 0)
  );
}

/** @param {import("./files.js").Place} place @param {string} syscall @param {string} path Where the host would have it. */
export function onHost({ id, host }, syscall, path) {
  if (!host) throw systemError(id >= 0 || path.startsWith("/ruvy/") ? Wasi.EROFS : Wasi.ENOENT, syscall, path);
  return host;
}

/** @param {import("./files.js").HostPath} host @param {number} bits @param {string} path */
export function openOnHost(host, bits, path, isDirectory = false) {
  const [reads, writes] = [!(bits & O_WRONLY), !!(bits & (O_WRONLY | O_RDWR))];
  const rights = isDirectory
    ? RIGHT_TO_LIST
    : (reads ? Wasi.RIGHTS_FD_READ : 0) | (writes ? Wasi.RIGHTS_FD_WRITE | COMMON_RIGHTS : COMMON_RIGHTS & ~(1 << 22));
  const ways =
    (bits & O_CREAT && Wasi.OFLAGS_CREAT) |
    (bits & O_EXCL && Wasi.OFLAGS_EXCL) |
    (bits & O_TRUNC && Wasi.OFLAGS_TRUNC) |
    (isDirectory ? Wasi.OFLAGS_DIRECTORY : 0);
  const word = Uint32Array.of(rights);
  check(
    file(FileCall.open, ...host, ways, bits & O_APPEND && Wasi.FDFLAGS_APPEND, new Uint8Array(word.buffer)),
    isDirectory ? "scandir" : "open",
    path,
  );
  return word[0];
}

/** @param {unknown} given @param {string | number} [flags] */
export function openSync(given, flags = "r") {
  const [path, bits] = [pathOf(given), bitsOf(flags ?? "r")];
  if (path in DEVICES) return DEVICES[path];
  const place = path === "/dev/null" ? undefined : locate(path);
  if (place) {
    const kind =
      place.id >= 0
        ? system(Call.fileKind, place.id)
        : place.errno === 0 && place.status?.getUint8(Wasi.FILESTAT_FILETYPE);
    if (kind === Wasi.FILETYPE_DIRECTORY)
      check(Wasi.EISDIR, bits === 0 ? "read" : "open", bits === 0 ? undefined : path);
    if (bits === 0) check(place.errno, "open", path);
    if (bits !== 0 || place.id < 0) return openOnHost(onHost(place, "open", path), bits, path);
  }
  const bytes = place ? readEmbedded(place.id) : new Uint8Array(0);
  if (!bytes) throw systemError(Wasi.ENOENT, "open", path);
  inMemory.set(++lastInMemory, { bytes, position: 0, id: place?.id ?? -1 });
  return lastInMemory;
}

/** @param {number} fd */
export function closeSync(fd) {
  if (!inMemory.delete(fd) && fd > 2) check(file(FileCall.close, fd), "close");
}

/** @param {number} fd @param {number} offset @param {number} whence */
function seek(fd, offset, whence) {
  const word = BigInt64Array.of(BigInt(offset));
  check(file(FileCall.seek, fd, new Uint8Array(word.buffer), whence), "seek");
  return Number(word[0]);
}

/** @template T @param {number} fd @param {unknown} position @param {() => T} work Done there, if that is a number. */
function at(fd, position, work) {
  if (position === null || position === undefined || Number(position) < 0) return work();
  const before = seek(fd, 0, Wasi.WHENCE_CUR);
  seek(fd, Number(position), WHENCE_SET);
  try {
    return work();
  } finally {
    seek(fd, before, WHENCE_SET);
  }
}

/** @param {number} fd @param {Uint8Array} target @param {unknown} [position] */
export function readInto(fd, target, position) {
  const open = inMemory.get(fd);
  if (!open) return at(fd, position, () => readSome(fd, target));
  const moves = position === null || position === undefined || Number(position) < 0;
  const part = open.bytes.subarray(moves ? open.position : Number(position)).subarray(0, target.length);
  target.set(part);
  if (moves) open.position += part.length;
  return part.length;
}

/** @param {number} fd */
export function readRest(fd) {
  const open = inMemory.get(fd);
  return open ? open.bytes.subarray(open.position, (open.position = open.bytes.length)) : readAll(fd);
}

/** @param {number} fd @param {string | Uint8Array} data @param {unknown} [position] */
export function writeFrom(fd, data, position) {
  const open = inMemory.get(fd);
  if (open) check(open.id < 0 ? 0 : Wasi.EBADF, "write");
  else at(fd, position, () => writeAll(fd, data));
}

/** @param {number} fd @param {number} [size] */
export function ftruncateSync(fd, size = 0) {
  check(file(FileCall.resize, fd, new Uint8Array(BigInt64Array.of(BigInt(size)).buffer)), "ftruncate");
}
