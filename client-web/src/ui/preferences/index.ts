// The present value of each preference: the link's or this visit's, or else the stored one, or else the default.
import { batch, computed, type ReadonlySignal, signal } from "@preact/signals";
import { readStored, writeStored } from "../stored";
import { isKey, KEYS, type Key, PREFERENCES, parseAll, parseLink, type Values } from "./table";

const STORAGE_KEY = "conclave.preferences";

const stored = signal(parseAll(Object.entries(readStored(STORAGE_KEY))));
const passing = signal<Partial<Values>>({});

export const preferences = Object.fromEntries(
  KEYS.map((key) => [
    key,
    computed(() => ({ [key]: PREFERENCES[key].initial, ...stored.value, ...passing.value })[key]),
  ]),
) as { readonly [K in Key]: ReadonlySignal<Values[K]> };

/** A link's parameters hold for this visit, and are never stored. */
export function followLink(params: ReadonlyMap<string, string>): void {
  passing.value = parseLink(params);
}

export function isPassing(key: Key): boolean {
  return key in passing.value;
}

export function setForThisVisit(changes: Partial<Values>): void {
  passing.value = { ...passing.peek(), ...changes };
}

/** Applies and stores a value, which may be given as its text. Null is the default. False if it is not valid. */
export function setPreference(key: Key, input: unknown): boolean {
  const value = input === null ? PREFERENCES[key].initial : PREFERENCES[key].parse(input);
  if (value === undefined) return false;
  writeStored(STORAGE_KEY, { [key]: value });
  batch(() => {
    stored.value = { ...stored.peek(), [key]: value };
    passing.value = Object.fromEntries(Object.entries(passing.peek()).filter(([other]) => other !== key));
  });
  return true;
}

/** For `window.change_pref`, whose caller is at the console and wants to hear of a mistake. */
export function changePreference(key: string, value: unknown): void {
  if (!isKey(key)) throw new RangeError(`There is no preference "${key}". There are: ${KEYS.join(", ")}.`);
  if (!setPreference(key, value)) throw new RangeError(`That is not a valid value for "${key}".`);
}
