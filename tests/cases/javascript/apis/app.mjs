import fs, { readFileSync } from "node:fs";

function attempt(action) {
  try {
    console.log(action());
  } catch (error) {
    console.log(error.name, typeof error.code === "string" && error.code.startsWith("ERR") ? undefined : error.code);
  }
}

console.log(JSON.parse(readFileSync(0)), process.argv.slice(2));
console.log(readFileSync(`${import.meta.dirname}/notes.txt`, "utf8"), fs.readFileSync("notes.txt").toString("hex"));
attempt(() => readFileSync("missing.txt"));

console.log(new TextEncoder().encode("é😀\ud800"), new TextEncoder().encodeInto("a😀", new Uint8Array(4)));
const decoder = new TextDecoder();
console.log([...new TextEncoder().encode("\ufeffé😀")].map((byte) => decoder.decode(Uint8Array.of(byte), { stream: true })));
attempt(() => new TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.of(0xff)));
attempt(() => new TextDecoder("no such"));
let seed = 7;
const next = () => (seed = (seed * 48271) % 2147483647);
const interesting = [0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbd, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5];
let sum = 0;
for (let round = 0; round < 5000; round++) {
  const bytes = Uint8Array.from({ length: next() % 8 }, () => interesting[next() % 16]);
  for (const character of new TextDecoder().decode(bytes)) sum = (sum * 31 + character.codePointAt(0)) % 1e9;
}
console.log(sum);

const original = { map: new Map([[1, { when: new Date(0) }]]), bytes: Uint16Array.of(1, 2), pattern: /a/g };
original.self = original;
const copy = structuredClone(original);
console.log(copy, copy.self === copy, copy.map !== original.map, structuredClone(new RangeError("r")) instanceof RangeError);
attempt(() => structuredClone(() => {}));
console.log(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/.test(crypto.randomUUID()));
attempt(() => crypto.getRandomValues(new Float32Array(1)));

const started = performance.now();
setTimeout(() => console.log("last", performance.now() - started >= 290), 300);
clearTimeout(setTimeout(() => console.log("cleared")));
setTimeout(() => console.log("unreferenced"), 60_000).unref();
let ticks = 0;
const interval = setInterval(() => ++ticks === 3 && (clearInterval(interval), console.log("ticked")), 2);
setTimeout((word) => queueMicrotask(() => console.log(word)), 0, "argument");
setTimeout(() => console.log("second timer"), 0);
queueMicrotask(() => console.log("microtask"));
await null;
process.stdout.write("written\n");
process.exitCode = 3;
