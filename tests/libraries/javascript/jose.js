import { CompactEncrypt, SignJWT, compactDecrypt, jwtVerify } from "jose";

const secret = new TextEncoder().encode("0123456789abcdef0123456789abcdef");
const token = await new SignJWT({ role: "admin" }).setProtectedHeader({ alg: "HS256" }).sign(secret);
console.log(token, (await jwtVerify(token, secret)).payload, await jwtVerify(`${token.slice(0, -2)}AA`, secret).catch((error) => error.code));
const sealed = await new CompactEncrypt(secret).setProtectedHeader({ alg: "A256KW", enc: "A256GCM" }).encrypt(secret);
console.log(new TextDecoder().decode((await compactDecrypt(sealed, secret)).plaintext));
