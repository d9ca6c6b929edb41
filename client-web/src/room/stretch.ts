// The slow step from a room's secret to its hash and keys. It stands alone, so that a page can start it before it has
// loaded anything else.
import { type Bytes, fromHex, utf8 } from "./bytes";

const ITERATIONS = 250_000;
export const HASH_SALT = "91e92c99e7adfeba289a16ac86c6a5b4";
export const KEY_SALT = "91e92c99e7adfdcaf2a6da2c6a5b4000";

/** Gives 64 bytes. While it runs, Chromium holds back the rest of the page's cryptography, even that of workers. */
export async function stretch(secret: string, salt: string): Promise<Bytes> {
  const material = await crypto.subtle.importKey("raw", utf8(secret), "PBKDF2", false, ["deriveBits"]);
  const pbkdf2: Pbkdf2Params = { name: "PBKDF2", hash: "SHA-512", iterations: ITERATIONS, salt: fromHex(salt) };
  return new Uint8Array(await crypto.subtle.deriveBits(pbkdf2, material, 512));
}
