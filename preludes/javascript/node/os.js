// node:os and node:tty. WASI says next to nothing of its host, so these describe the module.

import { env } from "../environment.js";
import { provideModules } from "./built_ins.js";
import { lacking } from "./missing.js";
import process, { isTerminal } from "./process.js";

const os = {
  EOL: "\n",
  devNull: "/dev/null",
  constants: { errno: {}, signals: {} },
  arch: () => process.arch,
  availableParallelism: () => 1,
  cpus: () => [],
  endianness: () => "LE",
  homedir: () => env.HOME ?? "/",
  hostname: () => "localhost",
  loadavg: () => [0, 0, 0],
  machine: () => process.arch,
  networkInterfaces: () => ({}),
  platform: () => process.platform,
  release: () => "0.1.0",
  tmpdir: () => (env.TMPDIR || env.TMP || env.TEMP || "/tmp").replace(/(?<=.)\/$/, ""),
  totalmem: () => 2 ** 32,
  freemem: () => 2 ** 32 - process.memoryUsage().rss,
  type: () => "WASI",
  uptime: process.uptime,
};

provideModules({
  os: lacking(os, "node:os", "getPriority setPriority userInfo version"),
  tty: lacking(
    { isatty: (/** @type {number} */ fd) => Number.isInteger(fd) && fd >= 0 && isTerminal(fd) },
    "node:tty",
    "ReadStream WriteStream",
  ),
});
