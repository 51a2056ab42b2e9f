import { readFileSync } from "node:fs";
import { marked } from "marked";

console.log(marked.parse(readFileSync(0, "utf8"), { async: false }));
