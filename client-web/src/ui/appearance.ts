// Applies the colours that the server's operator chose.
import type { Appearance } from "../room/packets";

/** Each key is also a custom property in base.css, with `-` for `_`. */
export function applyAppearance(appearance: Appearance): void {
  for (const [key, colour] of Object.entries(appearance)) {
    if (colour && CSS.supports("color", colour)) {
      document.documentElement.style.setProperty(`--${key.replace("_", "-")}`, colour);
    }
  }
}
