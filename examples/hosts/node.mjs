// Runs a module on Node, or several programs on one shared engine:
//   node examples/hosts/node.mjs app.wasm [ARGS]
//   node examples/hosts/node.mjs --engine engine.wasm app.wasm...

import { readFileSync } from "node:fs";
import { WASI } from "node:wasi";

/** @param {string} path */
const compile = (path) => WebAssembly.compile(readFileSync(path));

/**
 * @param {string[]} args The module's path, and then its arguments.
 * @param {WebAssembly.Module} [engine]
 */
async function run(args, engine) {
  const wasi = new WASI({ version: "preview1", args });
  // Node can crash if it collects garbage in a direct call from Wasm to WASI, so go through JavaScript.
  const calls = Object.entries(wasi.wasiImport).map(([name, call]) => [name, (/** @type {unknown[]} */ ...values) => call(...values)]);
  /** @type {WebAssembly.Imports} */
  const imports = { wasi_snapshot_preview1: Object.fromEntries(calls) };
  // The engine is compiled once, and each program has an instance of its own.
  if (engine) imports["ruvy-engine"] = (await WebAssembly.instantiate(engine, imports)).exports;
  const status = wasi.start(await WebAssembly.instantiate(await compile(args[0]), imports));
  process.exitCode ||= status;
}

const args = process.argv.slice(2);
if (args[0] === "--engine") {
  const engine = await compile(args[1]);
  for (const path of args.slice(2)) await run([path], engine);
} else {
  await run(args);
}
