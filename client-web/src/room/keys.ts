// Derives a room's hash and its two keys from its secret, and encrypts and decrypts messages with those.
import { type Bytes, concat, fromBase64, fromUtf8, toBase64, toHex, utf8 } from "./bytes";
import type { Fingerprint } from "./identity/fingerprint";
import { ownerOf } from "./secret";
import { HASH_SALT, KEY_SALT, stretch } from "./stretch";

const NONCE_BYTES = 12;
const KEY_BYTES = 32;

/** Names the version of sealed sessions, in their pre-shared key and in their prologue. */
export const SESSION_LABEL = "conclave sealed session 1";

/** Keys on their way, which takes a few tenths of a second. The owner is known at once. */
export type Derivation = Promise<RoomKeys> & { readonly owner: Fingerprint | null };

/** Every member can read the `room` key, but it costs a second derivation. The `quick` one comes with the hash. */
export type Key = "room" | "quick";

export class RoomKeys {
  /** What the relay groups members by, in lower-case hex. */
  readonly hash: string;
  /** Only a hosted room has one. It is here so that nobody can enter such a room without knowing it. */
  readonly owner: Fingerprint | null;
  readonly #secret: string;
  /** None is extractable, so that they cannot end up in a log. */
  readonly #quickKey: Promise<CryptoKey>;
  readonly #derivationKey: Promise<CryptoKey>;
  #roomKey: Promise<CryptoKey> | undefined;

  private constructor(secret: string, stretched: Bytes) {
    const quickKey = stretched.subarray(KEY_BYTES);
    this.hash = toHex(stretched.subarray(0, KEY_BYTES));
    this.owner = ownerOf(secret);
    this.#secret = secret;
    this.#derivationKey = crypto.subtle.importKey("raw", quickKey, "HKDF", false, ["deriveBits"]);
    this.#quickKey = importAndWipe(quickKey);
  }

  /** `stretching` is for a caller that has already begun on this secret. It serves once, as its key is wiped. */
  static derive(secret: string, stretching: Promise<Bytes> = stretch(secret, HASH_SALT)): Derivation {
    const keys = stretching.then((stretched) => new RoomKeys(secret, stretched));
    return Object.assign(keys, { owner: ownerOf(secret) });
  }

  /** Base64 of a random nonce, the ciphertext and its tag. */
  async encrypt(plaintext: string, key: Key = "room"): Promise<string> {
    const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
    const ciphertext = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, await this.#key(key), utf8(plaintext));
    return toBase64(concat([iv, new Uint8Array(ciphertext)]));
  }

  /** Gives null for anything that was not encrypted with one of the two keys. */
  async decrypt(message: string): Promise<string | null> {
    const bytes = fromBase64(message);
    const [iv, ciphertext] = [bytes.subarray(0, NONCE_BYTES), bytes.subarray(NONCE_BYTES)];
    const open = async (key: Key): Promise<string | null> =>
      fromUtf8(new Uint8Array(await crypto.subtle.decrypt({ name: "AES-GCM", iv }, await this.#key(key), ciphertext)));
    return open("quick")
      .catch(() => open("room"))
      .catch(() => null);
  }

  /** The pre-shared key of every sealed session in the room. */
  async sessionKey(): Promise<Bytes> {
    const hkdf: HkdfParams = { name: "HKDF", hash: "SHA-256", salt: new Uint8Array(), info: utf8(SESSION_LABEL) };
    return new Uint8Array(await crypto.subtle.deriveBits(hkdf, await this.#derivationKey, 256));
  }

  #key(key: Key): Promise<CryptoKey> {
    if (key === "quick") return this.#quickKey;
    this.#roomKey ??= stretch(this.#secret, KEY_SALT).then((bytes) => importAndWipe(bytes.subarray(0, KEY_BYTES)));
    return this.#roomKey;
  }
}

/** WebCrypto copies its input before it returns. */
function importAndWipe(key: Bytes): Promise<CryptoKey> {
  const imported = crypto.subtle.importKey("raw", key, "AES-GCM", false, ["encrypt", "decrypt"]);
  key.fill(0);
  return imported;
}
