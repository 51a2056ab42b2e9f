import { createRequire } from "node:module";
import dual from "dual";
import sloppy, { code, where } from "sloppy";
import { suffix } from "#name";
import * as other from "./a%20b.js?again";

const require = createRequire(import.meta.url);
const failure = (error) => error.code;
const part = process.argv[2];

console.log(dual, require("dual"), sloppy.default, code, where(), globalThis.leaked, [suffix, other.suffix]);
console.log(require(`./parts/${part}.cjs`), require("dual/new").default, require.resolve("dual").endsWith("old.js"), import.meta.resolve("dual").endsWith("new.mjs"));
console.log(await import("./broken.js").catch(failure), await import("dual/old.js").catch(failure), await import(`./parts/${part}.js`).catch(failure));
