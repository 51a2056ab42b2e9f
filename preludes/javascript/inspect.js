// Values as Node's console shows them.

import { inColumns, layOut } from "./columns.js";
import { phase, promiseResult, promiseState } from "./native.js";
import { userFrames } from "./stack.js";

const MOST_ELEMENTS = 100;
const CUSTOM = Symbol.for("nodejs.util.inspect.custom");
/** @type {Record<string, string>} */
const ESCAPES = { "\b": "\\b", "\t": "\\t", "\n": "\\n", "\f": "\\f", "\r": "\\r", "\\": "\\\\" };

/**
 * @typedef {object} Options Those of `util.inspect`.
 * @property {number | null} [depth]
 * @property {number} [breakLength]
 * @property {boolean | number} [compact]
 * @property {number | null} [maxArrayLength]
 * @property {boolean} [sorted]
 */

/** @param {unknown} value @param {Options} [options] */
export function inspect(value, options = {}) {
  return new Inspector(options).show(value);
}

/** @param {string} text */
function quote(text) {
  const mark = ["'", '"', "`"].find((candidate) => !text.includes(candidate)) ?? "'";
  const escaped = text.replace(/[\p{Cc}\p{Cs}\\']/gu, (character) => {
    const code = character.charCodeAt(0).toString(16).toUpperCase();
    if (character === "'") return mark === "'" ? "\\'" : "'";
    return ESCAPES[character] ?? (code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`);
  });
  return mark + escaped + mark;
}

/**
 * @param {number} count
 * @param {string} noun
 */
function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {object} value */
function className(value) {
  for (let link = Object.getPrototypeOf(value); link !== null; link = Object.getPrototypeOf(link)) {
    const name = Object.getOwnPropertyDescriptor(link, "constructor")?.value?.name;
    if (typeof name === "string" && name !== "") return name;
  }
  return undefined;
}

/** @param {Function} value */
function functionLabel(value) {
  if (!/^class[\s{]/.test(Function.prototype.toString.call(value))) {
    return `[${className(value) ?? "Function"}${value.name ? `: ${value.name}` : " (anonymous)"}]`;
  }
  const parent = Object.getPrototypeOf(value).name;
  return `[class ${value.name || "(anonymous)"}${parent ? ` extends ${parent}` : ""}]`;
}

class Inspector {
  /** @type {object[]} */
  #path = [];
  /** @type {object[]} */
  #circular = [];
  #indent = 0;
  /** The level of the object entered last, which tells how much nesting lies within an entry. */
  #latestLevel = 0;
  #depth;
  #most;
  #options;

  /** @param {Options} options */
  constructor({ depth = 2, maxArrayLength = MOST_ELEMENTS, breakLength = 80, compact = 3, sorted = false }) {
    this.#depth = depth ?? Infinity;
    this.#most = maxArrayLength ?? Infinity;
    this.#options = {
      depth,
      breakLength,
      compact: compact === true ? Infinity : Number(compact),
      sorted,
      stylize: String,
    };
  }

  /**
   * @param {any} value
   * @returns {string}
   */
  show(value) {
    if (typeof value === "string") return this.#string(value);
    if (typeof value === "bigint") return `${value}n`;
    if (Object(value) !== value) return Object.is(value, -0) ? "-0" : String(value);
    if (this.#path.includes(value)) {
      if (!this.#circular.includes(value)) this.#circular.push(value);
      return `[Circular *${this.#circular.indexOf(value) + 1}]`;
    }
    const custom =
      typeof value[CUSTOM] === "function" && value.constructor?.prototype !== value
        ? value[CUSTOM](this.#depth - this.#path.length, this.#options, inspect)
        : value;
    if (custom !== value) return typeof custom === "string" ? this.#indented(custom) : this.show(custom);
    return this.#object(value);
  }

  /** @param {string} text */
  #string(text) {
    if (text.length <= 16 || text.length <= this.#options.breakLength - 4 - this.#indent) return quote(text);
    return text
      .split(/(?<=\n)/)
      .map(quote)
      .join(this.#indented(" +\n  "));
  }

  /** @param {string} text */
  #indented(text) {
    return text.replaceAll("\n", `\n${" ".repeat(this.#indent)}`);
  }

  /** @param {unknown} value */
  #nested(value) {
    this.#indent += 2;
    const text = this.show(value);
    this.#indent -= 2;
    return text;
  }

  /** @param {any} value */
  #object(value) {
    const name = className(value);
    const isList = Boolean(Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView)));
    const label = this.#label(value);
    const keys = this.#keys(value, isList || value instanceof String, label);
    if (label !== undefined && keys.length === 0) return label;

    const size = isList ? value.length : value instanceof Map || value instanceof Set ? value.size : undefined;
    const isEmpty = keys.length === 0 && !size && !(value instanceof Promise);
    const level = this.#path.length;
    if (level > this.#depth && !isEmpty) return name ? `[${name}]` : "[Object: null prototype]";

    this.#path.push(value);
    if (!isEmpty) this.#latestLevel = level;
    const items = isList ? this.#elements(value) : this.#items(value);
    const entries = [...items, ...keys.map((key) => this.#property(value, key))];
    const { breakLength, compact, sorted } = this.#options;
    if (sorted && !isList) entries.sort();
    this.#path.pop();

    let rows = entries;
    if (
      isList &&
      compact > 0 &&
      entries.length > 6 &&
      keys.length === 0 &&
      !entries.some((entry) => entry.includes("\n"))
    ) {
      const isNumeric = entries.every((_, index) => ["number", "bigint"].includes(typeof value[index]));
      rows = inColumns(entries, Math.min(entries.length, this.#most), this.#indent, isNumeric, breakLength);
    }
    const reference = this.#circular.includes(value) ? `<ref *${this.#circular.indexOf(value) + 1}> ` : "";
    const open = `${reference}${label === undefined ? this.#prefix(value, name, size) : `${label} `}${isList ? "[" : "{"}`;
    return layOut(
      rows,
      open,
      isList ? "]" : "}",
      this.#indent,
      rows === entries && this.#latestLevel - level < compact ? breakLength : 0,
    );
  }

  /**
   * What stands for a value that is more than its properties.
   * @param {any} value
   */
  #label(value) {
    if (typeof value === "function") return functionLabel(value);
    if (value instanceof RegExp) return String(value);
    if (value instanceof Date) return Number.isNaN(value.getTime()) ? "Invalid Date" : value.toISOString();
    const box = [String, Number, Boolean, BigInt, Symbol].find((type) => value instanceof type);
    if (box) return `[${box.name}: ${this.show(value.valueOf())}]`;
    if (!(value instanceof Error)) return undefined;

    const name = value.name === "Error" ? className(value) : value.name;
    const heading = value.message ? `${name}: ${value.message}` : `${name}`;
    // The build has its own way to shorten paths.
    const frames = phase.booted ? userFrames(value).replace(/\/ruvy\/(app|project)\//g, "") : userFrames(value);
    return this.#indented(frames ? `${heading}\n${frames}` : `[${heading}]`);
  }

  /**
   * @param {any} value
   * @param {string | undefined} name
   * @param {number | undefined} size
   */
  #prefix(value, name, size) {
    const tag = value[Symbol.toStringTag];
    if (name === undefined) return `[${tag === "Module" ? tag : "Object"}: null prototype] `;
    const tagged = typeof tag === "string" && tag !== name ? `[${tag}] ` : "";
    if (!tagged && (name === "Object" || name === "Array")) return "";
    return `${name}${size === undefined ? "" : `(${size})`} ${tagged}`;
  }

  /**
   * @param {any} value
   * @param {boolean} isIndexed
   * @param {string | undefined} label
   */
  #keys(value, isIndexed, label) {
    const isShown = (/** @type {string | symbol} */ key) => Object.prototype.propertyIsEnumerable.call(value, key);
    if (ArrayBuffer.isView(value)) return [];
    const keys = Reflect.ownKeys(value).filter((key) => isShown(key) && !(isIndexed && /^\d+$/.test(String(key))));
    if (!(value instanceof Error)) return keys;
    const inLabel = ["name", "message", "stack"].filter((key) => label?.includes(Reflect.get(value, key)));
    const hidden = ["cause", "errors"].filter((key) => Object.hasOwn(value, key) && !isShown(key));
    return [...keys.filter((key) => !inLabel.includes(String(key))), ...hidden];
  }

  /**
   * @param {object} value
   * @param {string | symbol} key
   */
  #property(value, key) {
    const { get, set, value: item, enumerable } = Object.getOwnPropertyDescriptor(value, key) ?? {};
    const accessors = [get && "Getter", set && "Setter"].filter(Boolean).join("/");
    const isBracketed = typeof key === "symbol" || !enumerable;
    const name = isBracketed ? `[${String(key)}]` : /^[a-zA-Z_]\w*$/.test(key) ? key : quote(key);
    return `${name}: ${accessors ? `[${accessors}]` : this.#nested(item)}`;
  }

  /** @param {any} list */
  #elements(list) {
    const entries = [];
    let index = 0;
    while (index < list.length && entries.length < this.#most) {
      if (index in list) {
        entries.push(this.#nested(list[index++]));
      } else {
        const next =
          Object.keys(list)
            .map(Number)
            .find((key) => key > index) ?? list.length;
        entries.push(`<${counted(next - index, "empty item")}>`);
        index = next;
      }
    }
    return index < list.length ? [...entries, `... ${counted(list.length - index, "more item")}`] : entries;
  }

  /** @param {any} value */
  #items(value) {
    if (value instanceof Map || value instanceof Set) {
      const shown = [...value.entries()].slice(0, this.#most);
      const entries = shown.map(
        ([key, item]) => (value instanceof Map ? `${this.#nested(key)} => ` : "") + this.#nested(item),
      );
      return value.size > shown.length
        ? [...entries, `... ${counted(value.size - shown.length, "more item")}`]
        : entries;
    }
    if (value instanceof WeakMap || value instanceof WeakSet) return ["<items unknown>"];
    if (value instanceof ArrayBuffer) {
      const hex = Array.from(new Uint8Array(value).subarray(0, MOST_ELEMENTS), (byte) =>
        byte.toString(16).padStart(2, "0"),
      );
      return [`[Uint8Contents]: <${hex.join(" ")}>`, `byteLength: ${value.byteLength}`];
    }
    if (!(value instanceof Promise)) return [];
    if (promiseState(value) === State.pending) return ["<pending>"];
    return [(promiseState(value) === State.rejected ? "<rejected> " : "") + this.#nested(promiseResult(value))];
  }
}
