// The cipher and the symmetric state of the Noise framework, for AESGCM and SHA256.
import { type Bytes, concat, sha256, utf8 } from "../bytes";

export const TAG_BYTES = 16;
const NOTHING: Bytes = new Uint8Array();

export class Cipher {
  readonly #key: CryptoKey;

  private constructor(key: CryptoKey) {
    this.#key = key;
  }

  static async of(key: Bytes): Promise<Cipher> {
    return new Cipher(await crypto.subtle.importKey("raw", key, "AES-GCM", false, ["encrypt", "decrypt"]));
  }

  async encrypt(nonce: number, plaintext: Bytes, associated: Bytes = NOTHING): Promise<Bytes> {
    return new Uint8Array(await crypto.subtle.encrypt(gcm(nonce, associated), this.#key, plaintext));
  }

  /** Null for anything that was not encrypted so. */
  async decrypt(nonce: number, ciphertext: Bytes, associated: Bytes = NOTHING): Promise<Bytes | null> {
    try {
      return new Uint8Array(await crypto.subtle.decrypt(gcm(nonce, associated), this.#key, ciphertext));
    } catch {
      return null;
    }
  }
}

/**
 * Each step gives a new state, so a message that turns out to be forged leaves no trace.
 * In our pattern a key is mixed in before each payload, so a payload's nonce is always 0.
 */
export class SymmetricState {
  readonly hash: Bytes;
  readonly #chainingKey: Bytes;
  readonly #key: Bytes;

  private constructor(hash: Bytes, chainingKey: Bytes, key: Bytes) {
    this.hash = hash;
    this.#chainingKey = chainingKey;
    this.#key = key;
  }

  /** The name has exactly the length of a hash, so Noise takes it as it is. */
  static start(): SymmetricState {
    const name = utf8("Noise_NNpsk0_25519_AESGCM_SHA256");
    return new SymmetricState(name, name, NOTHING);
  }

  async mixHash(data: Bytes): Promise<SymmetricState> {
    return new SymmetricState(await sha256(concat([this.hash, data])), this.#chainingKey, this.#key);
  }

  async mixKey(material: Bytes): Promise<SymmetricState> {
    const [chainingKey, key] = await hkdf(this.#chainingKey, material);
    return new SymmetricState(this.hash, chainingKey, key);
  }

  async mixKeyAndHash(material: Bytes): Promise<SymmetricState> {
    const [chainingKey, hashed, key] = await hkdf(this.#chainingKey, material);
    return new SymmetricState(this.hash, chainingKey, key).mixHash(hashed);
  }

  /** An empty payload, encrypted. */
  async tag(): Promise<Bytes> {
    return (await Cipher.of(this.#key)).encrypt(0, NOTHING, this.hash);
  }

  async accepts(tag: Bytes): Promise<boolean> {
    return (await (await Cipher.of(this.#key)).decrypt(0, tag, this.hash)) !== null;
  }

  /** The ciphers of what the initiator sends, and of what the responder sends. Then the key for resuming. */
  async split(): Promise<[Cipher, Cipher, CryptoKey]> {
    const [first, second, third] = await hkdf(this.#chainingKey, NOTHING);
    return Promise.all([Cipher.of(first), Cipher.of(second), hmacKey(third)]);
  }
}

function gcm(nonce: number, additionalData: Bytes): AesGcmParams {
  const iv = new Uint8Array(12);
  new DataView(iv.buffer).setBigUint64(4, BigInt(nonce));
  return { name: "AES-GCM", iv, additionalData };
}

/** Written with HMAC, as Noise defines it: not every browser's HKDF takes the empty input that `split` has. */
async function hkdf(chainingKey: Bytes, material: Bytes): Promise<[Bytes, Bytes, Bytes]> {
  const extracted = await hmacKey(await hmac(await hmacKey(chainingKey), material));
  const first = await hmac(extracted, Uint8Array.of(1));
  const second = await hmac(extracted, Uint8Array.of(...first, 2));
  return [first, second, await hmac(extracted, Uint8Array.of(...second, 3))];
}

function hmacKey(key: Bytes): Promise<CryptoKey> {
  return crypto.subtle.importKey("raw", key, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
}

export async function hmac(key: CryptoKey, data: Bytes): Promise<Bytes> {
  return new Uint8Array(await crypto.subtle.sign("HMAC", key, data));
}
