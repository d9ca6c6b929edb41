// Chooses the words for presence and rights, which must be the same wherever they show.
import type { Access } from "../room/authority/authority";
import type { Member } from "../room/member";
import { t } from "./i18n";

/** Why a member that ought to be in the room is not fully with us, if it is not. */
export function describeTrouble(member: Member, hosted: boolean): string | null {
  const { presence, stalled, access, fingerprint } = member.view.value;
  const words = t.members.trouble;
  if (member.gone.value) return words.gone;
  if (presence === "unresponsive" || presence === "broken") return words[presence];
  if (presence === "unsealed") return hosted ? words.keyless : words.unsealed;
  if (stalled) return words.stalled;
  if (presence === "pending") return fingerprint ? words.accepting : words.exchanging;
  if (presence !== "apart") return null;
  if (access.standing === "locked_out") return words.lockedOut;
  return access.standing === "admitted" ? words.refusesUs : null;
}

export function describeConflict({ name, trust }: Member): string {
  return t.members.conflict[trust.value === "base" ? "noKey" : "otherKey"](name.value);
}

/** What hosts have made of a key, where that is more than a plain admission. */
export function describeAccess({ standing, host, mayPresent, mayChat }: Access, isOwner: boolean): string[] {
  const words = t.members.access;
  if (host) return [isOwner ? words.owner : words.coHost];
  if (standing === "refused" || standing === "removed" || standing === "banned") return [words[standing]];
  return [...(mayPresent ? [] : [words.noPresenting]), ...(mayChat ? [] : [words.noChat])];
}

export function presentingBarred({ mayPresent }: Access): string | null {
  return mayPresent ? null : t.members.noPresenting;
}
