// Starts to derive the room's keys while the rest of the page is still loading, since that is the longest step on the
// way in. The build gives this module a small script of its own, so it must import little.
import { hasCurves } from "../room/identity/identity";
import { type Derivation, RoomKeys } from "../room/keys";
import { parseFragment, type RoomLink } from "../room/link";

export interface Destination {
  readonly fragment: string;
  readonly link: RoomLink;
  readonly keys: Derivation;
}

export const PAGE: string | undefined = location.pathname.split("/").at(-1);
export const isCapable: Promise<boolean> = hasCurves();

let latest: Destination | null = null;

/** The room that the address names now, if it names one. */
export function readAddress(): Destination | null {
  const fragment = location.hash.slice(1);
  if (fragment === latest?.fragment) return latest;
  const link = PAGE === "room" && isSecureContext ? parseFragment(fragment) : null;
  latest = link && { fragment, link, keys: RoomKeys.derive(link.secret) };
  return latest;
}

readAddress();
