// Remembers the groups that were joined in this browser, for the start page. An entry may hold a secret.
import * as v from "valibot";
import { ROOMS_KEY } from "../known-rooms";
import { readStored, writeStored } from "../stored";

const MOST_GROUPS = 12;

const known = v.object({ name: v.string(), title: v.string(), secret: v.nullable(v.string()) });
export type KnownGroup = v.InferOutput<typeof known>;

/** The latest first. Each secret of a group has its own entry, so that a visit without one does not cost it. */
export function knownGroups(): KnownGroup[] {
  return v.parse(v.fallback(v.array(known), []), readStored(ROOMS_KEY).groups).slice(0, MOST_GROUPS);
}

export function rememberGroup(group: KnownGroup): void {
  writeStored(ROOMS_KEY, { groups: [group, ...allBut(group)].slice(0, MOST_GROUPS) });
}

export function forgetGroup(group: KnownGroup): void {
  writeStored(ROOMS_KEY, { groups: allBut(group) });
}

function allBut({ name, secret }: KnownGroup): KnownGroup[] {
  return knownGroups().filter((other) => other.name !== name || other.secret !== secret);
}
