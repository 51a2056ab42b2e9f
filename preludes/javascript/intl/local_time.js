// Gives Date the zone that TZ names.

import { bind } from "../native.js";
import { localZone, wallOffset } from "./zones.js";

bind(Hook.zoneOffset, (/** @type {number} */ high, /** @type {number} */ low, /** @type {number} */ isWallTime) => {
  const [zone, time] = [localZone(), high * 2 ** 32 + (low >>> 0)];
  return (isWallTime ? wallOffset(zone, time) : zone.at(time).offset) | 0;
});
