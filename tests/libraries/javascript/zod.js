import { z } from "zod";

const link = z.object({ href: z.url(), at: z.coerce.date() });
console.log(link.parse({ href: "https://example.com/a", at: 0 }), link.safeParse({ href: "none", at: 0 }).error.issues);
