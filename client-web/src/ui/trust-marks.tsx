// The small marks that say how far a member is trusted, and the header's mark for the whole room.
import { Lock, LockOpen, type LucideIcon, ShieldAlert, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import type { Trust } from "../room/identity/verified";
import type { Room } from "../room/room";
import { TRUST } from "./wording";

const ICONS: Record<Trust, LucideIcon> = { verified: ShieldCheck, sealed: Lock, base: LockOpen };

export function TrustMark({ trust }: { trust: Trust }): VNode {
  const Icon = ICONS[trust];
  return (
    <span class={`trust ${trust}`} title={TRUST[trust].meaning}>
      <Icon />
      <span>{TRUST[trust].label}</span>
    </span>
  );
}

/** Goes wherever the name of a member shows who lacks the key that the name was verified with. */
export function ConflictMark(): VNode {
  return (
    <span class="trust conflict" title="You verified this name with another key. This may be someone else.">
      <ShieldAlert />
      <span>Not the verified key</span>
    </span>
  );
}

/** Claims no more than the weakest link has. */
export function EncryptionMark({ room }: { room: Room }): VNode {
  const base = room.peers.value.filter(({ member }) => member.trust.value === "base").length;
  if (base === 0) {
    return (
      <p class="hint with-icon roomy">
        <Lock /> End-to-end encrypted
      </p>
    );
  }
  return (
    <p class="hint with-icon weakened" title={TRUST.base.meaning}>
      <LockOpen />
      <span>
        <span class="roomy">Encrypted, but </span>
        {base} not sealed
      </span>
    </p>
  );
}
