// The start page's words. A translation has them with the rest, but English is in every first load, and leaves them out.
import { shown } from ".";
import { start as en } from "./en/start";

export type StartWords = typeof en;

/** Call it while rendering, and the component follows a change of language. */
export function startWords(): StartWords {
  return (shown.value.words as { start?: StartWords }).start ?? en;
}
