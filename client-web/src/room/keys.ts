// Derives a room's hash and keys from its secret, and encrypts and decrypts messages with the room key.
import { type Bytes, concat, fromBase64, fromUtf8, toBase64, toHex, utf8 } from "./bytes";
import type { Fingerprint } from "./identity/fingerprint";
import { ownerOf } from "./secret";
import { type Stretching, stretch } from "./stretch";

const NONCE_BYTES = 12;

/** Names the version of sealed sessions, in their pre-shared key and in their prologue. */
export const SESSION_LABEL = "conclave sealed session 1";

/** Keys on their way, which takes a few tenths of a second. The owner is known at once, and the hash halfway. */
export type Derivation = Promise<RoomKeys> & { readonly owner: Fingerprint | null; readonly hash: Promise<string> };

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

  /** `stretching` is for a caller that has already begun on this secret. It serves once, as its key is wiped. */
  static derive(secret: string, stretching: Stretching = stretch(secret)): Derivation {
    const [owner, hash] = [ownerOf(secret), stretching.hash.then(toHex)];
    const keys = Promise.all([hash, stretching.key]).then(([hash, key]) => RoomKeys.#import(hash, owner, key));
    return Object.assign(keys, { owner, hash });
  }

  static async #import(hash: string, owner: Fingerprint | null, key: Bytes): Promise<RoomKeys> {
    const cipherKey = await crypto.subtle.importKey("raw", key, "AES-GCM", false, ["encrypt", "decrypt"]);
    const derivationKey = await crypto.subtle.importKey("raw", key, "HKDF", false, ["deriveBits"]);
    key.fill(0);
    return new RoomKeys(hash, owner, cipherKey, derivationKey);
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
