import fs from "node:fs";
import { open, readFile, readdir, rm, writeFile } from "node:fs/promises";
import { pipeline } from "node:stream/promises";

function attempt(work) {
  try {
    return work();
  } catch (error) {
    return error.message;
  }
}

fs.mkdirSync("out/a/b", { recursive: true });
fs.mkdirSync("out/a", { recursive: true });
fs.writeFileSync("out/a/one.txt", "héllo");
fs.appendFileSync("out/a/one.txt", "21", "hex");
fs.copyFileSync("out/a/one.txt", "out/two.txt");
fs.renameSync("out/two.txt", "out/a/b/two.txt");
console.log(fs.readdirSync("out", { recursive: true }).sort(), fs.readFileSync("out/a/b/two.txt", "utf8"));
console.log(fs.readdirSync("out/a", { withFileTypes: true }).map((entry) => [entry.name, entry.isDirectory()]));
const status = fs.statSync("out/a/one.txt");
console.log(status.size, status.isFile(), Math.abs(status.mtime - Date.now()) < 1e5, fs.statSync("none", { throwIfNoEntry: false }));

const [fd, part] = [fs.openSync("out/a/one.txt", "r+"), Buffer.alloc(3)];
fs.writeSync(fd, "J", 0);
console.log(fs.readSync(fd, part, 0, 3, 3), `${part}`, fs.readSync(fd, part), `${part}`, fs.fstatSync(fd).size);
fs.closeSync(fd);

console.log([
  () => fs.readFileSync("none"),
  () => fs.readFileSync("out"),
  () => fs.writeFileSync("none/a", ""),
  () => fs.writeFileSync("out/a/one.txt", "", { flag: "wx" }),
  () => fs.mkdirSync("out"),
  () => fs.rmdirSync("out"),
  () => fs.readdirSync("out/a/one.txt"),
].map(attempt));

await writeFile("out/large", "é".repeat(100000));
await pipeline(fs.createReadStream("out/large", { start: 2 }), fs.createWriteStream("out/copy"));
const handle = await open("out/copy");
console.log((await readFile("out/copy", "utf8")).length, (await handle.stat()).size, await readFile("none").catch((error) => error.code));
await handle.close();
await new Promise((resolve) => fs.unlink("out/copy", resolve));
console.log(await readdir("out"));
await rm("out", { recursive: true });
console.log(fs.existsSync("out"));
