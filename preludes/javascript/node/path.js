// node:path, for POSIX.

import "./process.js";
import path from "path-browserify/index.js";
import { provideModules } from "./built_ins.js";
import { missing } from "./missing.js";

const { format } = path;

Object.assign(path, {
  win32: missing("node:path's win32"),
  toNamespacedPath: (/** @type {string} */ name) => name,
  format: (/** @type {any} */ parts) =>
    format(parts?.ext?.startsWith(".") === false && parts.ext ? { ...parts, ext: `.${parts.ext}` } : parts),
});
provideModules({ path, "path/posix": path });

export default path;
