// What the browser says about the window, as signals.
import { type ReadonlySignal, signal } from "@preact/signals";

function follow<T>(target: EventTarget, event: string, read: () => T): ReadonlySignal<T> {
  const followed = signal(read());
  target.addEventListener(event, () => {
    followed.value = read();
  });
  return followed;
}

/** Where the panel fits beside the stage. The style sheets have the same width. */
const WIDE = matchMedia("(min-width: 800px)");

export const isWide = follow(WIDE, "change", () => WIDE.matches);
export const isPageHidden = follow(document, "visibilitychange", () => document.hidden);
export const fullscreenElement = follow(document, "fullscreenchange", () => document.fullscreenElement ?? null);
