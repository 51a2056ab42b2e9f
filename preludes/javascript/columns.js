// How Node lays out the entries of an object or an array.

/**
 * Puts entries on one line if they are few, short and shallow, and otherwise one on each.
 * @param {string[]} entries
 * @param {string} open What comes before them, up to the bracket.
 * @param {string} close
 * @param {number} indent
 * @param {number} lineWidth 0 if they may not share a line.
 */
export function layOut(entries, open, close, indent, lineWidth) {
  if (entries.length === 0) return open + close;
  const width = entries.reduce((sum, entry) => sum + entry.length + 2, indent + open.length + 10);
  if (width <= lineWidth && !(open + entries.join("")).includes("\n")) {
    return `${open} ${entries.join(", ")} ${close}`;
  }
  const margin = `\n${" ".repeat(indent)}`;
  return `${open}${margin}  ${entries.join(`,${margin}  `)}${margin}${close}`;
}

/**
 * Sets the short elements of a long array in columns, and returns the rows.
 * @param {string[]} entries
 * @param {number} count How many of them are elements. The one after may say how many more there are.
 * @param {number} indent
 * @param {boolean} alignRight
 * @param {number} lineWidth
 */
export function inColumns(entries, count, indent, alignRight, lineWidth) {
  const widths = entries.slice(0, count).map((entry) => entry.length + 2);
  const widest = Math.max(...widths);
  const total = widths.reduce((sum, width) => sum + width, 0);
  if (widest * 3 + indent >= lineWidth || (total / widest <= 5 && widest > 8)) return entries;

  // About square, given that a character is 2.5 times as high as it is wide.
  const typical = Math.max(widest - 3 - Math.sqrt(widest - total / entries.length), 1);
  const square = Math.round(Math.sqrt(2.5 * typical * count) / typical);
  const columns = Math.min(square, Math.floor((lineWidth - indent) / widest), 12);
  if (columns <= 1) return entries;

  const columnWidths = Array.from({ length: columns }, (_, column) =>
    Math.max(...widths.filter((_width, index) => index % columns === column)),
  );
  const rows = [];
  for (let start = 0; start < count; start += columns) {
    const cells = entries.slice(start, Math.min(start + columns, count)).map((entry, column, row) => {
      const comma = column < row.length - 1 ? ", " : "";
      if (alignRight) return entry.padStart(columnWidths[column] - 2) + comma;
      return comma ? (entry + comma).padEnd(columnWidths[column]) : entry;
    });
    rows.push(cells.join(""));
  }
  return [...rows, ...entries.slice(count)];
}
