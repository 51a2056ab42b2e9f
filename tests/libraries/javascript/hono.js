import { Hono } from "hono";

const app = new Hono();
app.get("/items/:id", (c) => c.json({ id: c.req.param("id"), q: c.req.query("q") }));
app.post("/form", async (c) => c.text(`${(await c.req.parseBody()).name}`, 201));
const body = new FormData();
body.set("name", "Zoë");
for (const response of [await app.request("/items/7?q=a+b"), await app.request("/form", { method: "POST", body }), await app.request("/none")]) {
  console.log(response.status, [...response.headers], await response.text());
}
