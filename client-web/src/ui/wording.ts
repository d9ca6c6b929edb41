// The words for trust, presence and rights, which must be the same wherever they show.
import type { Access } from "../room/authority/authority";
import type { Trust } from "../room/identity/verified";
import type { Member } from "../room/member";

export const HOST_KEY =
  "The host's key lives in this browser: if you clear this site's data, you lose control of the room.";

export const NO_PRESENTING = "A host has withdrawn your right to present: your microphone, camera, screen and files.";
export const NO_CHAT = "A host has withdrawn your right to chat.";

export const TRUST: Record<Trust, { label: string; brief: string; meaning: string }> = {
  verified: {
    label: "Verified",
    brief: "you compared codes",
    meaning: "You have compared safety codes with this member. Only their device can read what you send them.",
  },
  sealed: {
    label: "Sealed",
    brief: "identity not checked",
    meaning: "Only this member's device can read what you send them. To be sure who they are, compare the safety code.",
  },
  base: {
    label: "Base",
    brief: "only the link protects it",
    meaning:
      "This client cannot seal, and has no key. Anyone who has the link and sees the server's traffic, " +
      "now or later, can read your chat with it or pose as it.",
  },
};

/** Why a member that ought to be in the room is not fully with us, if it is not. */
export function describeTrouble(member: Member, hosted: boolean): string | null {
  const { presence, stalled, access, fingerprint } = member.view.value;
  if (member.gone.value) return "No longer here.";
  if (presence === "unresponsive") return "Unresponsive: it has not completed the key exchange.";
  if (presence === "broken") return "Broken off: it gave a false proof of its key, or passed a limit.";
  if (presence === "unsealed") {
    return hosted
      ? "Refused: a base client has no key, so it cannot be admitted."
      : "Refused: it cannot seal, and you chose to refuse such members.";
  }
  if (stalled) return "Stalled: it is not confirming what you send. Still trying.";
  if (presence === "pending") return fingerprint ? "Waiting for it to accept your key…" : "Exchanging keys…";
  if (presence !== "apart") return null;
  if (access.standing === "locked_out") return "Turned away: the door is locked.";
  return access.standing === "admitted" ? "It refuses you: it deals only with other keys." : null;
}

export function describeConflict({ name, trust }: Member): string {
  const instead = trust.value === "base" ? "no key" : "another key";
  return `You verified “${name.value}” before, but this member has ${instead}. It may be someone else.`;
}

/** What hosts have made of a key, where that is more than a plain admission. */
export function describeAccess({ standing, host, mayPresent, mayChat }: Access, isOwner: boolean): string[] {
  if (host) return [isOwner ? "Host" : "Co-host"];
  if (standing === "refused") return ["Refused"];
  if (standing === "removed") return ["Removed"];
  if (standing === "banned") return ["Banned"];
  return [...(mayPresent ? [] : ["May not present"]), ...(mayChat ? [] : ["May not chat"])];
}

export function presentingBarred({ mayPresent }: Access): string | null {
  return mayPresent ? null : NO_PRESENTING;
}
