// Stands for what Node has and Ruvy lacks, so that to import it succeeds and to use it throws.

import { codedError } from "../registry.js";

/** @param {string} name @returns {any} */
export function missing(name) {
  const fail = () => {
    throw codedError("ERR_NOT_IMPLEMENTED", `Ruvy does not have ${name}`);
  };
  // A bound function can be called with `new`, and has no property that a proxy must be true to.
  return new Proxy(function () {}.bind(null), {
    apply: fail,
    construct: fail,
    get(target, key, proxy) {
      if (key === "__esModule" || key === "default") return key === "default" ? proxy : true;
      if (key === "prototype") return Object.prototype;
      if (key === Symbol.toPrimitive || key === Symbol.iterator) return fail;
      if (typeof key === "symbol" || key === "then" || key in target) return Reflect.get(target, key);
      return missing(`${name}'s ${key}`.replace(/('s .*)'s /, "$1."));
    },
  });
}

/**
 * Gives a module the members that Ruvy lacks.
 * @template {object} T
 * @param {T} module
 * @param {string} name
 * @param {string} members Apart by spaces.
 */
export function lacking(module, name, members) {
  for (const member of members.split(/\s+/)) {
    Reflect.set(module, member, function () {
      return missing(`${name}'s ${member}`)();
    });
  }
  return module;
}
