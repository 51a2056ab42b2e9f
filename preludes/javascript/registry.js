// The APIs that this module has, and what happens when code reaches for one that it lacks.

/** @type {Map<string, any>} Globals by their names, and Node's modules by theirs with `node:`. */
export const provided = new Map();

/**
 * Adds properties as the language's own are: writable, and not enumerable.
 * @param {object} target
 * @param {Record<string | symbol, unknown>} values
 */
export function define(target, values) {
  for (const name of Reflect.ownKeys(values)) {
    Object.defineProperty(target, name, { value: values[name], writable: true, configurable: true, enumerable: false });
  }
}

/** @param {Record<string, unknown>} values */
export function defineGlobals(values) {
  define(globalThis, values);
  for (const name in values) provided.set(name, values[name]);
}

/**
 * @param {string} code Node's name for it.
 * @param {string} message
 * @param {ErrorConstructor} [type]
 */
export function codedError(code, message, type = Error) {
  return Object.assign(new type(message), { code });
}

/** @param {string} name @returns {never} */
function leftOut(name) {
  throw codedError("ERR_LEFT_OUT", `${name} was left out of this module; build with --stdlib all`);
}

/** @param {string} name */
export function need(name) {
  return provided.get(name) ?? leftOut(name);
}

/**
 * Has each of the properties that `target` lacks throw when it is read.
 * @param {object} target
 * @param {string} prefix
 * @param {string[]} names
 */
export function guard(target, prefix, names) {
  for (const name of names.filter((each) => !(each in target))) {
    Object.defineProperty(target, name, {
      configurable: true,
      get: () => leftOut(prefix + name),
      set(value) {
        define(target, { [name]: value });
      },
    });
  }
}
