// Joins the program to its world, from the model of core/src/interface/model.rs.

import { readText } from "../embedded.js";
import { bind, exchange, program, system, tell } from "../native.js";
import { define } from "../registry.js";
import { list, option, packed, record, result, tuple, variant } from "./compounds.js";
import { concluder, importer } from "./functions.js";
import { camel, pascal } from "./mismatch.js";
import { quicken } from "./quick.js";
import { CONSTRUCT, guestResource, hostResource } from "./resources.js";
import { bool, char, enumeration, flags, float, integer, string } from "./scalars.js";

/**
 * @typedef {import("./mismatch.js").Type} Type
 * @typedef {{ kind: string, of: any }} Written
 * @typedef {{ name: string, scope: number, role: string, resource: number | null, parameters: [string, Written][], result: Written | null }} Described
 * @typedef {{ id: string, name: string, is_export: boolean }} Scope
 */

// The glue takes only integers, and JSON.parse makes floats.
/** @type {{ scopes: Scope[], types: (Written & { name: string, scope: number })[], imports: Described[], exports: Described[] }} */
const model = JSON.parse(readText("/ruvy/boot/world.json"), (_, value) =>
  typeof value === "number" ? value | 0 : value,
);

/** @type {Record<string, any>[]} What each scope imports, by name. */
export const scopes = model.scopes.map(() => ({}));

/** @param {string} name What an interface imports. */
export const scopeNamed = (name) => scopes[model.scopes.findIndex((scope) => scope.name === name)];

/** What holds the exports, where that is not the entry. They then run the event loop themselves. */
export const implementation = { exports: /** @type {Record<string, any> | undefined} */ (undefined) };

/** @type {any[]} */
const named = [];

/** @param {Written | null} written @returns {any} */
function typeOf(written) {
  const of = written?.of;
  switch (written?.kind) {
    case "bool":
      return bool;
    case "char":
      return char;
    case "string":
      return string;
    case "signed":
      return integer(of, true);
    case "unsigned":
      return integer(of, false);
    case "float":
      return float(of);
    case "packed": {
      const name = `${of.of === 64 && of.kind !== "float" ? "Big" : ""}${Reflect.get({ signed: "Int", unsigned: "Uint" }, of.kind) ?? "Float"}${of.of}Array`;
      return packed(typeOf(of), Reflect.get(globalThis, name));
    }
    case "list":
      return list(typeOf(of));
    case "tuple":
      return tuple(of.map(typeOf));
    case "option":
      return option(typeOf(of));
    case "result":
      return result(of.map(typeOf));
    case "record":
      return record(
        of.map((/** @type {any} */ [name]) => camel(name)),
        of.map((/** @type {any} */ [, type]) => typeOf(type)),
      );
    case "variant":
      return variant(
        of.map((/** @type {any} */ [name]) => name),
        of.map((/** @type {any} */ [, type]) => typeOf(type)),
      );
    case "enum":
      return enumeration(of);
    case "flags":
      return flags(of);
    // As in jco, an Error's message is an `err` only for a named string.
    case "alias":
      return { ...typeOf(of), takesMessage: of.kind === "string" };
    case "named":
      return named[of];
    case "own":
      return named[of].own;
    case "borrow":
      return named[of].borrow;
    default:
      return undefined;
  }
}

/** @param {number} scope @returns {any} The object that has an interface's exports, or the world's. */
function holderOf(scope) {
  const { id, name } = model.scopes[scope];
  const own = implementation.exports ?? program.exports();
  const names = [id, id.split("@")[0], camel(name), camel(id.replace(/^.*\/|@.*$/g, ""))];
  return scope === 0 ? own : [own, own.default].flatMap((all) => names.map((each) => all?.[each])).find(Boolean);
}

