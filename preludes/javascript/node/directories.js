// The status of files, and directories.

import { readEmbedded } from "../embedded.js";
import { decode, file, system } from "../native.js";
import { resolvePath } from "../paths.js";
import { codedError } from "../registry.js";
import { check, closeSync, constants, inMemory, onHost, openOnHost } from "./descriptors.js";
import { locate, pathOf } from "./files.js";

const FILETYPE_SYMBOLIC_LINK = 7;
/** Where WASI's status has each time. */
const TIMES = { atime: 40, mtime: 48, ctime: 56, birthtime: 56 };
const { S_IFCHR, S_IFDIR, S_IFLNK, S_IFREG } = constants;

class Typed {
  #type;

  /** @param {number} type WASI's. */
  constructor(type) {
    this.#type = type;
  }

  isFile() {
    return this.#type === Wasi.FILETYPE_REGULAR_FILE;
  }
  isDirectory() {
    return this.#type === Wasi.FILETYPE_DIRECTORY;
  }
  isSymbolicLink() {
    return this.#type === FILETYPE_SYMBOLIC_LINK;
  }
  isCharacterDevice() {
    return this.#type === Wasi.FILETYPE_CHARACTER_DEVICE;
  }
  isFIFO() {
    return this.#type === Wasi.FILETYPE_UNKNOWN;
  }
  isBlockDevice() {
    return false;
  }
  isSocket() {
    return false;
  }
}

export class Stats extends Typed {
  /** @param {DataView} status */
  constructor(status) {
    super(status.getUint8(Wasi.FILESTAT_FILETYPE));
    const word = (/** @type {number} */ offset) => Number(status.getBigUint64(offset, true));
    // WASI has no owners and no permissions.
    const mode = this.isDirectory()
      ? S_IFDIR | 0o755
      : (this.isFile() ? S_IFREG : this.isSymbolicLink() ? S_IFLNK : S_IFCHR) | 0o644;
    Object.assign(this, {
      dev: word(0),
      mode,
      nlink: word(Wasi.FILESTAT_NLINK),
      uid: 0,
      gid: 0,
      ino: word(Wasi.FILESTAT_INO),
    });
    this.size = word(Wasi.FILESTAT_SIZE);
    for (const [name, offset] of Object.entries(TIMES))
      Object.assign(this, { [`${name}Ms`]: word(offset) / 1e6, [name]: new Date(word(offset) / 1e6) });
  }
}

export class Dirent extends Typed {
  /** @param {string} name @param {number} type @param {string} parentPath */
  constructor(name, type, parentPath) {
    super(type);
    this.name = name;
    this.parentPath = this.path = parentPath;
  }
}

/** @param {number} id */
function embeddedStatus(id) {
  const status = new DataView(new ArrayBuffer(Wasi.FILESTAT_SIZEOF));
  status.setUint8(Wasi.FILESTAT_FILETYPE, id < 0 ? Wasi.FILETYPE_CHARACTER_DEVICE : system(Call.fileKind, id));
  status.setUint32(Wasi.FILESTAT_SIZE, id < 0 ? 0 : system(Call.fileSize, id), true);
  return status;
}

/** @param {string} syscall */
const statusBy =
  (syscall) =>
  (/** @type {unknown} */ given, /** @type {any} */ options = undefined) => {
    const { id, status, errno } = locate(pathOf(given), syscall === "stat");
    if (errno === Wasi.ENOENT && options?.throwIfNoEntry === false) return undefined;
    check(errno, syscall, pathOf(given));
    return new Stats(status ?? embeddedStatus(id));
  };

export const [statSync, lstatSync] = [statusBy("stat"), statusBy("lstat")];

/** @param {number} fd */
export function fstatSync(fd) {
  const [open, status] = [inMemory.get(fd), new Uint8Array(Wasi.FILESTAT_SIZEOF)];
  if (!open) check(file(FileCall.status, fd, status), "fstat");
  return new Stats(open ? embeddedStatus(open.id) : new DataView(status.buffer));
}

