// Keeps a link's fragment in this browser while its user is at a sign-in portal, which must never see it.
// It is in localStorage, since a portal may come back in a new tab, as by a link in an e-mail.
import * as v from "valibot";
import { readStored, writeStored } from "../stored";

const KEY = "conclave.portal";
/** Time enough to look for a password, or to wait for an e-mail. */
export const TRIP_MS = 15 * 60_000;

const trip = v.object({ group: v.string(), fragment: v.string(), expires: v.number() });
type Trip = v.InferOutput<typeof trip>;

export function depositFragment(group: string, fragment: string): void {
  const others = dropExpiredTrips().filter((other) => other.group !== group);
  const own = fragment === "" ? [] : [{ group, fragment, expires: Date.now() + TRIP_MS }];
  writeStored(KEY, { trips: [...others, ...own] });
}

/** Gives it only once. */
export function claimFragment(group: string): string | null {
  const found = dropExpiredTrips().find((other) => other.group === group);
  if (found) depositFragment(group, "");
  return found?.fragment ?? null;
}

/** Gives the rest. */
export function dropExpiredTrips(): Trip[] {
  const stored = v.parse(v.fallback(v.array(trip), []), readStored(KEY).trips);
  const trips = stored.filter(({ expires }) => expires > Date.now());
  if (trips.length < stored.length) writeStored(KEY, { trips });
  return trips;
}
