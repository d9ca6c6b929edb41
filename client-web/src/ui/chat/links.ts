// Finds the web addresses in a line of chat.

/** Without the full-width punctuation that follows an address in Japanese, where no space does. */
const ADDRESS = /\bhttps?:\/\/[^\s<>"\u3000-\u303f\uff00-\uffef\ufffd]+/giu;
const PAIRS: Record<string, string> = { ")": "(", "]": "[", "}": "{" };

export interface Piece {
  readonly text: string;
  /** Where it leads, as the browser reads it. Null for plain text. */
  readonly href: string | null;
}

/** The pieces' texts add up to the whole. */
export function splitLinks(text: string): Piece[] {
  const pieces: Piece[] = [];
  let done = 0;
  for (const { 0: found, index } of text.matchAll(ADDRESS)) {
    const address = withoutPunctuation(found);
    const href = hrefOf(address);
    if (!href) continue;
    pieces.push({ text: text.slice(done, index), href: null }, { text: address, href });
    done = index + address.length;
  }
  return [...pieces, { text: text.slice(done), href: null }].filter((piece) => piece.text !== "");
}

/** A closing bracket belongs to the address only if the address opened one. */
function withoutPunctuation(address: string): string {
  let end = address.length;
  for (; end > 0; end--) {
    const last = address.charAt(end - 1);
    const opener = PAIRS[last];
    if (opener ? address.includes(opener) && address.indexOf(last) === end - 1 : !".,;:!?'…".includes(last)) break;
  }
  return address.slice(0, end);
}

/** Null for one with a login, which is how `https://bank.example@evil.example` misleads. */
function hrefOf(address: string): string | null {
  try {
    const { href, username, password } = new URL(address);
    return username || password ? null : href;
  } catch {
    return null;
  }
}
