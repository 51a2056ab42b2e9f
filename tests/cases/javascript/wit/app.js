import log from "log";
import { inspect } from "node:util";

const flat = (...values) => inspect(values, { depth: 5, breakLength: Infinity, compact: true });

export const geometry = {
  describe: flat,
  make(kind) {
    if (kind === 0) return [{ tag: "circle", val: 1.5 }, "round-end", { bold: true }];
    return [{ tag: "path", val: [{ x: 1, y: 2 }, { x: 3, y: 4, penName: "blue" }] }, "butt", {}];
  },
};

export { flat as show };

export async function divide(a, b) {
  if (b === 0) throw "cannot divide by zero";
  return Math.trunc(a / b);
}

export const wrong = (how) => [{ x: 0, y: 0 }, [{ x: 2 ** 31, y: 0 }, { x: 1.5, y: 0 }, { x: 0, y: 0, penName: 7 }][how]];

export function misuse() {
  try {
    log(5);
  } catch (error) {
    return error.message;
  }
}

export const later = () => new Promise((resolve) => setTimeout(resolve, 1, 42));

export function crash() {
  throw new Error("no disk");
}
