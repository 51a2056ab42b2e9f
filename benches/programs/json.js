import { readFileSync } from "node:fs";

const order = JSON.parse(readFileSync(0, "utf8"));
order.n += 1;
order.seen = true;
console.log(JSON.stringify(order));
