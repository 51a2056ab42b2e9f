// Runs clang and wasm-ld for lib.rs. The job, as JSON on stdin, names each file by a path of its own.

import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

/** @type {{ compiler: string, files: Record<string, string>, steps: { command: string[], output: string }[] }} */
const job = JSON.parse(readFileSync(0, "utf8"));
const { runClang } = await import(pathToFileURL(job.compiler).href);
await runClang(null, {}, { fetchProgress() {} });

/** @type {Record<string, any>} */
const tree = {};
for (const [path, real] of Object.entries(job.files)) {
  const parts = path.split("/");
  parts.slice(0, -1).reduce((directory, name) => (directory[name] ??= {}), tree)[parts[parts.length - 1]] = readFileSync(real);
}

for (const { command, output } of job.steps) {
  try {
    const partial = `${output}.${process.pid}`;
    writeFileSync(partial, (await runClang([...command, "-o", "out"], tree)).out);
    renameSync(partial, output);
  } catch (error) {
    console.error(`${command.join(" ")}: ${error}`);
    process.exit(1);
  }
}
