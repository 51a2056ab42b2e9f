// Runs the workload that stdin names, once untimed, and prints the seconds of a second run.

import { readFileSync } from "node:fs";
import { marked } from "marked";

/** @type {<T>(count: number, make: (index: number) => T) => T[]} */
const several = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const ORDERS = several(2000, (id) => ({ id, name: `order ${id}`, price: id / 4, tags: ["a", "b"] }));
const LOG = several(2000, (n) => `2024-03-${10 + (n % 20)} user${n}@example.com GET /items/${n}?page=2`).join("\n");
const PAGE = several(100, (n) => `## Part ${n}\n\nA **bold** claim, and a [link](/${n}).\n\n- one\n- \`two\`\n`).join("\n");

/** @type {(n: number) => number} */
const fib = (n) => (n < 2 ? n : fib(n - 1) + fib(n - 2));

class Point {
  /** @param {number} x @param {number} y */
  constructor(x, y) {
    this.x = x;
    this.y = y;
  }

  /** @param {Point} other */
  plus(other) {
    return new Point(this.x + other.x, this.y + other.y);
  }
}

/** @type {Record<string, () => unknown>} */
const WORKLOADS = {
  calls: () => fib(27),
  objects: () => several(50_000, (n) => new Point(n, 1)).reduce((sum, point) => sum.plus(point)),
  strings: () => several(10, () => LOG.split("\n").map((line) => `${line.toUpperCase().slice(11)};`).join("").length),
  regexps: () => several(3, () => LOG.replace(/(\w+)@(\w+)\.com/g, "$2:$1").match(/\d{4}-\d\d-\d\d/g)),
  json: () => several(5, () => JSON.parse(JSON.stringify(ORDERS))),
  marked: () => marked.parse(PAGE),
};

const workload = WORKLOADS[readFileSync(0, "utf8").trim()];
workload();
const started = performance.now();
workload();
console.log((performance.now() - started) / 1000);