/** @param {string} path @returns {Uint8Array} Its entries, as WASI lists them. */
function listing(path) {
  const place = locate(path);
  check(place.errno, "scandir", path);
  if (place.id >= 0) {
    check(system(Call.fileKind, place.id) === Wasi.FILETYPE_DIRECTORY ? 0 : Wasi.ENOTDIR, "scandir", path);
    return readEmbedded(place.id) ?? new Uint8Array(0);
  }
  const [fd, used] = [openOnHost(onHost(place, "scandir", path), 0, path, true), new Uint32Array(1)];
  try {
    for (let size = 4096; ; size *= 8) {
      const bytes = new Uint8Array(size);
      check(file(FileCall.list, fd, bytes, size, new Uint8Array(used.buffer)), "scandir", path);
      if (used[0] < size) return bytes.subarray(0, used[0]);
    }
  } finally {
    closeSync(fd);
  }
}

/** @param {string} path */
function entriesOf(path) {
  const bytes = listing(path);
  const entries = [];
  for (let at = 0; at < bytes.length;) {
    const [start, length] = [
      at + Wasi.DIRENT_SIZEOF,
      new DataView(bytes.buffer).getUint32(at + Wasi.DIRENT_D_NAMLEN, true),
    ];
    entries.push(new Dirent(decode(bytes.subarray(start, start + length)), bytes[at + Wasi.DIRENT_D_TYPE], path));
    at = start + length;
  }
  return entries.filter(({ name }) => name !== "." && name !== "..").sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** @param {unknown} given @param {any} [options] */
export function readdirSync(given, options) {
  const [path, pending] = [pathOf(given), [""]];
  const found = [];
  for (const below of pending) {
    for (const entry of entriesOf(below ? `${path.replace(/\/$/, "")}/${below.slice(0, -1)}` : path)) {
      found.push(options?.withFileTypes ? entry : below + entry.name);
      if (options?.recursive && entry.isDirectory()) pending.push(`${below}${entry.name}/`);
    }
  }
  return found;
}

/** @param {number} call @param {string} syscall */
const changing = (call, syscall) => (/** @type {unknown} */ given) => {
  const path = pathOf(given);
  check(file(call, ...onHost(locate(path, false), syscall, path)), syscall, path);
};

export const unlinkSync = changing(FileCall.unlink, "unlink");

/** @param {unknown} given @param {any} [options] @returns {string | undefined} The first directory that it made. */
export function mkdirSync(given, options) {
  const path = pathOf(given);
  if (!options?.recursive) return void changing(FileCall.makeDirectory, "mkdir")(path);
  const place = locate(path);
  if (place.errno === 0 && !(place.id >= 0 && place.host))
    return void check(statSync(path)?.isDirectory() ? 0 : Wasi.EEXIST, "mkdir", path);
  const parent = path.replace(/\/*[^/]*\/*$/, "");
  const first = place.host && parent && parent !== path ? mkdirSync(parent, options) : undefined;
  if (!first || locate(path).errno !== 0 || place.id >= 0) mkdirSync(path);
  return first ?? resolvePath("/", path);
}

/** @param {unknown} given @param {any} [options] */
export function rmdirSync(given, options) {
  if (options?.recursive) rmSync(given, options);
  else changing(FileCall.removeDirectory, "rmdir")(given);
}

/** @param {unknown} given @param {any} [options] */
export function rmSync(given, options) {
  const [path, status] = [pathOf(given), lstatSync(given, { throwIfNoEntry: !options?.force })];
  if (!status?.isDirectory()) return status && unlinkSync(path);
  if (!options?.recursive)
    throw codedError("ERR_FS_EISDIR", `Path is a directory: rm returned EISDIR (is a directory) ${path}`);
  entriesOf(path).forEach(({ name }) => rmSync(`${path}/${name}`, options));
  return rmdirSync(path);
}

/** @param {unknown} from @param {unknown} to */
export function renameSync(from, to) {
  const [source, target] = [from, to].map((given) => onHost(locate(pathOf(given), false), "rename", pathOf(given)));
  check(file(FileCall.rename, ...source, ...target), "rename", `${pathOf(from)}' -> '${pathOf(to)}`);
}
