// Time zones, from the files that library/zones.rs writes. Times are in seconds.

import { readDataBytes } from "../embedded.js";
import { env } from "../environment.js";
import { decode } from "../native.js";
import { warnOnce } from "./warn.js";

/** @typedef {{ offset: number, isDaylight: boolean }} Shift */
/** @typedef {{ name: string, metazones: [name: string, from: string | null, to: string | null][], at: (time: number) => Shift }} Zone */

const DAY = 86400;
const TZIF_HEADER = 44;

/** @type {Map<string, Zone | undefined>} */
const zones = new Map();

/** @param {string} name @param {number} offset @returns {Zone} */
const fixed = (name, offset) => ({ name, metazones: [], at: () => ({ offset, isDaylight: false }) });

/** @param {string} text As in `-3:30`. */
function seconds(text) {
  const [hours, minutes = 0, rest = 0] = text.replace(/^[+-]/, "").split(":").map(Number);
  return (text.startsWith("-") ? -1 : 1) * (3600 * hours + 60 * minutes + rest);
}

/** @param {string} text A rule in the form of POSIX's TZ, with days as months, weeks and weekdays. @returns {Zone["at"] | undefined} */
function ruleOf(text) {
  const found =
    /^(?:<.*?>|[a-z]{3,})([-+\d:]+)(?:(?:<.*?>|[a-z]{3,})([-+\d:]*),M([\d.]+)(?:\/([-\d:]+))?,M([\d.]+)(?:\/([-\d:]+))?)?$/i.exec(
      text,
    );
  if (!found) return undefined;
  const [, standard, summer, startDay, startTime = "2", endDay, endTime = "2"] = found;
  const winter = { offset: 0 - seconds(standard), isDaylight: false };
  const daylight = { offset: summer ? 0 - seconds(summer) : winter.offset + 3600, isDaylight: true };
  /** @param {number} year @param {string} day */
  const midnight = (year, day) => {
    const [month, week, weekday] = day.split(".").map(Number);
    const first = new Date(Date.UTC(year, month - 1, 1));
    const time = first.getTime() + (((weekday - first.getUTCDay() + 7) % 7) + 7 * (week - 1)) * DAY * 1000;
    return time / 1000 - (time >= Date.UTC(year, month, 1) ? 7 * DAY : 0);
  };
  return (time) => {
    if (!startDay) return winter;
    const year = new Date((time + winter.offset) * 1000).getUTCFullYear();
    const [start, end] = [
      midnight(year, startDay) + seconds(startTime) - winter.offset,
      midnight(year, endDay) + seconds(endTime) - daylight.offset,
    ];
    return (start < end ? time >= start && time < end : time >= start || time < end) ? daylight : winter;
  };
}

/** @param {Uint8Array} bytes In TZif format, version 2 or later. @returns {Zone["at"]} */
function transitionsOf(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  /** @param {number} start @param {number} word The size of a time. */
  const block = (start, word) => {
    const [universal, standard, leaps, count, kinds, letters] = [0, 1, 2, 3, 4, 5].map((index) =>
      view.getUint32(start + 20 + 4 * index),
    );
    const times = start + TZIF_HEADER;
    return {
      count,
      times,
      end: times + count * (word + 1) + 6 * kinds + letters + leaps * (word + 4) + standard + universal,
    };
  };
  const { count, times, end } = block(block(0, 4).end, 8);
  const rule = ruleOf(decode(bytes.subarray(end)).trim());
  return (time) => {
    let [passed, ahead] = [0, count];
    while (passed < ahead) {
      const middle = (passed + ahead) >> 1;
      if (Number(view.getBigInt64(times + 8 * middle)) <= time) passed = middle + 1;
      else ahead = middle;
    }
    if (passed === count && rule) return rule(time);
    const kind = times + 9 * count + 6 * (passed > 0 ? bytes[times + 8 * count + passed - 1] : 0);
    return { offset: view.getInt32(kind), isDaylight: bytes[kind + 4] !== 0 };
  };
}

/** @param {string} name @returns {Zone | undefined} */
function read(name) {
  if (/^(?:etc\/)?(?:utc|uct|gmt[+-]?0|gmt|universal|zulu)$/i.test(name)) return fixed("UTC", 0);
  const offset = /^([+-](?:[01]\d|2[0-3])):?([0-5]\d)?$/.exec(name);
  if (offset) return fixed(`${offset[1]}:${offset[2] ?? "00"}`, seconds(`${offset[1]}:${offset[2] ?? 0}`));
  const bytes = /^[\w+-]+(?:\/[\w+-]+)*$/.test(name) ? readDataBytes(`zones/${name.toLowerCase()}`) : undefined;
  // A region such as Europe is a directory.
  if (bytes?.[0] !== "{".charCodeAt(0) || bytes[1] !== '"'.charCodeAt(0)) return undefined;
  const end = bytes.indexOf(10);
  const head = JSON.parse(decode(bytes.subarray(0, end)));
  return head.alias ? zoneNamed(head.alias) : { ...head, at: transitionsOf(bytes.subarray(end + 1)) };
}

/** @param {string} name */
export function zoneNamed(name) {
  if (!zones.has(name)) zones.set(name, read(name));
  return zones.get(name);
}

export const hasZones = () => zoneNamed("Europe/Paris") !== undefined;

/** The one that TZ names. */
export function localZone() {
  const name = (env.TZ || "UTC").replace(/^:/, "");
  const known = zoneNamed(name);
  if (known) return known;
  const at = ruleOf(name);
  if (!at)
    warnOnce(
      `TZ is ${name}, which this module does not have, so local time is UTC${hasZones() ? "" : "; build with --time-zones"}`,
    );
  zones.set(name, at && { name, metazones: [], at });
  return zones.get(name) ?? fixed("UTC", 0);
}

/**
 * The offset at a local time. One that the clocks pass over, or show twice, has that from before the change.
 * @param {Zone} zone
 * @param {number} time
 */
export function wallOffset({ at }, time) {
  const [before, after] = [at(time - DAY).offset, at(time + DAY).offset];
  return before !== after && at(time - before).offset !== before && at(time - after).offset === after ? after : before;
}
