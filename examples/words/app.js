import { readFileSync } from "node:fs";
import { commonest } from "./count.js";

console.log(commonest(readFileSync(0, "utf8"), Number(process.argv[2] ?? 3)));
