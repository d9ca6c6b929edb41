// The words of offers and downloads. As with the start page's, the English ones load with their views.
import { shown } from ".";
import { transfers as en } from "./en/transfers";

export type TransferWords = typeof en;

/** Call it while rendering, and the component follows a change of language. */
export function transferWords(): TransferWords {
  return (shown.value.words as { transfers?: TransferWords }).transfers ?? en;
}
