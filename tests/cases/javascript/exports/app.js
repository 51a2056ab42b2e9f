import { readFileSync } from "node:fs";

console.log(await Promise.resolve("top level"));

export async function applyDiscount() {
  await new Promise((resolve) => setTimeout(resolve, 1));
  console.log(readFileSync(0, "utf8") * 0.9);
}

export async function explode() {
  throw new Error("failed");
}
