// Rounds numbers by Intl's options, in decimal.

import { bounded, choice } from "./intl.js";

/** @typedef {{ units: bigint, power: number, isNegative: boolean }} Decimal Its size is `units` times ten to the `power`. */
/** @typedef {ReturnType<typeof digitOptions>} Digits */

const MODES = "ceil floor expand trunc halfCeil halfFloor halfExpand halfTrunc halfEven";

/** @param {unknown} value @returns {Decimal | number} A number only if it is not finite. */
export function toDecimal(value) {
  const isExact = typeof value === "bigint" || (typeof value === "string" && /^[+-]?\d+(?:\.\d*)?$/.test(value));
  const number = isExact ? 0 : Number(value);
  if (!Number.isFinite(number)) return number;
  const [, sign, whole, fraction = "", exponent = 0] =
    /^([+-]?)(\d+)(?:\.(\d*))?(?:e(.*))?$/.exec(isExact ? `${value}` : `${number}`) ?? [];
  return {
    units: BigInt(whole + fraction),
    power: Number(exponent) - fraction.length,
    isNegative: sign === "-" || Object.is(number, -0),
  };
}

/** @param {Decimal} number The power of ten of its first digit. */
export const magnitude = ({ units, power }) => (units === 0n ? 0 : `${units}`.length - 1 + power);

/** @param {any} options @param {number} least @param {number} most The defaults for digits after the point. */
export function digitOptions(options, least, most, isCompact = false) {
  const step = bounded(options, "roundingIncrement", 1, 5000, 1);
  let priority = choice(options, "roundingPriority", "auto morePrecision lessPrecision", "auto");
  let [low, high] = ["minimum", "maximum"].map((end) => bounded(options, `${end}FractionDigits`, 0, 100, undefined));
  const fewest = bounded(options, "minimumSignificantDigits", 1, 21, undefined);
  const significant = bounded(options, "maximumSignificantDigits", fewest ?? 1, 21, undefined);
  let hasSignificant = (fewest ?? significant) !== undefined;
  const isBare = isCompact && !hasSignificant && (low ?? high) === undefined && priority === "auto";
  low ??= isBare ? 0 : Math.min(least, high ?? least);
  high ??= isBare ? 0 : Math.max(step > 1 ? least : most, low);
  if (low > high) throw new RangeError("maximumFractionDigits value is out of range.");
  if (isBare) priority = "morePrecision";
  hasSignificant ||= priority !== "auto";
  const hasFraction = !hasSignificant || priority !== "auto";
  return {
    minimumIntegerDigits: bounded(options, "minimumIntegerDigits", 1, 21, 1),
    minimumFractionDigits: hasFraction ? low : undefined,
    maximumFractionDigits: hasFraction ? high : undefined,
    minimumSignificantDigits: hasSignificant ? (fewest ?? 1) : undefined,
    maximumSignificantDigits: hasSignificant ? (significant ?? (isBare ? 2 : 21)) : undefined,
    roundingIncrement: step,
    roundingMode: choice(options, "roundingMode", MODES, "halfExpand"),
    roundingPriority: priority,
    trailingZeroDisplay: choice(options, "trailingZeroDisplay", "auto stripIfInteger", "auto"),
  };
}

/** @param {Decimal} number @param {number} to A power of ten. @param {Digits} options @returns {Decimal} */
function roundTo({ units, power, isNegative }, to, { roundingMode, roundingIncrement }) {
  const finest = Math.min(power, to);
  const [value, step] = [units * 10n ** BigInt(power - finest), BigInt(roundingIncrement) * 10n ** BigInt(to - finest)];
  const [steps, twice] = [value / step, 2n * (value % step)];
  const way = roundingMode.replace("half", "").toLowerCase();
  const goesAway = way === "expand" || way === (isNegative ? "floor" : "ceil") || (way === "even" && steps % 2n === 1n);
  const isUp = roundingMode.startsWith("half") ? twice > step || (twice === step && goesAway) : twice > 0n && goesAway;
  return { units: (steps + BigInt(isUp)) * BigInt(roundingIncrement), power: to, isNegative };
}

/** @param {Decimal} number @param {Digits} options Returns it rounded, with its digits on each side of the point. */
export function round(number, options) {
  const { maximumFractionDigits: places, maximumSignificantDigits: significant, roundingPriority } = options;
  const [byPlaces, byCount] = [-(places ?? 0), magnitude(number) + 1 - (significant ?? 0)];
  const isCounted =
    places === undefined ||
    (significant !== undefined && byCount <= byPlaces === (roundingPriority === "morePrecision"));
  const rounded = roundTo(number, isCounted ? byCount : byPlaces, options);
  const { units, power } = rounded;
  const text = `${units * 10n ** BigInt(Math.max(power, 0))}`.padStart(1 - Math.min(power, 0), "0");
  const point = text.length + Math.min(power, 0);
  const least = isCounted
    ? (options.minimumSignificantDigits ?? 1) - 1 - magnitude(rounded)
    : (options.minimumFractionDigits ?? 0);
  const needed = text.slice(point).replace(/0+$/, "");
  const fraction = needed === "" && options.trailingZeroDisplay === "stripIfInteger" ? "" : needed.padEnd(least, "0");
  return { rounded, fraction, whole: text.slice(0, point).padStart(options.minimumIntegerDigits, "0") };
}
