// Reads a group's link from the address: moves its token into the tab's record, and puts back what a portal never saw.
import { type GroupLink, groupUrl, parseGroupLink } from "../../room/group/link";
import { type Derivation, RoomKeys } from "../../room/keys";
import { readDestination } from "../destination";
import { followLink } from "../preferences";
import { claimFragment, depositFragment, dropExpiredTrips, TRIP_MS } from "./portal-trips";
import { TabRecord } from "./tab-record";

export interface Arrival {
  /** Without its token. */
  readonly link: GroupLink;
  readonly keys: Derivation;
  readonly record: TabRecord;
}

/** An invitation has no dots. */
const JWT = /^[^.]+\.[^.]+\.[^.]*$/;

/** Null if the address can be no group's. */
export function arrive(): Arrival | null {
  const given = parseGroupLink(location.href, document.baseURI);
  if (!given) return null;
  dropExpiredTrips();
  const record = new TabRecord(given.name);
  if (given.token) record.change({ token: given.token, pass: null, name: given.username });

  // What we set out with beats a fragment that a portal adds, which would be a secret that the portal knows.
  const mayBeReturning = location.hash === "" || JWT.test(given.token ?? "");
  const kept = mayBeReturning ? reclaim(given, record) : null;
  const fragment = kept ?? location.hash.slice(1);
  history.replaceState(null, "", groupUrl(given) + (fragment && `#${fragment}`));

  const link = parseGroupLink(location.href, document.baseURI) ?? given;
  followLink(link.params);
  return { link, keys: readDestination()?.keys ?? RoomKeys.derive(link.secret), record };
}

/** Whether going there unasked could be the next round of a loop. */
export function wasJustAtPortal({ record }: Arrival): boolean {
  return Date.now() - record.fields.portalTime < TRIP_MS;
}

/** False if this browser stores nothing, so that neither the secret nor the memory of the trip would last. */
export function packForPortal({ link, record }: Arrival): boolean {
  const fragment = location.hash.slice(1);
  depositFragment(link.name, fragment);
  return record.change({ fragment: fragment || null, portalTime: Date.now() });
}

/** The fragment that we set out with, if we did. It is then stored no more. */
export function reclaim({ name }: GroupLink, record: TabRecord): string | null {
  const fromAnyTab = claimFragment(name);
  const fragment = record.fields.fragment ?? fromAnyTab;
  if (fragment !== null) record.change({ fragment: null, portalTime: Date.now() });
  return fragment;
}
