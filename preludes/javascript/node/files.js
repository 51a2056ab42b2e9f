// Finds what a path names: an embedded file, then one in the host's directories, then one of the project's.

import { findEmbedded } from "../embedded.js";
import { decode, encode, file, phase, system } from "../native.js";
import { PROJECT_ROOT, resolvePath } from "../paths.js";
import { codedError } from "../registry.js";

/** @typedef {[fd: number, path: Uint8Array, length: number]} HostPath */
/** @typedef {{ id: number, host?: HostPath, status?: DataView, errno: number }} Place An embedded file has an id from 0. */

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
  for (let fd = Wasi.FIRST_DIRECTORY; file(FileCall.prestat, fd, new Uint8Array(prestat.buffer)) === 0; fd++) {
    const name = new Uint8Array(prestat[1]);
    file(FileCall.directoryName, fd, name, name.length);
    granted.push({ fd, prefix: resolvePath("/", decode(name).replace(/\0$/, "")).replace(/\/?$/, "/") });
  }
  return granted.sort((a, b) => b.prefix.length - a.prefix.length);
}

/** @param {any} path A string, a Buffer or a file URL. */
export function pathOf(path) {
  if (typeof path !== "string" && !(path instanceof Uint8Array) && path?.protocol !== "file:") {
    throw codedError(
      "ERR_INVALID_ARG_TYPE",
      'The "path" argument must be of type string or an instance of Buffer or URL',
      TypeError,
    );
  }
  const text = path instanceof Uint8Array ? decode(path) : `${path}`;
  return text.startsWith("file://") ? decodeURIComponent(text.slice("file://".length)) : text;
}

/** @param {string} name Whether it leads out of the current directory, above which the host grants nothing. */
function leadsOut(name) {
  let depth = 0;
  return (
    !name.startsWith("/") &&
    name.split("/").some((part) => (depth += part === ".." ? -1 : Number(part !== "" && part !== ".")) < 0)
  );
}

/** @param {string} name @returns {Place} */
export function locate(name, followsLinks = true) {
  if (name === "" || name.includes("\0")) return { id: -1, errno: Wasi.ENOENT };
  const [path, isOutside] = [resolvePath("/", name), leadsOut(name)];
  const id = isOutside ? -1 : findEmbedded(path);
  // The root leads to embedded files on any host, but one that is granted is the host's.
  if (id >= 0 && !(path === "/" && hostDirectories().some(({ prefix }) => prefix === "/"))) return { id, errno: 0 };
  const directory =
    !isOutside && !path.startsWith("/ruvy/") && hostDirectories().find(({ prefix }) => `${path}/`.startsWith(prefix));
  /** @type {Place} */
  const place = { id: -1, errno: Wasi.ENOENT };
  if (directory) {
    const [relative, status] = [
      encode(path.slice(directory.prefix.length) || "."),
      new Uint8Array(Wasi.FILESTAT_SIZEOF),
    ];
    place.host = [directory.fd, relative, relative.length];
    place.errno = file(FileCall.pathStatus, ...place.host, followsLinks ? Wasi.LOOKUP_SYMLINK_FOLLOW : 0, status);
    place.status = new DataView(status.buffer);
  }
  if (place.errno !== Wasi.ENOENT) return place;
  const own = findEmbedded(isOutside ? resolvePath(PROJECT_ROOT, name) : PROJECT_ROOT + path);
  return own < 0 ? place : { id: own, host: place.host, errno: 0 };
}
