// As programs for Javy are written.
const chunks = [];
for (;;) {
  const buffer = new Uint8Array(4);
  const count = Javy.IO.readSync(0, buffer);
  if (count === 0) break;
  chunks.push(...buffer.subarray(0, count));
}
const input = JSON.parse(new TextDecoder().decode(new Uint8Array(chunks)));
Javy.IO.writeSync(1, new TextEncoder().encode(JSON.stringify({ foo: input.n + 1, bar: `${input.bar}!` })));
