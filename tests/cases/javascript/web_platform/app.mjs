const outcome = (work) => Promise.resolve().then(work).catch((error) => error.name);
const hex = (buffer) => Buffer.from(buffer).toString("hex");

console.log(new URL("https://bücher.example/a b?c=é'#d"), await outcome(() => new globalThis.URL("none")));
console.log(["latin1", "utf-16le", "shift_jis", "koi8-r"].map((label) => new TextDecoder(label).decode(Uint8Array.of(0xe0, 0xa1))));

const headers = new Headers([["B", " 1 "], ["b", "2"], ["Set-Cookie", "a"], ["Set-Cookie", "b"]]);
console.log([...headers], await outcome(() => headers.set("a", "x\r\ny")), await outcome(() => new Response("", { status: 204 })));
const form = new FormData();
form.append("a\"b", "é\n");
form.append("file", new Blob([Uint8Array.of(0, 255)], { type: "A/B" }), "a.bin");
const response = new Response(form);
const copy = response.clone();
for (const [name, value] of await response.formData()) console.log([name, value.name ?? value, value.type, value.size]);
console.log(response.bodyUsed, await outcome(() => response.text()), copy.body.locked);

const packed = new Blob(["abc".repeat(999)]).stream().pipeThrough(new CompressionStream("gzip"));
console.log((await new Response(packed.pipeThrough(new DecompressionStream("gzip"))).text()).length);

const [target, controller] = [new EventTarget(), new AbortController()];
target.addEventListener("ping", (event) => console.log(event.detail, event.target === target), { signal: AbortSignal.any([controller.signal]) });
target.dispatchEvent(new CustomEvent("ping", { detail: 1 }));
controller.abort("why");
target.dispatchEvent(new CustomEvent("ping", { detail: 2 }));
console.log(new Request("https://example.com", controller).signal.reason);

const { port1, port2 } = new MessageChannel();
port1.postMessage(new Map([[1, 2]]));
console.log(await new Promise((resolve) => (port2.onmessage = (event) => resolve(event.data))));
port1.close();

const { subtle } = crypto;
const secret = await subtle.importKey("raw", new Uint8Array(16), "PBKDF2", false, ["deriveKey"]);
const derive = (type, usages) => subtle.deriveKey({ name: "PBKDF2", hash: "SHA-256", salt: Uint8Array.of(1), iterations: 2 }, secret, type, true, usages);
const [key, signer] = [await derive({ name: "AES-GCM", length: 256 }, ["encrypt", "decrypt"]), await derive({ name: "HMAC", hash: "SHA-512" }, ["sign"])];
const gcm = { name: "AES-GCM", iv: new Uint8Array(12), additionalData: Uint8Array.of(7) };
const sealed = await subtle.encrypt(gcm, key, Uint8Array.of(1, 2));
console.log(hex(sealed), hex(await subtle.decrypt(gcm, key, sealed)), await outcome(() => subtle.decrypt({ ...gcm, additionalData: undefined }, key, sealed)));
console.log(hex(await subtle.sign("HMAC", signer, sealed)), await subtle.exportKey("jwk", key));
console.log(await outcome(() => subtle.verify("HMAC", signer, sealed, sealed)), await outcome(() => subtle.digest("MD5", sealed)));
