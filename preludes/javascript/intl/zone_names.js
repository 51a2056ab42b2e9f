// What a locale calls a time zone.

import { entryOf } from "./locales.js";

const HALF_A_YEAR = 184 * 86400;

/** @param {import("./locales.js").Locale} locale @param {number} offset @param {boolean} isLong @param {(digits: string) => string} written */
function offsetName(locale, offset, isLong, written) {
  const size = Math.abs(offset);
  const [hours, minutes, seconds] = [size / 3600, (size / 60) % 60, size % 60].map((part) =>
    `${Math.floor(part)}`.padStart(2, "0"),
  );
  const pattern = entryOf(locale, "zones", "hourFormat").split(";")[Number(offset < 0)];
  const form = pattern.replace(/H+(.*?)mm/, (/** @type {string} */ _, /** @type {string} */ colon) => {
    const rest =
      seconds !== "00" ? colon + minutes + colon + seconds : isLong || minutes !== "00" ? colon + minutes : "";
    return written((isLong ? hours : `${Number(hours)}`) + rest);
  });
  return entryOf(locale, "zones", "gmtFormat").replace("{0}", form);
}

/**
 * @param {import("./locales.js").Locale} locale
 * @param {import("./zones.js").Zone} zone
 * @param {number} time In seconds.
 * @param {string} field The pattern's letters.
 * @param {(digits: string) => string} written
 * @returns {string}
 */
export function zoneName(locale, zone, time, field, written) {
  const [{ offset, isDaylight }, width] = [zone.at(time), field.length < 4 ? "short" : "long"];
  const moment = new Date(time * 1000).toISOString().slice(0, 16).replace("T", " ");
  const [metazone] = zone.metazones.find(([, from, to]) => (!from || from <= moment) && (!to || moment < to)) ?? [];
  const changes = isDaylight || [-HALF_A_YEAR, HALF_A_YEAR].some((step) => zone.at(time + step).isDaylight);
  const kinds =
    field[0] === "v"
      ? changes
        ? ["generic"]
        : ["standard", "generic"]
      : field[0] === "z"
        ? [isDaylight ? "daylight" : "standard"]
        : [];
  const sources = [zone.name === "UTC" ? "Etc/UTC" : zone.name, `${metazone}`].map(
    (key) => entryOf(locale, "zones", key)?.[width],
  );
  return (
    kinds.flatMap((kind) => sources.map((names) => names?.[kind])).find((name) => name && name !== "∅∅∅") ??
    offsetName(locale, offset, width === "long", written)
  );
}
