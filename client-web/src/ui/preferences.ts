// Remembers the user's choices in this browser. No secret is ever stored.
import * as v from "valibot";

const KEY = "conclave.preferences";
const VERSION = 1;
const stored = v.object({ version: v.literal(VERSION), username: v.string() });

export function rememberedUsername(): string {
  try {
    return v.parse(stored, JSON.parse(localStorage.getItem(KEY) ?? "")).username;
  } catch {
    return "";
  }
}

export function rememberUsername(username: string): void {
  try {
    localStorage.setItem(KEY, JSON.stringify({ version: VERSION, username }));
  } catch {
    // Storage is blocked or full. The name is asked for again next time.
  }
}
