// Reads which page, and which room, the address names.
import { parseFragment, type RoomLink } from "../room/link";

export const PAGE: string | undefined = location.pathname.split("/").at(-1);

/** Null too outside a secure context, where no room can be entered. */
export function linkInAddress(): RoomLink | null {
  return PAGE === "room" && isSecureContext ? parseFragment(location.hash.slice(1)) : null;
}
