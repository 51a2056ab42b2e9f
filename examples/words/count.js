/**
 * The commonest words of a text, with their counts.
 * @param {string} text
 * @param {number} limit
 */
export function commonest(text, limit) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const word of text.toLowerCase().match(/\p{L}+/gu) ?? []) counts.set(word, (counts.get(word) ?? 0) + 1);
  return Object.fromEntries([...counts].sort((a, b) => b[1] - a[1]).slice(0, limit));
}
