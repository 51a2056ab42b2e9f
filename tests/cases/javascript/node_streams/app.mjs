import { createInterface } from "node:readline/promises";
import { Readable, Transform } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";

const timer = setInterval(() => {}, 60000);
const loud = new Transform({ transform: (chunk, _, done) => done(null, `${chunk}`.toUpperCase()) });
await pipeline(process.stdin, loud, process.stdout, { end: false });
clearInterval(timer);

const lines = [];
for await (const line of createInterface({ input: Readable.from(["a\r", "\nb\n\n", "c"]) })) lines.push(line);
console.log(lines, await text(Readable.fromWeb(Readable.toWeb(Readable.from([Buffer.from("web")])))));
console.log(await createInterface(Readable.from(["Ada\n"]), process.stdout).question("Name? "));
