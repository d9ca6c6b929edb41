// Makes a peer's file names safe and unique. A page cannot tell what a zip will be unpacked on, or what a chosen
// folder is on, so the rules are those of the strictest common file systems.
import { utf8 } from "../bytes";

const MAX_NAME_BYTES = 255;
/** The longest ending that is taken for an extension, and so stays at the end. */
const EXTENSION = /(?<=.)\.[^.]{1,15}$/u;
const FORBIDDEN = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}/\\<>:"|?*]/gu;
const DEVICE = /^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$)/i;

/** One path component. At the top it is never hidden, since a dotfile can be a program's config. */
export function safeName(given: string, isAtTop: boolean): string {
  const name = given.replace(FORBIDDEN, "_") || "_";
  const needsPrefix = DEVICE.test(name) || (isAtTop && name.startsWith("."));
  // Windows drops a last dot or space. Replacing it also disarms `.` and `..`.
  return fit(needsPrefix ? `_${name}` : name, "").replace(/[. ]$/, "_");
}

/** `notes.txt` and 2 give `notes (2).txt`. */
export function numbered(name: string, number: number): string {
  return number < 2 ? name : fit(name, ` (${number})`);
}

/** Hands out the names within each folder. Those that differ only in case or in normalisation count as one. */
export class UniqueNames {
  /** The last number that was tried for each name. */
  readonly #taken = new Map<string, number>();

  claim(folder: number, name: string): string {
    const keyOf = (text: string): string => `${folder}/${text.normalize("NFD").toLowerCase().toUpperCase()}`;
    const key = keyOf(name);
    for (let number = (this.#taken.get(key) ?? 0) + 1; ; number++) {
      const candidate = numbered(name, number);
      if (this.#taken.has(keyOf(candidate))) continue;
      this.#taken.set(keyOf(candidate), 1).set(key, number);
      return candidate;
    }
  }
}

/** Puts the mark before the extension, and shortens what precedes it as far as needed. */
function fit(name: string, mark: string): string {
  if (mark === "" && name.length * 3 <= MAX_NAME_BYTES) return name;
  const extension = EXTENSION.exec(name)?.[0] ?? "";
  const stem = name.slice(0, name.length - extension.length);
  const room = new Uint8Array(MAX_NAME_BYTES - utf8(mark + extension).length);
  return stem.slice(0, new TextEncoder().encodeInto(stem, room).read) + mark + extension;
}