for (const type of model.types) {
  const name = pascal(type.name);
  if (type.kind !== "resource") named.push(typeOf(type));
  else if (model.scopes[type.scope].is_export)
    named.push(guestResource(name, type.of, () => holderOf(type.scope)?.[name]));
  else
    named.push(
      hostResource(name, { dropper: type.of[0], isPollable: model.scopes[type.scope].id.startsWith("wasi:io/poll") }),
    );
  if (type.kind === "resource") scopes[type.scope][name] = named.at(-1).Class;
}

/** @param {Described} described */
function labelOf({ name, scope, resource }) {
  return [
    scope > 0 && camel(model.scopes[scope].name),
    resource !== null && pascal(model.types[resource].name),
    camel(name),
  ]
    .filter(Boolean)
    .join(".");
}

model.imports.forEach((described, position) => {
  const { role, resource } = described;
  if (role === "handle") return;
  const name = camel(described.name);
  const call = importer(
    position,
    labelOf(described),
    described.parameters.map(([own, type]) => [camel(own), typeOf(type)]),
    typeOf(described.result),
  );
  const Class = resource === null ? undefined : named[resource].Class;
  if (!Class) scopes[described.scope][name] = call;
  else if (role !== "method") define(Class, { [role === "static" ? name : CONSTRUCT]: call });
  else
    define(Class.prototype, {
      [name](/** @type {unknown[]} */ ...values) {
        return call(this, ...values);
      },
    });
});

/** @param {Described} described @returns {[callee: Function, receiver: unknown]} It throws if the program lacks the function. */
function find(described) {
  const { scope, role, resource } = described;
  const name = camel(described.name);
  if (role === "handle") return [named[Number(resource)].release, undefined];
  const holder = holderOf(scope);
  const Class = resource === null ? undefined : holder?.[pascal(model.types[resource].name)];
  const owner = resource !== null ? Class : scope === 0 && !holder[name] ? holder.default : holder;
  // A method may be a field of each object, which only the class's source shows.
  const found =
    role === "constructor"
      ? Class
      : role === "method"
        ? (Class?.prototype?.[name] ?? (new RegExp(`\\b${name}\\s*=`).test(`${Class}`) && Class))
        : owner?.[name];
  if (typeof found !== "function")
    throw new TypeError(`${labelOf(described)} is not ${found ? "a function" : "defined"}`);
  if (role === "constructor") return [(/** @type {unknown[]} */ ...values) => new Class(...values), undefined];
  return [
    role === "method" ? (/** @type {any} */ self, /** @type {unknown[]} */ ...values) => self[name](...values) : found,
    owner,
  ];
}

const calls = model.exports.map((described, position) => {
  const [label, parameters, returned] = [
    labelOf(described),
    described.parameters.map(([, type]) => typeOf(type)),
    typeOf(described.result),
  ];
  const { lift } = tuple(parameters);
  const conclude = concluder(label, returned, (awaited) => {
    if (implementation.exports) return;
    program.finish(awaited, label, false);
    system(Call.work, 0);
  });
  /** @type {ReturnType<typeof find> | undefined} */
  let target;
  const prepare = () => {
    if (!target) quicken(position, parameters, returned, (target = find(described)));
    return target;
  };
  const invoke = () => {
    const values = lift({ cells: exchange(), at: 0 });
    const found = target ?? prepare();
    let value;
    try {
      value = Reflect.apply(found[0], found[1], values);
    } catch (error) {
      return conclude(error, true);
    }
    return conclude(value, false);
  };
  return { prepare, invoke, conclude };
});

/** Finds each export's function, and returns those that the program does not have, with why. */
function prepare() {
  return calls.flatMap((call, position) => {
    try {
      call.prepare();
      return [];
    } catch (error) {
      return [[position, `${error}`.endsWith("a function") ? "is not a function" : "is not defined"]];
    }
  });
}

program.world = { invoke: (position) => calls[position].invoke(), prepare };

bind(Hook.conclude, (/** @type {number} */ position, /** @type {unknown} */ value, /** @type {number} */ threw) =>
  calls[position].conclude(value, threw !== 0),
);
bind(Hook.audit, () => tell(prepare()));
