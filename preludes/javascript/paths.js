// Paths in the module.

export const PROJECT_ROOT = "/ruvy/app";

/**
 * An absolute path with no `.` or `..` in it.
 * @param {string} base
 * @param {string} path
 */
export function resolvePath(base, path) {
  const parts = [];
  for (const part of (path.startsWith("/") ? path : `${base}/${path}`).split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return `/${parts.join("/")}`;
}

/** @param {string} path */
export function dirname(path) {
  return resolvePath(path, "..");
}

/** @param {string} path */
export function fileUrl(path) {
  return `file://${encodeURI(path).replace(/[#?]/g, encodeURIComponent)}`;
}
