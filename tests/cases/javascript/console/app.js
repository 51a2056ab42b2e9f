class Point {
  x = 1;
  get y() {
    return 2;
  }
}
class Stack extends Array {}
const cycle = { name: "loop", list: [] };
cycle.list.push(cycle);
const holes = [1];
holes[4] = 5;

console.log("text", 1.5, -0, 10n, null, undefined, true, Symbol("s"), "lone \ud800");
console.log("%s is %d, %i, %f, %j, %O%c %% %z", "it", "42", 4.9, "1.5x", { a: [1] }, { b: 2 }, "style", "extra");
console.log("%s %s %s %s", [1, [2]], { toString: () => "own" }, null, 5n);
console.log({ a: { b: { c: { d: 1 } } }, "not a name": "it's", [Symbol("k")]: [], empty: {} }, ["a\nb", `"'`]);
console.log(cycle, holes, new Point(), Stack.from([1]), Object.create(null), Object.assign([1], { key: 2 }));
console.log(new Map([[{ k: 1 }, new Set([1, "two"])]]), new Set(), new WeakMap(), new Date(0), /a/gi, Object("s"));
console.log(function named() {}, () => {}, async function run() {}, Point, Stack, { get a() { return 1; } });
console.log(new Uint8Array(3), new ArrayBuffer(2), Promise.resolve(4), new Promise(() => {}));
console.log(Array.from({ length: 120 }, (_, n) => n * 7), "abcdefghijklmnopqrstuvwxyz".split(""));
console.log(Array.from({ length: 8 }, (_, id) => ({ id, tags: ["a", "b"] })), ["one", "three", "seventeen", "a", "b", "c", "d"]);
console.log({ text: "a long line ".repeat(6), more: `${"word ".repeat(12)}\n${"word ".repeat(12)}`, n: [[[[1]]]] });
console.group("group");
console.info("inside\nlines");
console.groupEnd();
console.debug();
console.count();
console.warn("warned");
console.error({ failed: true });
