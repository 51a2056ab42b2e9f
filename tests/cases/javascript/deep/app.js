const nested = (open, close) => open.repeat(100_000) + close.repeat(100_000);
let list = [];
for (let level = 0; level < 100_000; level++) list = [list];
let depth = 0;
let mapped = 0;

const ways = {
  plain: () => ways.plain(depth++) + 1,
  map: () => [mapped++].map(ways.map),
  sort: () => [1, 2].sort(ways.sort),
  replace: () => "a".replace(/a/, ways.replace),
  getter: () => ({ get value() { return ways.getter(); } }).value,
  construct: () => new (class { constructor() { ways.construct(); } })(),
  generator: () => (function* () { yield ways.generator(); })().next(),
  bound: () => Reflect.apply(ways.bound.bind(null), null, []),
  proxy: () => Array.from({ length: 100_000 }).reduce((inner) => new Proxy(inner, {}), {}).missing,
  stringify: () => JSON.stringify(list),
  join: () => String(list),
  flat: () => list.flat(Infinity),
  clone: () => structuredClone(list),
  parse: () => JSON.parse(nested("[", "]")),
  evaluate: () => eval(nested("(", ")")),
  pattern: () => new RegExp(nested("(?:", ")")),
};
for (const [name, way] of Object.entries(ways)) {
  try {
    way();
    console.log(name, "returned");
  } catch (error) {
    console.log(name, error.name);
  }
}
const levels = "[".repeat(2000) + "]".repeat(2000);
console.log(depth >= 2000, mapped >= 160, JSON.stringify(JSON.parse(levels)) === levels);
