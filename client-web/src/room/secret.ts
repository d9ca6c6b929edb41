// Makes strong room secrets, judges the ones that people choose, and reads whose room a secret names.
import { type Fingerprint, isFingerprint } from "./identity/fingerprint";
import { roomTitle } from "./link";
import { onDemand } from "./on-demand";

/** Comes between a hosted room's name and its owner's fingerprint. */
const HOST_MARK = "~host-";
const WORDS = 6;
/** The BIP-39 list has 2^11 words. */
const BITS_PER_WORD = 11;
const BITS_PER_CHARACTER = 4;
/** A relay sees the room hash and can guess offline; at 250,000 hash rounds a guess, 2^64 is out of reach. */
const STRONG_BITS = 64;
const WORD_OR_NUMBER = /\p{Lu}?\p{Ll}+|\p{Lu}+|\p{N}{1,4}|\p{L}/gu;

/** On first use, since most visitors come with a link. */
const loadWords = onDemand(() => import("@scure/bip39/wordlists/english.js"));

/** Six random words: 66 bits. */
export async function generateSecret(): Promise<string> {
  const { wordlist } = await loadWords();
  // 2^16 is a multiple of the list's length, so the remainder is unbiased.
  const draws = crypto.getRandomValues(new Uint16Array(WORDS));
  return Array.from(draws, (draw) => wordlist[draw % wordlist.length]).join("-");
}

/** The secret of another room: a hosted one, which belongs to `owner`. */
export function hostedBy(secret: string, owner: Fingerprint): string {
  return secret + HOST_MARK + owner;
}

/** Null unless the room is hosted. */
export function ownerOf(secret: string): Fingerprint | null {
  const at = secret.lastIndexOf(HOST_MARK);
  const ending = secret.slice(at + HOST_MARK.length);
  return at >= 0 && isFingerprint(ending) ? ending : null;
}

/**
 * A deliberately harsh estimate: every run of letters is taken for one common word, and repeats count once.
 * The title does not count, because it is shown on screen, and nor does an owner, whose fingerprint is no secret.
 */
export function isGuessable(secret: string): boolean {
  const hidden = secret.slice(
    roomTitle(secret)?.length ?? 0,
    ownerOf(secret) ? secret.lastIndexOf(HOST_MARK) : undefined,
  );
  let bits = 0;
  for (const token of new Set(hidden.match(WORD_OR_NUMBER))) {
    bits += Math.min(BITS_PER_WORD, token.length * BITS_PER_CHARACTER);
  }
  return bits < STRONG_BITS;
}
