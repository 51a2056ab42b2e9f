// Language tags.

const TAG =
  /^([a-z]{2,3}|[a-z]{5,8})(?:-([a-z]{4}))?(?:-([a-z]{2}|\d{3}))?((?:-(?:[a-z\d]{5,8}|\d[a-z\d]{3}))*)((?:-[a-wyz\d](?:-[a-z\d]{2,8})+)*(?:-x(?:-[a-z\d]{1,8})+)?)$/;

/** @param {unknown} given */
export function parseTag(given) {
  const found = TAG.exec(`${given}`.toLowerCase());
  if (!found) throw new RangeError("Incorrect locale information provided");
  const [language, script, region] = [
    found[1],
    found[2]?.replace(/./, (first) => first.toUpperCase()),
    found[3]?.toUpperCase(),
  ];
  const baseName = [language, script, region].filter(Boolean).join("-") + found[4];
  const unicode = /-u((?:-[a-z\d]{2,8})+)/.exec(found[5].replace(/-x-.*/, ""))?.[1] ?? "";
  /** @type {Record<string, string>} */
  const keywords = Object.fromEntries(
    [...unicode.matchAll(/-([a-z\d]{2})(?=-|$)((?:-[a-z\d]{3,8})*)/g)].map(([, key, value]) => [
      key,
      value.slice(1) || "true",
    ]),
  );
  return { language, script, region, baseName, keywords, tag: baseName + found[5] };
}

/** @param {any} locales */
export function tagsOf(locales) {
  if (locales === null) throw new TypeError("Incorrect locale information provided");
  return Array.from(
    locales === undefined ? [] : typeof locales === "string" || locales.baseName ? [locales] : locales,
    parseTag,
  );
}
