// Remembers the user's choices in this browser. No secret is ever stored.
import * as v from "valibot";

const KEY = "conclave.preferences";
const VERSION = 1;
const stored = v.looseObject({
  version: v.literal(VERSION),
  username: v.optional(v.string()),
  sealed_only: v.optional(v.boolean()),
});

export interface Preferences {
  username?: string;
  sealed_only?: boolean;
}

export function remembered(): Preferences {
  try {
    return read();
  } catch {
    return {};
  }
}

export function remember(changes: Preferences): void {
  try {
    localStorage.setItem(KEY, JSON.stringify({ ...read(), ...changes }));
  } catch {
    // Storage is blocked or full, or holds what another version wrote. The choice is asked for again next time.
  }
}

function read(): v.InferOutput<typeof stored> {
  const text = localStorage.getItem(KEY);
  return text === null ? { version: VERSION } : v.parse(stored, JSON.parse(text));
}
