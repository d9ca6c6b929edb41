// The start page's words. A translation has them with the rest, but English is in every first load, and leaves them out.
import { areaWords } from ".";
import { start as en } from "./en/start";

export type StartWords = typeof en;

export const startWords: () => StartWords = areaWords("start", en);
