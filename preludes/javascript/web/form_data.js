// FormData, and its multipart encoding.

import { defineGlobals } from "../registry.js";
import { Blob, File, contentsOf, textOf } from "./blob.js";
import { describe, iteratePairs } from "./interface.js";

/** @param {string} name @param {unknown} value @param {string} [filename] @returns {[string, string | File]} */
function entry(name, value, filename) {
  if (!(value instanceof Blob)) return [`${name}`.toWellFormed(), `${value}`.toWellFormed()];
  const isKept = value instanceof File && filename === undefined;
  return [`${name}`.toWellFormed(), isKept ? value : new File([value], filename ?? "blob", value)];
}

export class FormData {
  /** @type {ReturnType<typeof entry>[]} */
  #entries = [];

  /** @param {string} name @param {unknown} value @param {string} [filename] */
  append(name, value, filename) {
    this.#entries.push(entry(name, value, filename));
  }

  /** @param {string} name @param {unknown} value @param {string} [filename] */
  set(name, value, filename) {
    const first = this.#entries.findIndex(([own]) => own === `${name}`);
    this.delete(name);
    this.#entries.splice(first < 0 ? Infinity : first, 0, entry(name, value, filename));
  }

  /** @param {string} name */
  delete(name) {
    this.#entries = this.#entries.filter(([own]) => own !== `${name}`);
  }
  /** @param {string} name */
  getAll(name) {
    return this.#entries.filter(([own]) => own === `${name}`).map(([, value]) => value);
  }
  /** @param {string} name */
  get(name) {
    return this.getAll(name)[0] ?? null;
  }
  /** @param {string} name */
  has(name) {
    return this.getAll(name).length > 0;
  }

  *entries() {
    for (let index = 0; index < this.#entries.length; index++)
      yield /** @type {ReturnType<typeof entry>} */ ([...this.#entries[index]]);
  }
}

/** @param {FormData} form */
export function encodeMultipart(form) {
  const boundary = `----formdata-ruvy-${Math.random().toString().slice(2, 14)}`;
  const lines = (/** @type {string} */ text) => text.replace(/\r\n?|\n/g, "\r\n");
  const quoted = (/** @type {string} */ text) => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts = [...form.entries()].flatMap(([name, value]) => {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(lines(name))}`;
    if (typeof value === "string") return [`${head}\r\n\r\n${lines(value)}\r\n`];
    return [
      `${head}; filename=${quoted(value.name)}\r\nContent-Type: ${value.type || "application/octet-stream"}\r\n\r\n`,
      value,
      "\r\n",
    ];
  });
  return {
    bytes: contentsOf(new Blob([...parts, `--${boundary}--\r\n`])),
    type: `multipart/form-data; boundary=${boundary}`,
  };
}

/** @param {Uint8Array} bytes @param {string} boundary */
export function decodeMultipart(bytes, boundary) {
  // With a character for each byte, offsets in the text are offsets in the bytes.
  let text = "\r\n";
  for (let start = 0; start < bytes.length; start += 8192)
    text += String.fromCharCode(...bytes.subarray(start, start + 8192));
  const [form, mark] = [new FormData(), `\r\n--${boundary}`];
  const slice = (/** @type {number} */ start, /** @type {number} */ end) => bytes.subarray(start - 2, end - 2);
  for (let at = text.indexOf(mark); at < 0 || !text.startsWith("--", at + mark.length);) {
    const headEnd = text.indexOf("\r\n\r\n", at + mark.length);
    const end = text.indexOf(mark, headEnd + 2);
    const head = at < 0 || headEnd < 0 || end < 0 ? "" : textOf(slice(at + mark.length, headEnd));
    const [name, filename] = ["name", "filename"].map((key) => {
      const found = new RegExp(`^content-disposition:.*?;\\s*${key}=(?:"([^"]*)"|([^;\\s]*))`, "im").exec(head);
      return (found?.[1] ?? found?.[2])?.replace(/%(?:22|0D|0A)/g, decodeURIComponent);
    });
    if (name === undefined) throw new TypeError("Failed to parse body as FormData.");
    const [contents, type = "text/plain"] = [slice(headEnd + 4, end), /^content-type:\s*(.*)/im.exec(head)?.[1]];
    form.append(name, filename === undefined ? textOf(contents) : new File([contents], filename, { type }));
    at = end;
  }
  return form;
}

iteratePairs(FormData);
defineGlobals(describe({ FormData }));
