// Derives a room's hash and key from its secret, and encrypts and decrypts messages with that key.

const ITERATIONS = 250_000;
const HASH_SALT = "91e92c99e7adfeba289a16ac86c6a5b4";
const KEY_SALT = "91e92c99e7adfdcaf2a6da2c6a5b4000";
const NONCE_BYTES = 12;

type Bytes = Uint8Array<ArrayBuffer>;

export class RoomKeys {
  /** What the relay groups members by, in lower-case hex. */
  readonly hash: string;
  /** Not extractable, so that it cannot end up in a log. */
  readonly #key: CryptoKey;

  private constructor(hash: string, key: CryptoKey) {
    this.hash = hash;
    this.#key = key;
  }

  static async derive(secret: string): Promise<RoomKeys> {
    const { subtle } = crypto;
    const material = await subtle.importKey("raw", encode(secret), "PBKDF2", false, ["deriveBits", "deriveKey"]);
    const [hash, key] = await Promise.all([
      subtle.deriveBits(pbkdf2(HASH_SALT), material, 256),
      subtle.deriveKey(pbkdf2(KEY_SALT), material, { name: "AES-GCM", length: 256 }, false, ["encrypt", "decrypt"]),
    ]);
    return new RoomKeys(toHex(new Uint8Array(hash)), key);
  }

  /** Base64 of a random nonce, the ciphertext and its tag. */
  async encrypt(plaintext: string): Promise<string> {
    const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
    const ciphertext = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, this.#key, encode(plaintext));
    return btoa(toBinaryString(iv) + toBinaryString(new Uint8Array(ciphertext)));
  }

  /** Gives null for anything that was not encrypted with this key. */
  async decrypt(message: string): Promise<string | null> {
    try {
      const bytes = fromBinaryString(atob(message));
      const iv = bytes.subarray(0, NONCE_BYTES);
      const plaintext = await crypto.subtle.decrypt({ name: "AES-GCM", iv }, this.#key, bytes.subarray(NONCE_BYTES));
      return new TextDecoder("utf-8", { fatal: true }).decode(plaintext);
    } catch {
      return null;
    }
  }
}

function pbkdf2(saltHex: string): Pbkdf2Params {
  const salt = Uint8Array.from(saltHex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
  return { name: "PBKDF2", hash: "SHA-512", iterations: ITERATIONS, salt };
}

function encode(text: string): Bytes {
  return new TextEncoder().encode(text);
}

function toHex(bytes: Bytes): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function toBinaryString(bytes: Bytes): string {
  // In slices, because each byte becomes an argument and the stack is finite.
  const slice = 8192;
  let text = "";
  for (let at = 0; at < bytes.length; at += slice) text += String.fromCharCode(...bytes.subarray(at, at + slice));
  return text;
}

function fromBinaryString(text: string): Bytes {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
