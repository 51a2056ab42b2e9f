// ruvy build app.js --http --warmup requests.txt -o app.wasm

import { Hono } from "hono";

const app = new Hono();

app.get("/", (c) => c.text("Hello from Hono\n"));
app.get("/hello/:name", (c) => c.text(`Hello, ${c.req.param("name")}${c.req.query("punctuation") ?? ""}\n`));
app.post("/orders", async (c) => {
  /** @type {{ lines: { price: number, count: number }[] }} */
  const { lines } = await c.req.json();
  return c.json({ total: lines.reduce((sum, { price, count }) => sum + price * count, 0) });
});

export default app;
