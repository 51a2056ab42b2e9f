let count = 0;
let leftovers = 0;

const text = (body, headers) => new Response(`${body}`, { headers });

async function attempt(work) {
  try {
    return text(await work());
  } catch (error) {
    return text(error.cause?.code ?? error.name);
  }
}

async function send(url, options) {
  const reply = await fetch(url, { headers: { "x-note": "hi" }, signal: AbortSignal.timeout(1000), duplex: "half", ...options });
  return `${reply.status} ${reply.headers.getSetCookie().join("+")} ${await reply.text()}`;
}

function streamOf(pull) {
  return new ReadableStream({ pull: (controller) => pull((part) => controller.enqueue(new TextEncoder().encode(part)), controller) }, { highWaterMark: 0 });
}

const routes = {
  echo: (request) => new Response(request.body),
  length: async (request) => text((await request.bytes()).length),
  show({ method, url, headers }) {
    const note = Array.from(headers.get("x-note") ?? "", (letter) => letter.charCodeAt(0));
    return text(`${method} ${url.replace(/^http:..[^/]*/, "")} ${note} ${headers.get("cookie") ?? ""}`);
  },
  cookies: () => text("sweet", [["set-cookie", "a=1"], ["set-cookie", "b=2"], ["x-name", "\xe9"], ["connection", "x"]]),
  who: (request, _, context) => text(`${request.headers.get("host")} ${context.remoteAddr?.hostname ?? ""}`),
  huge: () => text("", { "x-note": "a".repeat(200_000) }),
  zeros: (_, size) => new Response(new Uint8Array(Number(size))),
  leave() {
    const fail = () => {
      leftovers++;
      throw new Error("from an earlier request");
    };
    setTimeout(fail, 50);
    setTimeout(async () => fail(), 50);
    return text("left");
  },
  async outwait(_, fails) {
    if (fails) setTimeout(routes.raise);
    await new Promise((done) => setTimeout(done, 100));
    return text(leftovers);
  },
  status: (_, query) => new Response(null, { status: Number(query), headers: { etag: "x" } }),
  split: () => text("", { "x-note": "a\r\nx-evil: 1" }),
  raise() {
    throw new Error("a secret");
  },
  break: () => new Response(streamOf((put, controller) => (count++ % 2 === 0 ? put("half") : controller.error(new Error("a secret"))))),
  random: () => text(Math.random()),
  count: () => text(++count),
  env: () => text(process.env.WORD ?? ""),
  loop() {
    for (;;) count++;
  },
  hog: () => Array.from({ length: 4000 }, () => new Uint8Array(1e6)),
  exit: () => process.exit(3),
  endless: () => new Response(streamOf((put) => put("tick".repeat(4096)))),
  get: (_, url) => attempt(() => send(url, { redirect: "manual" })),
  timed: (_, url) => attempt(() => fetch(url, { signal: AbortSignal.timeout(50) })),
  follow: (_, url) => attempt(async () => (await fetch(url)).text()),
  async post(_, url) {
    const body = streamOf((put, controller) => (put("streamed"), controller.close()));
    return text((await Promise.all([send(url, { method: "POST", body: "whole" }), send(url, { method: "PUT", body })])).join("; "));
  },
};

export default {
  fetch(request, _, context) {
    const { pathname, search } = new URL(request.url);
    return routes[/\w+/.exec(pathname)[0]](request, search.slice(1), context);
  },
};
