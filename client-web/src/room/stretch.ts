// The slow step from a room's secret to its hash and key. It stands alone, so that a page can start it before it has
// loaded anything else.
import { type Bytes, fromHex, utf8 } from "./bytes";

const ITERATIONS = 250_000;
const HASH_SALT = "91e92c99e7adfeba289a16ac86c6a5b4";
const KEY_SALT = "91e92c99e7adfdcaf2a6da2c6a5b4000";

export interface Stretching {
  readonly hash: Promise<Bytes>;
  readonly key: Promise<Bytes>;
}

/** Chromium runs one derivation at a time, even for workers. The hash goes first, as joining needs nothing else. */
export function stretch(secret: string): Stretching {
  const material = crypto.subtle.importKey("raw", utf8(secret), "PBKDF2", false, ["deriveBits"]);
  async function derive(salt: string): Promise<Bytes> {
    const pbkdf2: Pbkdf2Params = { name: "PBKDF2", hash: "SHA-512", iterations: ITERATIONS, salt: fromHex(salt) };
    return new Uint8Array(await crypto.subtle.deriveBits(pbkdf2, await material, 256));
  }
  return { hash: derive(HASH_SALT), key: derive(KEY_SALT) };
}
