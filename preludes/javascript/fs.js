// node:fs, as far as reading goes. Paths are looked for as in files.wat: an embedded file, then
// the host's directories, then the project's files.

import { decode, encode, phase, system, systemWithText } from "./native.js";
import { PROJECT_ROOT, resolvePath } from "./paths.js";
import { readAll, systemError, writeAll } from "./stdio.js";
import { decodeUtf8 } from "./utf8.js";

/** As much of Node's Buffer as it takes to turn a file into text. */
class Buffer extends Uint8Array {
  /** @override */
  toString(encoding = "utf8") {
    return toText(this, encoding);
  }
}

/**
 * @param {Uint8Array} bytes
 * @param {string} encoding
 * @returns {string}
 */
function toText(bytes, encoding) {
  switch (encoding === "utf8" ? encoding : encoding.toLowerCase()) {
    case "utf8":
    case "utf-8":
      return decodeUtf8(bytes, false);
    case "latin1":
    case "binary":
      return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
    case "base64":
      return btoa(toText(bytes, "latin1"));
    case "hex":
      return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    default:
      throw new TypeError(`Unknown encoding: ${encoding}`);
  }
}

/** @type {{ fd: number, prefix: string }[] | undefined} */
let granted;

/** The host's directories, longest name first. */
function hostDirectories() {
  if (!phase.running) {
    system(Call.effect, Effect.file);
    return [];
  }
  if (granted) return granted;
  granted = [];
  const prestat = new Uint32Array(2);
  for (let fd = Wasi.FIRST_DIRECTORY; system(Call.prestat, fd, new Uint8Array(prestat.buffer)) === 0; fd++) {
    const name = new Uint8Array(prestat[1]);
    system(Call.directoryName, fd, name, name.length);
    granted.push({ fd, prefix: resolvePath("/", decode(name).replace(/\0$/, "")).replace(/\/?$/, "/") });
  }
  return granted.sort((a, b) => b.prefix.length - a.prefix.length);
}

/**
 * @param {string} path
 * @returns {Uint8Array | number} The contents, or an errno.
 */
function readEmbedded(path) {
  const id = systemWithText(Call.fileFind, path);
  if (id < 0) return Wasi.ENOENT;
  if (system(Call.fileKind, id) === Wasi.FILETYPE_DIRECTORY) return Wasi.EISDIR;
  const bytes = new Uint8Array(system(Call.fileSize, id));
  return system(Call.fileRead, id, bytes, bytes.length) < 0 ? Wasi.ENOENT : bytes;
}

/**
 * @param {string} path
 * @returns {Uint8Array | number} The contents, or an errno.
 */
function readFromHost(path) {
  const directory = !path.startsWith("/ruvy/") && hostDirectories().find(({ prefix }) => `${path}/`.startsWith(prefix));
  if (!directory) return Wasi.ENOENT;
  const relative = encode(path.slice(directory.prefix.length) || ".");
  const opened = new Uint32Array(1);
  const errno = system(Call.open, directory.fd, relative, relative.length, new Uint8Array(opened.buffer));
  if (errno !== 0) return errno;
  try {
    return readAll(opened[0]);
  } catch (error) {
    // Hosts differ in what they say of reading a directory.
    if (["EISDIR", "EBADF"].includes(Reflect.get(Object(error), "code"))) return Wasi.EISDIR;
    throw error;
  } finally {
    system(Call.close, opened[0]);
  }
}

/** @param {string} name */
function find(name) {
  const path = resolvePath("/", name.startsWith("file://") ? decodeURIComponent(name.slice(7)) : name);
  let found = readEmbedded(path);
  if (found === Wasi.ENOENT) found = readFromHost(path);
  if (found === Wasi.ENOENT) found = readEmbedded(PROJECT_ROOT + path);
  return found;
}

/**
 * @overload
 * @param {string | number} file
 * @param {string} options
 * @returns {string}
 */
/**
 * @overload
 * @param {string | number} file
 * @param {{ encoding?: string | null }} [options]
 * @returns {string | Uint8Array}
 */
/**
 * @param {string | number} file A path, or a descriptor.
 * @param {string | { encoding?: string | null }} [options]
 */
export function readFileSync(file, options) {
  const fd = file === "/dev/stdin" ? 0 : file;
  const found = typeof fd === "number" ? readAll(fd) : find(String(file));
  if (typeof found === "number") throw systemError(found, "open", String(file));
  const encoding = typeof options === "string" ? options : options?.encoding;
  return encoding ? toText(found, encoding) : new Buffer(/** @type {ArrayBuffer} */ (found.buffer));
}

/** @param {string} path */
export function existsSync(path) {
  const found = find(String(path));
  return typeof found !== "number" || found === Wasi.EISDIR;
}

/**
 * @param {number} fd
 * @param {string | Uint8Array} data
 */
export function writeSync(fd, data) {
  writeAll(fd, data);
  return typeof data === "string" ? encode(data).length : data.byteLength;
}

export default { existsSync, readFileSync, writeSync };
