import { readFileSync } from "node:fs";
import { z } from "zod";

const Order = z.object({
  id: z.number().int().positive(),
  email: z.email(),
  items: z.array(z.object({ name: z.string().min(1), quantity: z.number().default(1) })).nonempty(),
  status: z.enum(["open", "paid"]),
});

for (const line of readFileSync(0, "utf8").trim().split("\n")) {
  const result = Order.safeParse(JSON.parse(line));
  console.log(result.success ? result.data : z.prettifyError(result.error));
}
