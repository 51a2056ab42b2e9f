// console.table.

import { console } from "../console.js";
import { inspect } from "../inspect.js";

const WIDE = /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60]/u;

/** @param {string} text */
function widthOf(text) {
  return [...text].reduce((sum, each) => sum + (WIDE.test(each) ? 2 : /\p{M}/u.test(each) ? 0 : 1), 0);
}

/** @param {any} value */
function cell(value) {
  const isLarge = typeof value === "object" && value !== null && !Array.isArray(value) && Object.keys(value).length > 2;
  return inspect(value, { depth: isLarge ? -1 : 0, maxArrayLength: 3, breakLength: Infinity });
}

/** @param {any} data @param {string[]} [wanted] @returns {string[][]} */
function rowsOf(data, wanted) {
  if (data instanceof Map)
    return [["(iteration index)", "Key", "Values"], ...[...data].map((pair, index) => [`${index}`, ...pair.map(cell)])];
  if (data instanceof Set)
    return [["(iteration index)", "Values"], ...[...data].map((item, index) => [`${index}`, cell(item)])];
  const entries = Object.entries(data);
  const isPlain = (/** @type {unknown} */ item) => Object(item) !== item;
  const keys = Object.keys(
    Object.fromEntries(
      (wanted ?? entries.flatMap(([, item]) => (isPlain(item) ? [] : Object.keys(item)))).map((key) => [key, 0]),
    ),
  );
  const hasValues = !wanted && entries.some(([, item]) => isPlain(item));
  const rows = entries.map(([index, item]) => [
    index,
    ...keys.map((key) => (!isPlain(item) && Object.hasOwn(item, key) ? cell(item[key]) : "")),
    ...(hasValues ? [isPlain(item) ? cell(item) : ""] : []),
  ]);
  return [["(index)", ...keys, ...(hasValues ? ["Values"] : [])], ...rows];
}

/** @param {unknown} data @param {string[]} [columns] */
function table(data, columns) {
  if (typeof data !== "object" || data === null) return console.log(data);
  const rows = rowsOf(data, columns);
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, widthOf(row[column])), 0));
  const rule = (/** @type {string} */ [left, middle, right]) =>
    left + widths.map((width) => "─".repeat(width + 2)).join(middle) + right;
  const [head, ...body] = rows.map(
    (row) => `│${row.map((text, column) => ` ${text}${" ".repeat(widths[column] - widthOf(text))} `).join("│")}│`,
  );
  return console.log([rule("┌┬┐"), head, rule("├┼┤"), ...body, rule("└┴┘")].join("\n"));
}

Object.assign(console, { table });
