// Reads and writes room links, `/room#SECRET?key=value`, by the same rule as rift.
import { wellFormed } from "./text";

export interface RoomLink {
  readonly secret: string;
  readonly params: ReadonlyMap<string, string>;
}

/** One character's worth of escapes, so that a bad byte does not spoil its neighbours. */
const ESCAPED_CHARACTER =
  /%[0-7][\da-f]|%[cd][\da-f]%[89ab][\da-f]|%e[\da-f](?:%[89ab][\da-f]){2}|%f[0-7](?:%[89ab][\da-f]){3}/gi;
/** Not `String.trim`, which keeps U+0085 where Rust drops it. */
const PADDING = /^[\p{White_Space}\ufeff]+|[\p{White_Space}\ufeff]+$/gu;

/** Parses the text after a link's first `#`. Gives null when it holds no secret. */
export function parseFragment(fragment: string): RoomLink | null {
  const [escapedSecret, query] = splitOnce(wellFormed(fragment), "?");
  const secret = percentDecode(escapedSecret).replace(PADDING, "").normalize("NFC");
  if (secret === "") return null;

  const params = new Map<string, string>();
  for (const pair of query.split("&")) {
    if (pair === "") continue;
    const [key, value] = splitOnce(pair, "=");
    params.set(percentDecode(key), percentDecode(value));
  }
  return { secret, params };
}

/** Parses what a person typed or pasted: a whole link, or only the text that would follow its `#`. */
export function parseTyped(text: string): RoomLink | null {
  const typed = text.replace(PADDING, "");
  return parseFragment(/^https?:\/\/[^#\s]+#/i.test(typed) ? splitOnce(typed, "#")[1] : typed);
}

/** The text to put after `#` so that `parseFragment` gives the same link back. */
export function formatFragment(secret: string, params: ReadonlyMap<string, string> = new Map()): string {
  const query = [...params].map((pair) => pair.map(encodeURIComponent).join("=")).join("&");
  return encodeURIComponent(secret) + (query === "" ? "" : `?${query}`);
}

/** The part of a secret that is meant to be shown: the text before an inner `#`, if there is one. */
export function roomTitle(secret: string): string | null {
  const [title, hidden] = splitOnce(secret, "#");
  return title === "" || hidden === "" ? null : title;
}

function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + separator.length)];
}

function percentDecode(text: string): string {
  return text.replace(ESCAPED_CHARACTER, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      // An overlong form or a surrogate is not UTF-8, and stays as typed.
      return escapes;
    }
  });
}
