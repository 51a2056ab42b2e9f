// node:crypto: hashes and randomness.

import "../web/encoding.js";
import { hkdf } from "@noble/hashes/hkdf.js";
import { hmac } from "@noble/hashes/hmac.js";
import { md5, ripemd160, sha1 } from "@noble/hashes/legacy.js";
import { pbkdf2 } from "@noble/hashes/pbkdf2.js";
import { sha224, sha256, sha384, sha512, sha512_256 } from "@noble/hashes/sha2.js";
import { sha3_224, sha3_256, sha3_384, sha3_512 } from "@noble/hashes/sha3.js";
import { addTask } from "../loop.js";
import { codedError } from "../registry.js";
import { bytesOf } from "../stdio.js";
import { crypto as webcrypto } from "../web/crypto.js";
import { Buffer, asBuffer } from "./buffer.js";
import { provideModules } from "./built_ins.js";
import { lacking } from "./missing.js";

/** @type {Record<string, any>} */
const HASHES = {
  md5,
  ripemd160,
  sha1,
  sha224,
  sha256,
  sha384,
  sha512,
  "sha512-256": sha512_256,
  "sha3-224": sha3_224,
  "sha3-256": sha3_256,
  "sha3-384": sha3_384,
  "sha3-512": sha3_512,
};
const MOST_RANDOM_BYTES = 65536;

/** @param {string} name */
function hashNamed(name) {
  const key = name.toLowerCase().replace(/^rsa-/, "").replace(/^sha-/, "sha");
  if (!Object.hasOwn(HASHES, key)) throw new Error(`Digest method not supported: ${name}`);
  return HASHES[key];
}

class KeyObject {
  #bytes;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.#bytes = Buffer.from(bytes);
  }

  get type() {
    return "secret";
  }
  get symmetricKeySize() {
    return this.#bytes.length;
  }
  get [Symbol.toStringTag]() {
    return "KeyObject";
  }
  export() {
    return Buffer.from(this.#bytes);
  }
}

/** @param {unknown} data @param {string} [encoding] @returns {Uint8Array} */
function inputOf(data, encoding) {
  const bytes =
    typeof data === "string" ? Buffer.from(data, encoding) : data instanceof KeyObject ? data.export() : bytesOf(data);
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

class Hash {
  #state;

  /** @param {any} state */
  constructor(state) {
    this.#state = state;
  }

  /** @param {unknown} data @param {string} [encoding] */
  update(data, encoding) {
    this.#open().update(inputOf(data, encoding));
    return this;
  }

  /** @param {string} [encoding] */
  digest(encoding) {
    const bytes = asBuffer(this.#open().digest());
    this.#state = undefined;
    return encoding && encoding !== "buffer" ? bytes.toString(encoding) : bytes;
  }

  copy() {
    return new Hash(this.#open().clone());
  }

  #open() {
    if (!this.#state) throw codedError("ERR_CRYPTO_HASH_FINALIZED", "Digest already called");
    return this.#state;
  }
}

/** @param {any} buffer @param {number} [offset] @param {number} [size] */
function randomFillSync(buffer, offset = 0, size = undefined) {
  const unit = buffer.BYTES_PER_ELEMENT ?? 1;
  const bytes = inputOf(buffer).subarray(offset * unit, size === undefined ? undefined : (offset + size) * unit);
  for (let start = 0; start < bytes.length; start += MOST_RANDOM_BYTES)
    webcrypto.getRandomValues(bytes.subarray(start, start + MOST_RANDOM_BYTES));
  return buffer;
}

/** @param {number[]} bounds */
function randomInt(...bounds) {
  const [low, high] = bounds.length > 1 ? bounds : [0, bounds[0]];
  const range = high - low;
  if (![low, high].every(Number.isSafeInteger) || range <= 0 || range >= 2 ** 48)
    throw codedError("ERR_OUT_OF_RANGE", "The range is out of range", RangeError);
  for (;;) {
    // A draw from the last, partial stretch would favour low numbers.
    const drawn = randomFillSync(Buffer.alloc(6)).readUIntBE(0, 6);
    if (drawn < 2 ** 48 - (2 ** 48 % range)) return low + (drawn % range);
  }
}

/** @param {(...values: any[]) => unknown} work Lets it take a callback. */
const eitherWay =
  (work) =>
  (/** @type {any[]} */ ...values) => {
    const done = typeof values.at(-1) === "function" ? values.pop() : undefined;
    const result = work(...values);
    return done ? addTask(() => done(null, result)) : result;
  };

/** @param {unknown} secret @param {unknown} salt @param {number} c @param {number} dkLen @param {string} name */
const pbkdf2Sync = (secret, salt, c, dkLen, name) =>
  asBuffer(pbkdf2(hashNamed(name), inputOf(secret), inputOf(salt), { c, dkLen }));
/** @param {string} name @param {unknown} secret @param {unknown} salt @param {unknown} info @param {number} size */
const hkdfSync = (name, secret, salt, info, size) =>
  hkdf(hashNamed(name), inputOf(secret), inputOf(salt), inputOf(info), size).buffer;

const crypto = {
  Hash,
  KeyObject,
  hkdfSync,
  pbkdf2Sync,
  randomFillSync,
  webcrypto,
  constants: {},
  createHash: (/** @type {string} */ name) => new Hash(hashNamed(name).create()),
  createHmac: (/** @type {string} */ name, /** @type {unknown} */ key) =>
    new Hash(hmac.create(hashNamed(name), inputOf(key))),
  createSecretKey: (/** @type {unknown} */ key, /** @type {string} */ encoding) =>
    new KeyObject(inputOf(key, encoding)),
  getHashes: () => Object.keys(HASHES),
  getRandomValues: webcrypto.getRandomValues,
  hash: (/** @type {string} */ name, /** @type {unknown} */ data, encoding = "hex") =>
    new Hash(hashNamed(name).create()).update(data).digest(encoding),
  hkdf: eitherWay(hkdfSync),
  pbkdf2: eitherWay(pbkdf2Sync),
  randomBytes: eitherWay((size) => randomFillSync(Buffer.alloc(size))),
  randomFill: eitherWay(randomFillSync),
  randomInt: eitherWay(randomInt),
  randomUUID: webcrypto.randomUUID,

  /** @param {unknown} one @param {unknown} other */
  timingSafeEqual(one, other) {
    const [a, b] = [bytesOf(one), bytesOf(other)];
    if (a.length !== b.length)
      throw codedError(
        "ERR_CRYPTO_TIMING_SAFE_EQUAL_LENGTH",
        "Input buffers must have the same byte length",
        RangeError,
      );
    return a.reduce((differs, byte, index) => differs | (byte ^ b[index]), 0) === 0;
  },
};

Object.defineProperty(crypto, "subtle", { get: () => Reflect.get(webcrypto, "subtle") });
lacking(
  crypto,
  "node:crypto",
  `X509Certificate createCipheriv createDecipheriv createDiffieHellman createECDH createPrivateKey
  createPublicKey createSign createVerify generateKeyPair generateKeyPairSync getCiphers privateDecrypt publicEncrypt scrypt scryptSync sign verify`,
);
provideModules({ crypto });
