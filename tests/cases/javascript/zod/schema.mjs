import { z } from "zod";

export const Order = z.object({
  id: z.number().int().positive(),
  email: z.email(),
  items: z.array(z.object({ name: z.string().min(1), quantity: z.number().default(1) })).nonempty(),
  status: z.enum(["open", "paid"]),
});
