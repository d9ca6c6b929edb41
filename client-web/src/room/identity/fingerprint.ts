// The short name of an identity key, and the safety code that two of them make.
import { type Bytes, sha256, toHex } from "../bytes";
import { SAFETY_EMOJI } from "../packets";

/** The first 16 bytes of a key's SHA-256, in lower-case hex. */
export type Fingerprint = string & { readonly brand: "Fingerprint" };

export interface SafetyCode {
  /** Twelve groups of five digits. */
  readonly digits: readonly string[];
  /** 32 emoji, each with its name. */
  readonly emoji: readonly (readonly [string, string])[];
}

export async function fingerprintOf(key: Bytes): Promise<Fingerprint> {
  return toHex((await sha256(key)).subarray(0, 16)) as Fingerprint;
}

/** Only the exact form counts, as the protocol requires. */
export function isFingerprint(text: unknown): text is Fingerprint {
  return typeof text === "string" && /^[\da-f]{32}$/.test(text);
}

/** The same on both sides of a pair, and in every meeting of the same two devices. */
export function safetyCode(one: Fingerprint, other: Fingerprint): SafetyCode {
  const halves = [one, other].sort().map((key) => BigInt(`0x${key}`));
  const digits = halves.map((half) => (half % 10n ** 30n).toString().padStart(30, "0")).join("");
  const indexes = halves.flatMap((half) =>
    Array.from({ length: 16 }, (_, place) => Number((half >> BigInt(122 - 6 * place)) % 64n)),
  );
  return {
    digits: digits.match(/\d{5}/g) ?? [],
    emoji: indexes.flatMap((index) => SAFETY_EMOJI.slice(index, index + 1)),
  };
}
