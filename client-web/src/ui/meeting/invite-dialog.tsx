// The dialog with a room's link.
import type { VNode } from "preact";
import { formatFragment } from "../../room/link";
import { ownerOf } from "../../room/secret";
import { Dialog } from "../dialog";
import { t } from "../i18n";
import { SharedLink } from "./shared-link";

export default function InviteDialog({ secret, onClose }: { secret: string; onClose: () => void }): VNode {
  const words = t.meeting.invite;
  // Without this page's parameters, which would give everyone our name.
  const url = new URL(`room#${formatFragment(secret)}`, document.baseURI).href;
  return (
    <Dialog label={words.title} class="invitation" onClose={onClose}>
      <SharedLink url={url} hint={ownerOf(secret) ? words.hosted : words.open} />
    </Dialog>
  );
}
