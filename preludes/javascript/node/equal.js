// Node's deep equality.

/** @param {object} value */
const tagOf = (value) => Object.prototype.toString.call(value);
const BOXES = [Number, String, Boolean, BigInt, Symbol, Date];

/**
 * @param {any} a
 * @param {any} b
 * @param {boolean} isStrict
 * @param {[object, object][]} open The pairs being compared, which ends a cycle.
 * @returns {boolean}
 */
export function isDeepEqual(a, b, isStrict, open = []) {
  if (Object.is(a, b)) return true;
  const [isObject, isOther] = [a, b].map((value) => typeof value === "object" && value !== null);
  if (!isObject || !isOther) return !isStrict && !isObject && !isOther && a == b;
  if (tagOf(a) !== tagOf(b) || (isStrict && Object.getPrototypeOf(a) !== Object.getPrototypeOf(b))) return false;
  if (open.some((pair) => pair[0] === a && pair[1] === b)) return true;
  const inner = [...open, /** @type {[object, object]} */ ([a, b])];
  const same = (/** @type {unknown} */ one, /** @type {unknown} */ other) => isDeepEqual(one, other, isStrict, inner);
  const isShown = (/** @type {object} */ value, /** @type {string | symbol} */ key) =>
    Object.prototype.propertyIsEnumerable.call(value, key);
  const [keys, others] = [a, b].map((value) =>
    isStrict ? Reflect.ownKeys(value).filter((key) => isShown(value, key)) : Object.keys(value),
  );
  return (
    keys.length === others.length &&
    haveSameContents(a, b, same) &&
    keys.every((key) => isShown(b, key) && same(a[key], b[key]))
  );
}

/** @param {any} a @param {any} b @param {(a: unknown, b: unknown) => boolean} same */
function haveSameContents(a, b, same) {
  if (Array.isArray(a)) return a.length === b.length;
  if (BOXES.some((type) => a instanceof type)) return Object.is(a.valueOf(), b.valueOf());
  if (a instanceof RegExp) return `${a}` === `${b}` && a.lastIndex === b.lastIndex;
  if (a instanceof Error)
    return ["name", "message", "cause", "errors"].every((key) => same(Reflect.get(a, key), b[key]));
  if (a instanceof ArrayBuffer) return same(new Uint8Array(a), new Uint8Array(b));
  if (a instanceof DataView)
    return same(
      .../** @type {[unknown, unknown]} */ (
        [a, b].map((view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength))
      ),
    );
  if (a instanceof WeakMap || a instanceof WeakSet || a instanceof Promise) return false;
  if (["[object URL]", "[object URLSearchParams]"].includes(tagOf(a))) return `${a}` === `${b}`;
  if (!(a instanceof Map || a instanceof Set)) return true;
  const left = [...b];
  return (
    a.size === b.size &&
    [...a].every((item) => {
      const index = left.findIndex((other) => same(item, other));
      return index >= 0 && left.splice(index, 1);
    })
  );
}
