// The words of offers and downloads. As with the start page's, the English ones load with their views.
import { areaWords } from ".";
import { transfers as en } from "./en/transfers";

export type TransferWords = typeof en;

export const transferWords: () => TransferWords = areaWords("transfers", en);
