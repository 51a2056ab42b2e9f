// node:fs. Every call is made at once, and one with a callback reports in a later turn.

import { addTask } from "../loop.js";
import { encode } from "../native.js";
import { resolvePath } from "../paths.js";
import { codedError, guard } from "../registry.js";
import { bytesOf, readAll } from "../stdio.js";
import { decodeUtf8 } from "../utf8.js";
import { Buffer, asBuffer } from "./buffer.js";
import { provideModules } from "./built_ins.js";
import { check, closeSync, constants, ftruncateSync, openSync, readInto, readRest, writeFrom } from "./descriptors.js";
import {
  Dirent,
  Stats,
  fstatSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  rmdirSync,
  statSync,
  unlinkSync,
} from "./directories.js";
import { locate, pathOf } from "./files.js";
import { lacking } from "./missing.js";

/** @param {any} options */
const encodingOf = (options) => (typeof options === "string" ? options : options?.encoding);

/** @template T @param {any} file A path, a descriptor or a handle. @param {string} flags @param {(fd: number) => T} work */
function withFile(file, flags, work) {
  if (typeof (file?.fd ?? file) === "number") return work(file.fd ?? file);
  const fd = openSync(file, flags);
  try {
    return work(fd);
  } finally {
    closeSync(fd);
  }
}

/** @param {unknown} data @param {string} [encoding] @returns {Uint8Array} */
function dataOf(data, encoding) {
  if (typeof data === "string") return encoding ? Buffer.from(data, encoding) : encode(data);
  if (ArrayBuffer.isView(data)) return bytesOf(data);
  throw codedError(
    "ERR_INVALID_ARG_TYPE",
    'The "data" argument must be of type string or an instance of Buffer, TypedArray, or DataView',
    TypeError,
  );
}

/** @param {unknown} file @param {any} [options] */
function readFileSync(file, options) {
  const bytes = file === 0 ? readAll(0) : withFile(file, options?.flag ?? "r", readRest);
  const encoding = options === "utf8" ? options : encodingOf(options);
  if (encoding === "utf8") return decodeUtf8(bytes, false);
  return encoding ? asBuffer(bytes).toString(encoding) : asBuffer(bytes);
}

/** @param {string} flag */
const writing =
  (flag) =>
  (/** @type {unknown} */ file, /** @type {unknown} */ data, /** @type {any} */ options = undefined) => {
    const bytes = dataOf(data, encodingOf(options));
    withFile(file, options?.flag ?? flag, (fd) => writeFrom(fd, bytes));
  };

/** @param {unknown} buffer @param {any[]} rest An offset, a length and a position, or an object with those. @returns {[Uint8Array, unknown]} */
function partOf(buffer, rest) {
  const { offset, length, position } =
    typeof rest[0] === "object" && rest[0] ? rest[0] : { offset: rest[0], length: rest[1], position: rest[2] };
  return [
    bytesOf(buffer)
      .subarray(offset ?? 0)
      .subarray(0, length ?? undefined),
    position,
  ];
}

/** @param {unknown} path @param {string} syscall */
const expect = (path, syscall) => check(locate(pathOf(path)).errno, syscall, pathOf(path));

/** @type {Record<string, (...values: any[]) => any>} Each by its name without `Sync`. */
export const calls = {
  access: (path) => expect(path, "access"),
  appendFile: writing("a"),
  // WASI has no permissions.
  chmod: (path) => expect(path, "chmod"),
  close: closeSync,
  copyFile: (from, to, mode) =>
    calls.writeFile(to, readFileSync(from), { flag: mode & constants.COPYFILE_EXCL ? "wx" : "w" }),
  fstat: fstatSync,
  ftruncate: ftruncateSync,
  lstat: lstatSync,
  mkdir: mkdirSync,
  open: openSync,
  read: (fd, buffer, ...rest) => readInto(fd, ...partOf(buffer, rest)),
  readFile: readFileSync,
  readdir: readdirSync,
  realpath: (path) => (expect(path, "lstat"), resolvePath("/", pathOf(path))),
  rename: renameSync,
  rm: rmSync,
  rmdir: rmdirSync,
  stat: statSync,
  truncate: (path, size) => withFile(path, "r+", (fd) => ftruncateSync(fd, size)),
  unlink: unlinkSync,
  writeFile: writing("w"),

  cp(from, to, options) {
    if (!statSync(from)?.isDirectory()) return calls.copyFile(from, to);
    if (!options?.recursive)
      throw codedError("ERR_FS_EISDIR", `Recursive option not enabled, cannot copy a directory: ${from}`);
    mkdirSync(to, options);
    return readdirSync(from).forEach((name) => calls.cp(`${pathOf(from)}/${name}`, `${pathOf(to)}/${name}`, options));
  },

  mkdtemp(prefix) {
    const path = pathOf(prefix) + Math.random().toString(36).slice(2, 8).padEnd(6, "0");
    mkdirSync(path);
    return path;
  },

  write(fd, data, ...rest) {
    const [bytes, position] = typeof data === "string" ? [dataOf(data, rest[1]), rest[0]] : partOf(data, rest);
    writeFrom(fd, bytes, position);
    return bytes.length;
  },
};

/** @param {string} name */
const withCallback =
  (name) =>
  (/** @type {any[]} */ ...values) => {
    const done = name === "close" && values.length === 1 ? () => {} : values.pop();
    if (typeof done !== "function")
      throw codedError("ERR_INVALID_ARG_TYPE", 'The "cb" argument must be of type function', TypeError);
    try {
      const result = calls[name](...values);
      addTask(() =>
        done(
          null,
          ...(result === undefined ? [] : name === "read" || name === "write" ? [result, values[1]] : [result]),
        ),
      );
    } catch (error) {
      addTask(() => done(error));
    }
  };

/** @param {unknown} path */
function existsSync(path) {
  const isPath = typeof path === "string" || path instanceof Uint8Array || Object(path).protocol === "file:";
  return isPath && locate(pathOf(path)).errno === 0;
}

/** @type {Record<string, any>} */
const fs = { Dirent, Stats, constants, existsSync };
for (const name in calls) Object.assign(fs, { [name]: withCallback(name), [`${name}Sync`]: calls[name] });
fs.realpathSync.native = fs.realpathSync;

guard(fs, "fs.", ["createReadStream", "createWriteStream", "promises"]);
lacking(
  fs,
  "node:fs",
  "chown chownSync fsync fsyncSync link linkSync opendir opendirSync readlink readlinkSync symlink symlinkSync utimes utimesSync watch watchFile",
);
provideModules({ fs });

/** @param {Record<string, unknown>} members Those that were left out. */
export function extend(members) {
  for (const name in members)
    Object.defineProperty(fs, name, { value: members[name], enumerable: true, writable: true, configurable: true });
}

export default fs;
