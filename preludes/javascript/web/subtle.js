// crypto.subtle: digests, and the algorithms that have one secret key.

import "./encoding.js";
import { aeskw, cbc, ctr, gcm } from "@noble/ciphers/aes.js";
import { hkdf } from "@noble/hashes/hkdf.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha1 } from "@noble/hashes/legacy.js";
import { pbkdf2 } from "@noble/hashes/pbkdf2.js";
import { sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { decode, encode } from "../native.js";
import { define, defineGlobals } from "../registry.js";
import { bytesOf } from "../stdio.js";
import { Crypto, crypto } from "./crypto.js";
import { describe } from "./interface.js";

/** @type {Record<string, any>} */
const HASHES = { "SHA-1": sha1, "SHA-256": sha256, "SHA-384": sha384, "SHA-512": sha512 };
const CIPHERS = ["AES-CBC", "AES-CTR", "AES-GCM"];
const [WRAPS, DERIVES] = [
  ["wrapKey", "unwrapKey"],
  ["deriveKey", "deriveBits"],
];
/** @type {Record<string, string[]>} */
const USAGES = {
  ...Object.fromEntries(CIPHERS.map((name) => [name, ["encrypt", "decrypt", ...WRAPS]])),
  "AES-KW": WRAPS,
  HKDF: DERIVES,
  HMAC: ["sign", "verify"],
  PBKDF2: DERIVES,
};
const SECRET_KEYS = ["HMAC", "AES-KW", ...CIPHERS];

/** @type {WeakMap<object, Uint8Array>} */
export const secrets = new WeakMap();

/** @param {string} name @param {string} message @returns {never} */
function fail(name, message) {
  throw new DOMException(message, name);
}

/** @param {any} algorithm @param {string[]} names */
function normalize(algorithm, names) {
  const given = typeof algorithm === "string" ? { name: algorithm } : algorithm;
  const name = `${given?.name}`.toUpperCase();
  return names.includes(name)
    ? { ...given, name }
    : fail("NotSupportedError", `Unrecognized algorithm name: Ruvy does not have ${given?.name} for this`);
}

/** @param {unknown} algorithm */
const hashName = (algorithm) => normalize(algorithm, Object.keys(HASHES)).name;
/** @param {Uint8Array} bytes */
const bufferOf = (bytes) => new Uint8Array(bytes).buffer;
/** @param {any} algorithm The bits in a key for it. */
const lengthOf = (algorithm) =>
  algorithm.length ?? (algorithm.name === "HMAC" ? 8 * HASHES[hashName(algorithm.hash)].blockLen : 0);

class CryptoKey {
  #fields;

  /** @param {{ algorithm: any, extractable: boolean, usages: string[] }} fields */
  constructor(fields) {
    if (!secrets.has(fields)) throw new TypeError("Illegal constructor");
    this.#fields = fields;
    secrets.set(this, /** @type {Uint8Array} */ (secrets.get(fields)));
  }

  get type() {
    return "secret";
  }
  get algorithm() {
    return this.#fields.algorithm;
  }
  get extractable() {
    return this.#fields.extractable;
  }
  get usages() {
    return this.#fields.usages;
  }
}

/** @param {Uint8Array} bytes @param {any} given @param {boolean} extractable @param {string[]} usages */
function makeKey(bytes, { name, hash }, extractable, usages) {
  if (usages.length === 0 || usages.some((usage) => !USAGES[name].includes(usage)))
    fail("SyntaxError", `Unsupported key usage for a ${name} key`);
  const length = 8 * bytes.length;
  if (name === "HMAC" ? length === 0 : name.startsWith("AES") && ![128, 192, 256].includes(length))
    fail("DataError", "Invalid key length");
  if (extractable && USAGES[name] === DERIVES) fail("SyntaxError", `${name} keys are not extractable`);
  const algorithm =
    name === "HMAC"
      ? { name, hash: { name: hashName(hash) }, length }
      : name.startsWith("AES")
        ? { name, length }
        : { name };
  const fields = { algorithm, extractable: !!extractable, usages: [...new Set(usages)] };
  secrets.set(fields, new Uint8Array(bytes));
  return new CryptoKey(fields);
}

/** @param {CryptoKey} key @param {string} name @param {string} usage */
function secretFor(key, name, usage) {
  if (!(key instanceof CryptoKey)) throw new TypeError("The key is not a CryptoKey");
  const isFit = key.algorithm.name === name && key.usages.includes(usage);
  return isFit
    ? /** @type {Uint8Array} */ (secrets.get(key))
    : fail("InvalidAccessError", "The requested operation is not valid for the provided key");
}

/** @param {"encrypt" | "decrypt"} way @param {string} usage @param {unknown} given @param {CryptoKey} key @param {unknown} data */
function cipher(way, usage, given, key, data) {
  const {
    name,
    iv,
    counter,
    length,
    additionalData,
    tagLength = 128,
  } = normalize(given, WRAPS.includes(usage) ? ["AES-KW", ...CIPHERS] : CIPHERS);
  const [secret, input] = [secretFor(key, name, usage), new Uint8Array(bytesOf(data))];
  const start = name === "AES-KW" ? undefined : new Uint8Array(bytesOf(name === "AES-CTR" ? counter : iv));
  if (tagLength !== 128 || (name === "AES-CTR" && !(length >= 64)))
    fail("NotSupportedError", "Ruvy has only tags of 128 bits, and counters of 64 or more");
  try {
    const mode = { "AES-CBC": cbc, "AES-CTR": ctr, "AES-GCM": gcm, "AES-KW": aeskw }[/** @type {"AES-KW"} */ (name)];
    const more = name === "AES-GCM" && additionalData ? [bytesOf(additionalData)] : [];
    return bufferOf((start ? mode(secret, start, ...more) : mode(secret))[way](input));
  } catch {
    return fail("OperationError", "The operation failed for an operation-specific reason");
  }
}

/** @param {unknown} given @param {CryptoKey} key @param {unknown} data @param {string} usage @returns {Uint8Array} */
function signature(given, key, data, usage) {
  const secret = secretFor(key, normalize(given, ["HMAC"]).name, usage);
  return hmac(HASHES[key.algorithm.hash.name], secret, bytesOf(data));
}

/** @param {unknown} given @param {CryptoKey} key @param {number} length @param {string} usage @returns {Uint8Array} */
function derive(given, key, length, usage) {
  const { name, hash, salt, info, iterations } = normalize(given, ["HKDF", "PBKDF2"]);
  const [secret, digest] = [secretFor(key, name, usage), HASHES[hashName(hash)]];
  if (!(length > 0) || length % 8 !== 0) fail("OperationError", "length must be a multiple of 8");
  return name === "HKDF"
    ? hkdf(digest, secret, bytesOf(salt), bytesOf(info), length / 8)
    : pbkdf2(digest, secret, bytesOf(salt), { c: iterations, dkLen: length / 8 });
}

class SubtleCrypto {
  /** @param {unknown} algorithm @param {unknown} data */
  async digest(algorithm, data) {
    return bufferOf(HASHES[hashName(algorithm)](bytesOf(data)));
  }
  /** @param {unknown} algorithm @param {CryptoKey} key @param {unknown} data */
  async encrypt(algorithm, key, data) {
    return cipher("encrypt", "encrypt", algorithm, key, data);
  }
  /** @param {unknown} algorithm @param {CryptoKey} key @param {unknown} data */
  async decrypt(algorithm, key, data) {
    return cipher("decrypt", "decrypt", algorithm, key, data);
  }
  /** @param {unknown} algorithm @param {CryptoKey} key @param {unknown} data */
  async sign(algorithm, key, data) {
    return bufferOf(signature(algorithm, key, data, "sign"));
  }
  /** @param {unknown} algorithm @param {CryptoKey} key @param {number} length */
  async deriveBits(algorithm, key, length) {
    return bufferOf(derive(algorithm, key, length, "deriveBits"));
  }

  /** @param {unknown} algorithm @param {CryptoKey} key @param {unknown} signed @param {unknown} data */
  async verify(algorithm, key, signed, data) {
    const [right, given] = [signature(algorithm, key, data, "verify"), bytesOf(signed)];
    return (
      right.length === given.length && right.reduce((differs, byte, index) => differs | (byte ^ given[index]), 0) === 0
    );
  }

  /** @param {unknown} algorithm @param {boolean} extractable @param {string[]} usages */
  async generateKey(algorithm, extractable, usages) {
    const wanted = normalize(algorithm, SECRET_KEYS);
    return makeKey(
      crypto.getRandomValues(new Uint8Array(Math.ceil(lengthOf(wanted) / 8))),
      wanted,
      extractable,
      usages,
    );
  }

  /** @param {unknown} algorithm @param {CryptoKey} key @param {unknown} type @param {boolean} extractable @param {string[]} usages */
  async deriveKey(algorithm, key, type, extractable, usages) {
    const wanted = normalize(type, SECRET_KEYS);
    return makeKey(derive(algorithm, key, lengthOf(wanted), "deriveKey"), wanted, extractable, usages);
  }

  /** @param {string} format @param {any} data @param {unknown} algorithm @param {boolean} extractable @param {string[]} usages */
  async importKey(format, data, algorithm, extractable, usages) {
    const wanted = normalize(algorithm, Object.keys(USAGES));
    if (format === "raw") return makeKey(bytesOf(data), wanted, extractable, usages);
    if (format !== "jwk") fail("NotSupportedError", `Unable to import a ${wanted.name} key with format ${format}`);
    const isFit =
      data.kty === "oct" &&
      typeof data.k === "string" &&
      !(extractable && data.ext === false) &&
      usages.every((usage) => data.key_ops?.includes(usage) ?? true);
    const key =
      isFit &&
      makeKey(Reflect.get(Uint8Array, "fromBase64")(data.k, { alphabet: "base64url" }), wanted, extractable, usages);
    return key && (data.alg ?? jwkName(key)) === jwkName(key) ? key : fail("DataError", "Invalid keyData");
  }

  /** @param {string} format @param {CryptoKey} key */
  async exportKey(format, key) {
    const secret = /** @type {any} */ (secrets.get(key));
    if (!key.extractable) fail("InvalidAccessError", "key is not extractable");
    if (format === "raw") return bufferOf(secret);
    if (format !== "jwk") fail("NotSupportedError", `Unable to export a secret key with format ${format}`);
    return {
      key_ops: key.usages,
      ext: true,
      kty: "oct",
      k: secret.toBase64({ alphabet: "base64url", omitPadding: true }),
      alg: jwkName(key),
    };
  }

  /** @param {string} format @param {CryptoKey} key @param {CryptoKey} wrapper @param {unknown} algorithm */
  async wrapKey(format, key, wrapper, algorithm) {
    const exported = await this.exportKey(format, key);
    return cipher(
      "encrypt",
      "wrapKey",
      algorithm,
      wrapper,
      format === "jwk" ? encode(JSON.stringify(exported)) : exported,
    );
  }

  /** @param {string} format @param {unknown} data @param {CryptoKey} wrapper @param {unknown} algorithm @param {[unknown, boolean, string[]]} rest */
  async unwrapKey(format, data, wrapper, algorithm, ...rest) {
    const bytes = new Uint8Array(cipher("decrypt", "unwrapKey", algorithm, wrapper, data));
    return this.importKey(format, format === "jwk" ? JSON.parse(decode(bytes)) : bytes, ...rest);
  }
}

/** @param {CryptoKey} key */
function jwkName({ algorithm: { name, hash, length } }) {
  return name === "HMAC" ? `HS${hash.name.slice(4)}` : `A${length}${name.slice(4)}`;
}

export const subtle = new SubtleCrypto();

define(Crypto.prototype, { subtle });
defineGlobals(describe({ CryptoKey, SubtleCrypto }, "type extractable algorithm usages"));
