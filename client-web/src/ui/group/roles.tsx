// Puts a member's rights into a word, and marks a name that nobody vouches for.
import type { VNode } from "preact";
import type { Attestation, Rights } from "../../room/group";
import { g } from "../i18n/groups";

export function roleOf({ op, present, message, caption }: Rights): string {
  const { roles } = g.member;
  if (op) return roles.op;
  if (present) return message ? roles.present : roles.silent;
  if (message) return roles.message;
  return caption ? roles.caption : roles.observe;
}

export function factsOf({ rights, vouched }: Attestation): string[] {
  return [roleOf(rights), vouched ? g.member.vouched : g.member.guest];
}

export function GuestMark(): VNode {
  return (
    <span class="guest" title={g.member.guestMeaning}>
      {g.member.guest}
    </span>
  );
}
