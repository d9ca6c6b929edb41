// The room that the address leads to, with its keys on their way.
import type { Bytes } from "../room/bytes";
import { type Derivation, RoomKeys } from "../room/keys";
import type { RoomLink } from "../room/link";
import { linkInAddress } from "./location";

declare global {
  interface Window {
    /** Left by head-start.ts, unless a proxy's own Content-Security-Policy has kept that from running. */
    headStart?: { readonly secret: string; readonly stretching: Promise<Bytes> };
  }
}

export interface Destination {
  readonly fragment: string;
  readonly link: RoomLink;
  readonly keys: Derivation;
}

let latest: Destination | null = null;

/** Null if the address names no room. */
export function readDestination(): Destination | null {
  const fragment = location.hash.slice(1);
  if (fragment === latest?.fragment) return latest;
  const [link, started] = [linkInAddress(), window.headStart];
  delete window.headStart;
  const stretching = started?.secret === link?.secret ? started?.stretching : undefined;
  latest = link && { fragment, link, keys: RoomKeys.derive(link.secret, stretching) };
  return latest;
}
