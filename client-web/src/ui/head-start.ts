// Starts to derive the room's keys before anything else has loaded, since that is the longest step on the way in.
// The build writes this script into the page itself, so it must import little. destination.ts takes over from it.
import { HASH_SALT, stretch } from "../room/stretch";
import { linkInAddress } from "./location";

const link = linkInAddress();
if (link) window.headStart = { secret: link.secret, stretching: stretch(link.secret, HASH_SALT) };
