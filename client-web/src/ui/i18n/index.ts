// The page's words in the chosen language. Each language is a folder with one file for each area of the page.
import { type Signal, signal } from "@preact/signals";
import type { ComponentChild } from "preact";
import { onDemand } from "../../room/on-demand";
import * as en from "./en";

/** English sets the shape, so a translation that lacks an entry does not compile. */
export type Words = typeof en;

export const LANGUAGE_NAMES = { en: "English", de: "Deutsch", es: "Español", ja: "日本語" } as const;
export type Language = keyof typeof LANGUAGE_NAMES;

const LOADERS: Record<Language, () => Promise<Words>> = {
  en: async () => en,
  de: onDemand(() => import("./de")),
  es: onDemand(() => import("./es")),
  ja: onDemand(() => import("./ja")),
};

export const shown: Signal<{ language: Language; words: Words }> = signal({ language: "en", words: en });
/** Whole areas that a page puts in place of the usual ones. */
export const rewording: Signal<Partial<Words>> = signal({});
let wanted: Language = "en";

/** Read it while rendering, as in `t.files.title`, and the component follows a change of language. */
export const t: Words = new Proxy({} as Words, {
  get: (_, area: keyof Words) => rewording.value[area] ?? shown.value.words[area],
});

/** For an area whose English words load with its views. Call the result while rendering, as `t` is read. */
export function areaWords<Area>(name: string, english: Area): () => Area {
  return () => Reflect.get(shown.value.words, name) ?? english;
}

/** For `Intl`: the browser's own variety of the page's language, such as `de-CH`, if it has one. */
export function locale(): string {
  const { language } = shown.value;
  return navigator.languages.find((tag) => languageOf(tag) === language) ?? language;
}

/** As in “microphone, camera and screen”. */
export function listOf(items: readonly string[]): string {
  return new Intl.ListFormat(locale()).format(items);
}

/** Takes the first of these tags that there is a translation for. Never rejects: the present words then stay. */
export async function speak(tags: readonly string[]): Promise<void> {
  const language = tags.map(languageOf).find((found) => found !== null) ?? "en";
  wanted = language;
  const words = await LOADERS[language]().catch(() => null);
  if (!words || wanted !== language) return;
  shown.value = { language, words };
  document.documentElement.lang = language;
}

/** Puts markup where a sentence has its argument: `around(t.chat.privateTo, <bdi>{name}</bdi>)`. */
export function around(sentence: (slot: string) => string, markup: ComponentChild): ComponentChild[] {
  const [before, after] = sentence("\0").split("\0");
  return [before, markup, after];
}

function languageOf(tag: string): Language | null {
  const [primary = ""] = tag.toLowerCase().split(/[-_]/);
  return Object.hasOwn(LANGUAGE_NAMES, primary) ? (primary as Language) : null;
}
