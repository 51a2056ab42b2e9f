import settings from "./settings.json" with { type: "json" };
import { isEven } from "./even.js";
import { table } from "./table.js";
import shout, { version } from "shout";
import { KEY } from "./config.js";
import { afterConfig } from "./after.js";

console.log(settings, isEven(4), table, shout("hi"), version, KEY, afterConfig, globalThis.greet(), globalThis.fromModule);
console.log((await import("./lazy.js")).default);
await import(process.argv[2]).catch((error) => console.log(error.code));
