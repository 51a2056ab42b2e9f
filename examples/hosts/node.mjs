// Runs a module on Node: node examples/hosts/node.mjs app.wasm [ARGS]

import { readFileSync } from "node:fs";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const wasi = new WASI({ version: "preview1", args });

// Node can crash if it collects garbage in a direct call from Wasm to WASI, so go through JavaScript.
const imports = Object.fromEntries(
  Object.entries(wasi.wasiImport).map(([name, call]) => [name, (/** @type {unknown[]} */ ...values) => call(...values)]),
);

const { instance } = await WebAssembly.instantiate(readFileSync(args[0]), { wasi_snapshot_preview1: imports });
process.exitCode = wasi.start(instance);
