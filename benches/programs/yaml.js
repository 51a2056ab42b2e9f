import { readFileSync } from "node:fs";

const text = readFileSync(0, "utf8");
const { parse } = await import("yaml");
console.log(JSON.stringify(parse(text)));
