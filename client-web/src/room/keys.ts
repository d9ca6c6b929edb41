// Derives a room's hash and keys from its secret, and encrypts and decrypts messages with the room key.
import { type Bytes, concat, fromBase64, fromHex, fromUtf8, toBase64, toHex, utf8 } from "./bytes";
import type { Fingerprint } from "./identity/fingerprint";
import { ownerOf } from "./secret";

const ITERATIONS = 250_000;
const HASH_SALT = "91e92c99e7adfeba289a16ac86c6a5b4";
const KEY_SALT = "91e92c99e7adfdcaf2a6da2c6a5b4000";
const NONCE_BYTES = 12;

/** Names the version of sealed sessions, in their pre-shared key and in their prologue. */
export const SESSION_LABEL = "conclave sealed session 1";

/** Keys on their way, which takes a few tenths of a second. Whether the room is hosted is known at once. */
export type Derivation = Promise<RoomKeys> & { readonly owner: Fingerprint | null };

export class RoomKeys {
  /** What the relay groups members by, in lower-case hex. */
  readonly hash: string;
  /** Only a hosted room has one. It is here so that nobody can enter such a room without knowing it. */
  readonly owner: Fingerprint | null;
  /** Neither is extractable, so that they cannot end up in a log. */
  readonly #cipherKey: CryptoKey;
  readonly #derivationKey: CryptoKey;

  private constructor(hash: string, owner: Fingerprint | null, cipherKey: CryptoKey, derivationKey: CryptoKey) {
    this.hash = hash;
    this.owner = owner;
    this.#cipherKey = cipherKey;
    this.#derivationKey = derivationKey;
  }

  static derive(secret: string): Derivation {
    return Object.assign(RoomKeys.#derive(secret), { owner: ownerOf(secret) });
  }

  static async #derive(secret: string): Promise<RoomKeys> {
    const material = await crypto.subtle.importKey("raw", utf8(secret), "PBKDF2", false, ["deriveBits"]);
    const [hash, key] = await Promise.all([stretch(material, HASH_SALT), stretch(material, KEY_SALT)]);
    const cipherKey = await crypto.subtle.importKey("raw", key, "AES-GCM", false, ["encrypt", "decrypt"]);
    const derivationKey = await crypto.subtle.importKey("raw", key, "HKDF", false, ["deriveBits"]);
    key.fill(0);
    return new RoomKeys(toHex(hash), ownerOf(secret), cipherKey, derivationKey);
  }

  /** Base64 of a random nonce, the ciphertext and its tag. */
  async encrypt(plaintext: string): Promise<string> {
    const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
    const ciphertext = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, this.#cipherKey, utf8(plaintext));
    return toBase64(concat([iv, new Uint8Array(ciphertext)]));
  }

  /** Gives null for anything that was not encrypted with this key. */
  async decrypt(message: string): Promise<string | null> {
    const bytes = fromBase64(message);
    const [iv, ciphertext] = [bytes.subarray(0, NONCE_BYTES), bytes.subarray(NONCE_BYTES)];
    try {
      const plaintext = await crypto.subtle.decrypt({ name: "AES-GCM", iv }, this.#cipherKey, ciphertext);
      return fromUtf8(new Uint8Array(plaintext));
    } catch {
      return null;
    }
  }

  /** The pre-shared key of every sealed session in the room. */
  async sessionKey(): Promise<Bytes> {
    const hkdf: HkdfParams = { name: "HKDF", hash: "SHA-256", salt: new Uint8Array(), info: utf8(SESSION_LABEL) };
    return new Uint8Array(await crypto.subtle.deriveBits(hkdf, this.#derivationKey, 256));
  }
}

async function stretch(material: CryptoKey, salt: string): Promise<Bytes> {
  const pbkdf2: Pbkdf2Params = { name: "PBKDF2", hash: "SHA-512", iterations: ITERATIONS, salt: fromHex(salt) };
  return new Uint8Array(await crypto.subtle.deriveBits(pbkdf2, material, 256));
}
