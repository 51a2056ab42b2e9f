// node:fs/promises.

import { provideModules } from "./built_ins.js";
import { constants } from "./descriptors.js";
import fs, { calls, extend } from "./fs.js";
import { lacking } from "./missing.js";

const ON_DESCRIPTORS = ["close", "fstat", "ftruncate", "read", "write"];

/** @param {string} name @param {unknown[]} values @returns {Promise<any>} */
function call(name, ...values) {
  return new Promise((resolve, reject) =>
    fs[name](...values, (/** @type {unknown} */ error, /** @type {unknown} */ value) =>
      error ? reject(error) : resolve(value),
    ),
  );
}

/** @param {number} fd */
function handleFor(fd) {
  const methods = Object.entries({
    appendFile: "appendFile",
    close: "close",
    readFile: "readFile",
    stat: "fstat",
    truncate: "ftruncate",
    writeFile: "writeFile",
  });
  return {
    ...Object.fromEntries(
      methods.map(([method, name]) => [method, (/** @type {unknown[]} */ ...values) => call(name, fd, ...values)]),
    ),
    fd,
    read: async (/** @type {unknown} */ buffer, /** @type {unknown[]} */ ...rest) => ({
      bytesRead: await call("read", fd, buffer, ...rest),
      buffer,
    }),
    write: async (/** @type {unknown} */ buffer, /** @type {unknown[]} */ ...rest) => ({
      bytesWritten: await call("write", fd, buffer, ...rest),
      buffer,
    }),
    createReadStream: (/** @type {object} */ options) => fs.createReadStream("", { ...options, fd }),
    createWriteStream: (/** @type {object} */ options) => fs.createWriteStream("", { ...options, fd }),
  };
}

const names = Object.keys(calls).filter((name) => !ON_DESCRIPTORS.includes(name));
const promises = {
  ...Object.fromEntries(names.map((name) => [name, (/** @type {unknown[]} */ ...values) => call(name, ...values)])),
  constants,
  open: async (/** @type {unknown} */ path, flags = "r") => handleFor(await call("open", path, flags)),
};

extend({ promises });
provideModules({
  "fs/promises": lacking(promises, "node:fs/promises", "chown link opendir readlink symlink utimes watch"),
});
