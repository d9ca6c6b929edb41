// The small marks that say how far a member is trusted, and the header's mark for the whole room.
import { Lock, LockOpen, type LucideIcon, ShieldAlert, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import type { Trust } from "../room/identity/verified";
import type { Room } from "../room/room";
import { t } from "./i18n";

const ICONS: Record<Trust, LucideIcon> = { verified: ShieldCheck, sealed: Lock, base: LockOpen };

export function TrustMark({ trust }: { trust: Trust }): VNode {
  const Icon = ICONS[trust];
  return (
    <span class={`trust ${trust}`} title={t.members.trust[trust].meaning}>
      <Icon />
      <span>{t.members.trust[trust].label}</span>
    </span>
  );
}

/** Goes wherever the name of a member shows who lacks the key that the name was verified with. */
export function ConflictMark(): VNode {
  return (
    <span class="trust conflict" title={t.members.conflict.meaning}>
      <ShieldAlert />
      <span>{t.members.conflict.label}</span>
    </span>
  );
}

/** Claims no more than the weakest link has. */
export function EncryptionMark({ room }: { room: Room }): VNode {
  const base = room.peers.value.filter(({ member }) => member.trust.value === "base").length;
  if (base === 0) {
    return (
      <p class="hint with-icon roomy">
        <Lock /> {t.common.encrypted}
      </p>
    );
  }
  return (
    <p class="hint with-icon weakened" title={t.members.trust.base.meaning}>
      <LockOpen />
      <span>
        <span class="roomy">{t.members.encryptedBut}</span>
        {t.members.notSealed(base)}
      </span>
    </p>
  );
}
