// The page's ?input= is the program's stdin, and its stdout and stderr go on the page.

import { ConsoleStdout, File, OpenFile, WASI } from "@bjorn3/browser_wasi_shim";

const output = /** @type {HTMLElement} */ (document.getElementById("output"));
const decoder = new TextDecoder();
const input = new TextEncoder().encode(new URLSearchParams(location.search).get("input") ?? "");
const page = new ConsoleStdout((bytes) => output.append(decoder.decode(bytes, { stream: true })));

const wasi = new WASI(["main"], [], [new OpenFile(new File(input)), page, page], { debug: false });
const { instance } = await WebAssembly.instantiateStreaming(fetch("index.wasm"), { wasi_snapshot_preview1: wasi.wasiImport });
output.dataset.status = String(wasi.start(/** @type {any} */ (instance)));
