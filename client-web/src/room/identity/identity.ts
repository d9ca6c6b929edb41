// A device's Ed25519 key, and the checking of what others have signed with theirs.
import { type Bytes, fromBase64, toBase64, toHex } from "../bytes";
import { type Fingerprint, fingerprintOf } from "./fingerprint";

/** Someone's claim to have signed something, not yet checked. */
export interface Signed {
  readonly key: Bytes;
  readonly signature: Bytes;
}

/**
 * Every encoding of a point of small order, without its sign bit. Some browsers accept these as a key or in a
 * signature and rift does not, so a host could otherwise sign a decision that only half the room follows.
 */
const SMALL_ORDER: ReadonlySet<string> = new Set([
  "00".repeat(32),
  `01${"00".repeat(31)}`,
  ...["ec", "ed", "ee"].map((first) => `${first}${"ff".repeat(30)}7f`),
  "26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05",
  "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a",
]);

export class Identity {
  readonly fingerprint: Fingerprint;
  readonly #publicKey: Bytes;
  readonly #privateKey: CryptoKey;

  private constructor(fingerprint: Fingerprint, publicKey: Bytes, privateKey: CryptoKey) {
    this.fingerprint = fingerprint;
    this.#publicKey = publicKey;
    this.#privateKey = privateKey;
  }

  static async of({ publicKey, privateKey }: CryptoKeyPair): Promise<Identity> {
    const raw = new Uint8Array(await crypto.subtle.exportKey("raw", publicKey));
    return new Identity(await fingerprintOf(raw), raw, privateKey);
  }

  async sign(statement: Bytes): Promise<Signed> {
    const signature = await crypto.subtle.sign("Ed25519", this.#privateKey, statement);
    return { key: this.#publicKey, signature: new Uint8Array(signature) };
  }
}

/** The private half can be used and stored, but no script can read it. */
export function generateIdentityKeys(): Promise<CryptoKeyPair> {
  return crypto.subtle.generateKey("Ed25519", false, ["sign", "verify"]) as Promise<CryptoKeyPair>;
}

/** Whether this browser has the two curves that identities and sealed sessions need. */
export async function hasCurves(): Promise<boolean> {
  try {
    await Promise.all([generateIdentityKeys(), crypto.subtle.generateKey("X25519", false, ["deriveBits"])]);
    return true;
  } catch {
    return false;
  }
}

/** Null unless both are canonical base64 of the right length. */
export function parseSigned(key: string, signature: string): Signed | null {
  if (key.length !== 44 || signature.length !== 88) return null;
  const signed = { key: fromBase64(key), signature: fromBase64(signature) };
  const canonical = toBase64(signed.key) === key && toBase64(signed.signature) === signature;
  return canonical && signed.key.length === 32 && signed.signature.length === 64 ? signed : null;
}

export async function isAuthentic({ key, signature }: Signed, statement: Bytes): Promise<boolean> {
  if (hasSmallOrder(key) || hasSmallOrder(signature.subarray(0, 32))) return false;
  try {
    const imported = await crypto.subtle.importKey("raw", key, "Ed25519", false, ["verify"]);
    return await crypto.subtle.verify("Ed25519", imported, signature, statement);
  } catch {
    // The key is not a point on the curve.
    return false;
  }
}

function hasSmallOrder(point: Bytes): boolean {
  return SMALL_ORDER.has(toHex(point.map((byte, at) => (at === 31 ? byte & 0x7f : byte))));
}
