import { readFileSync } from "node:fs";
import { z } from "zod";
import { Order } from "./schema.mjs";

for (const line of readFileSync(0, "utf8").trim().split("\n")) {
  const result = Order.safeParse(JSON.parse(line));
  console.log(result.success ? result.data : z.prettifyError(result.error));
}
