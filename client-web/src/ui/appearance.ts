// The colours that no style sheet can know: the operator's, and each member's.
import type { Appearance } from "../room/packets";

/** Without the yellows, which turn muddy when dark. */
const HUES = [15, 45, 155, 190, 225, 260, 295, 335];

/** Each key is also a custom property in base.css, with `-` for `_`. */
export function applyAppearance(appearance: Appearance): void {
  for (const [key, colour] of Object.entries(appearance)) {
    if (colour && CSS.supports("color", colour)) {
      document.documentElement.style.setProperty(`--${key.replace("_", "-")}`, colour);
    }
  }
}

/** A name has the same colour on every member's screen. */
export function hue(name: string): number {
  const sum = [...name].reduce((sum, character) => (sum * 33 + (character.codePointAt(0) ?? 0)) % 9973, 0);
  return HUES[sum % HUES.length] ?? 0;
}
