// Asks itself with `fetch`, and says what came of each request.

const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const GZIP = "H4sIAAAAAAACA8tIzcnJBwCGphA2BQAAAA==";
const SHA256 = "sha256-LPJNul+wow4m6DsqxbninhsWHlwfp0JecwQzYpOLmCQ=";

const packed = (text, coding) => () => new Response(bytes(text), { headers: { "content-encoding": coding } });
const moved = (status, location) => (request) => request.text().then(() => new Response(null, { status, headers: location ? { location } : {} }));

const routes = {
  gzip: packed(GZIP, "gzip"),
  twice: packed("eJyT7+ZgAAEm5tMeZ0+eZGdoWyZgxgoUAABIAQWo", "gzip, deflate"),
  raw: packed("y0jNyckHAA==", "deflate"),
  damaged: packed("AAAAAAAAAAAAAAAAAAAAAAAA", "gzip"),
  hello: () => new Response("hello"),
  utf8: moved(302, "/echo/caf\xc3\xa9"),
  again: moved(307, "/echo"),
  other: moved(303, "/echo"),
  nowhere: moved(302),
  echo: async (request) => new Response(`${request.method} ${new URL(request.url).pathname} ${await request.text()}`),
  header: (request) => new Response(request.headers.get(new URL(request.url).search.slice(1))),
};

function attempts(origin) {
  const get = (path, options) => () => fetch(`${origin}/${path}`, options);
  const looked = new Request(`${origin}/again`, { method: "POST", body: "x" });
  const stream = () => ({ method: "POST", body: new Blob(["x"]).stream(), duplex: "half" });
  return {
    gzip: get("gzip"),
    twice: get("twice"),
    raw: get("raw"),
    damaged: get("damaged"),
    whole: get("gzip", { integrity: `md5-x ${SHA256}` }),
    weaker: get("hello", { integrity: `${SHA256} sha512-AAAA` }),
    wrong: get("echo", { integrity: SHA256 }),
    utf8: get("utf8"),
    looked: () => looked.body && fetch(looked),
    streamed: get("again", stream()),
    other: get("other", stream()),
    nowhere: get("nowhere", { redirect: "error" }),
    cache: get("header?pragma", { cache: "no-store" }),
    referrer: get("header?referer", { referrer: "http://a.test/private" }),
    choice: get("hello", { redirect: "manaul" }),
    data: () => fetch("data:text/plain;base64,aMOpbGxv"),
    large: get("hello", { headers: { "x-note": "a".repeat(200_000) } }),
    control: get("hello", { headers: { "x-note": "a\x01" } }),
  };
}

export default {
  async fetch(request) {
    const { origin, pathname } = new URL(request.url);
    if (pathname !== "/") return routes[pathname.split("/")[1]](request);
    const lines = [];
    for (const [name, attempt] of Object.entries(attempts(origin))) {
      lines.push(`${name} ${await attempt().then((response) => response.text()).catch((error) => error.name)}`);
    }
    return new Response(lines.join("\n"));
  },
};
