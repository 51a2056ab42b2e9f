// util.types.

/** @param {unknown} value */
const tagOf = (value) => Object.prototype.toString.call(value).slice("[object ".length, -1);
/** @param {Function} type */
const instances = (type) => (/** @type {unknown} */ value) => value instanceof type;
/** @param {string[]} tags */
const tagged =
  (...tags) =>
  (/** @type {unknown} */ value) =>
    Object(value) === value && tags.includes(tagOf(value));

const CLASSES =
  `ArrayBuffer BigInt64Array BigUint64Array DataView Date Float32Array Float64Array Int16Array Int32Array Int8Array Map
  Promise RegExp Set SharedArrayBuffer Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakSet`.split(
    /\s+/,
  );
const BOXES = ["BigInt", "Boolean", "Number", "String", "Symbol"];

export const types = {
  ...Object.fromEntries(CLASSES.map((name) => [`is${name}`, instances(Reflect.get(globalThis, name))])),
  ...Object.fromEntries(BOXES.map((name) => [`is${name}Object`, tagged(name)])),
  isAnyArrayBuffer: tagged("ArrayBuffer", "SharedArrayBuffer"),
  isArgumentsObject: tagged("Arguments"),
  isArrayBufferView: ArrayBuffer.isView,
  isAsyncFunction: tagged("AsyncFunction", "AsyncGeneratorFunction"),
  isBoxedPrimitive: tagged(...BOXES),
  isCryptoKey: tagged("CryptoKey"),
  isGeneratorFunction: tagged("GeneratorFunction", "AsyncGeneratorFunction"),
  isGeneratorObject: tagged("Generator", "AsyncGenerator"),
  isKeyObject: tagged("KeyObject"),
  isMapIterator: tagged("Map Iterator"),
  isModuleNamespaceObject: tagged("Module"),
  isNativeError: Reflect.get(Error, "isError"),
  isSetIterator: tagged("Set Iterator"),
  isTypedArray: instances(Object.getPrototypeOf(Uint8Array)),
};
