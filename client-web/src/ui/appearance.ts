// What no style sheet can know: the operator's title and colours, and each member's colour.
import { type Signal, signal } from "@preact/signals";
import type { Appearance } from "../room/packets";

/** Without the yellows, which turn muddy when dark. */
const HUES = [15, 45, 155, 190, 225, 260, 295, 335];

export const siteTitle: Signal<string> = signal("Conclave");

/** Each colour is also a custom property in base.css, with `-` for `_`. */
export function applyAppearance({ title, ...colours }: Appearance): void {
  if (title?.trim()) siteTitle.value = document.title = title.trim();
  for (const [key, colour] of Object.entries(colours)) {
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
