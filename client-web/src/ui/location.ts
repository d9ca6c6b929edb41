// Reads which page, and which room, the address names.
import { parseFragment, type RoomLink } from "../room/link";

/** The path within the site. A page below the top level has a `<base>`, which says where that is. */
export const PAGE: string = location.pathname.slice(new URL(".", document.baseURI).pathname.length);
export const IS_GROUP: boolean = PAGE.startsWith("group/");

/** Null too outside a secure context, where no room can be entered. */
export function linkInAddress(): RoomLink | null {
  return (PAGE === "room" || IS_GROUP) && isSecureContext ? parseFragment(location.hash.slice(1)) : null;
}
