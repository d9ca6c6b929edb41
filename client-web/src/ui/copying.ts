// Copies text to the clipboard, and tells a button how that went.
import { type ReadonlySignal, useSignal } from "@preact/signals";

const COPIED_MS = 2000;

export interface Copying {
  /** True for a moment after each success. */
  readonly copied: ReadonlySignal<boolean>;
  /** False if the browser refused. */
  copy(text: string): Promise<boolean>;
}

export function useCopying(): Copying {
  const copied = useSignal(false);

  async function copy(text: string): Promise<boolean> {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      return false;
    }
    copied.value = true;
    setTimeout(() => {
      copied.value = false;
    }, COPIED_MS);
    return true;
  }

  return { copied, copy };
}
