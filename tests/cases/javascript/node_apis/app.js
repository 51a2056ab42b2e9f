const assert = require("assert");
const crypto = require("crypto");
const EventEmitter = require("events");
const path = require("path");
const querystring = require("querystring");
const { StringDecoder } = require("string_decoder");
const { setTimeout: sleep } = require("timers/promises");
const url = require("url");
const util = require("util");

function attempt(work) {
  try {
    return work();
  } catch (error) {
    return `${error.name} ${error.code}`;
  }
}

const bytes = Buffer.from("héllo ✓?>");
console.log(bytes, ["base64", "base64url", "hex", "latin1", "utf16le"].map((name) => Buffer.from(bytes.toString(name), name).length));
console.log(bytes.toString("utf8", 1, 2), bytes.subarray(1, 3).toString(), bytes.indexOf("✓"), Buffer.byteLength("é"), Buffer.concat([bytes, bytes]).readUInt32BE(2));
const decoder = new StringDecoder("utf8");
console.log([decoder.write(bytes.subarray(0, 2)), decoder.end(bytes.subarray(2))]);

console.log(path.join("a", "../b", "c.txt"), path.parse("/a/b.tar.gz"), path.relative("/a/b", "/a/c"), path.format({ name: "a", ext: "js" }));
console.log(url.parse("http://u:p@example.com:8/a?b=1#c", true).query, url.fileURLToPath("file:///a%20b"), `${url.pathToFileURL("/a b#c")}`);
console.log(querystring.stringify({ a: [1, "é"] }), querystring.parse("a=%FF&b"), url.domainToASCII("español.com"));

console.log(util.format("%s is %d%%", "it", 5, { a: 1 }), util.inspect({ b: { c: { d: [1] } }, a: 1 }, { depth: null, sorted: true, breakLength: Infinity }));
console.log(util.inspect({ a: [1] }, { compact: false }), util.types.isDate(new Date(0)), util.isDeepStrictEqual(new Set([{}]), new Set([{}])));
console.log(util.parseArgs({ args: ["-n", "2", "x"], options: { count: { type: "string", short: "n" } }, allowPositionals: true }));

for (const [a, b] of [[[1], ["1"]], [new Map([[1, 2]]), new Map([[1, 3]])], [new Date(0), new Date(1)], [{ a: NaN }, { a: NaN }], [0, -0], [/a/, /a/g]]) {
  console.log(attempt(() => assert.deepStrictEqual(a, b)), attempt(() => assert.deepEqual(a, b)));
}
console.log(attempt(() => assert.throws(() => {})), attempt(() => assert.throws(() => JSON.parse("{"), SyntaxError)), attempt(() => assert(0)));

for (const name of ["md5", "sha1", "sha256", "sha512", "sha3-256"]) console.log(crypto.createHash(name).update("a").update(bytes).digest("base64"));
console.log(crypto.createHmac("sha256", "key").update("a").digest("hex"), crypto.pbkdf2Sync("a", "b", 2, 8, "sha1"), crypto.randomBytes(70000).length, crypto.randomInt(1));

console.table([{ name: "Tea", count: 2 }, { name: "茶", extra: { a: 1 } }, 3]);

function Older() {
  EventEmitter.call(this);
}
util.inherits(Older, EventEmitter);

process.on("unhandledRejection", (reason) => console.log("unhandled", reason));
process.on("uncaughtException", (error) => console.log("uncaught", error.message));
process.once("beforeExit", () => setTimeout(console.log, 1, "once more"));
process.on("exit", (status) => {
  console.log("exit", status);
  process.exitCode = 3;
});

Promise.resolve().then(() => console.log("promise"));
process.nextTick(() => console.log("tick"));
Promise.reject("lost");
(async () => {
  const emitter = new Older();
  setImmediate(() => emitter.emit("ready", 1, 2));
  console.log(await EventEmitter.once(emitter, "ready"), await sleep(1, "slept"), await util.promisify((done) => done(null, "called"))());
  console.log(typeof process.hrtime.bigint(), process.hrtime(process.hrtime())[0], typeof process.cwd());
  setTimeout(() => assert.fail("thrown"));
})();
