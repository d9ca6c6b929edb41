// All about one member: how far it is trusted, the safety code to compare, and what can be done with it.

import { useSignal } from "@preact/signals";
import { MessageSquareLock, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import type { Fingerprint } from "../room/identity/fingerprint";
import type { Member } from "../room/member";
import type { Room } from "../room/room";
import { ActionButtons } from "./action-buttons";
import { Avatar } from "./avatar";
import { Dialog } from "./dialog";
import { actionsOn, decider } from "./host-controls";
import { around, t } from "./i18n";
import { FingerprintRow } from "./key-display";
import type { GroupParts } from "./meeting/group-parts";
import { Notice, Problem } from "./notice";
import { SafetyCodeView } from "./safety-code";
import { TrustMark } from "./trust-marks";
import { describeAccess, describeConflict, describeTrouble } from "./wording";

interface Props {
  room: Room;
  group: GroupParts | undefined;
  /** Null for ourselves. */
  member: Member | null;
  keyIsStored: boolean;
  onWrite: () => void;
  onClose: () => void;
}

export default function MemberDialog({ member, ...props }: Props): VNode {
  return member ? <OtherDialog {...props} member={member} /> : <OwnDialog {...props} />;
}

function OtherDialog({ room, group, member, onWrite, onClose }: Props & { member: Member }): VNode {
  const { name, fingerprint, access } = member.view.value;
  const trust = member.trust.value;
  const trouble = describeTrouble(member, room.ledger !== null);
  const problem = useSignal<string | null>(null);
  const heading = (
    <>
      <Avatar name={name} />
      <div>
        <h2>
          <bdi>{name}</bdi>
        </h2>
        <p class="facts-line">
          {trust && <TrustMark trust={trust} />}
          {(group?.factsOf(member) ?? describeAccess(access, fingerprint === room.ledger?.authority.owner)).map(
            (fact) => (
              <span key={fact}>{fact}</span>
            ),
          )}
        </p>
      </div>
    </>
  );
  return (
    <Dialog label={name} heading={heading} onClose={onClose}>
      {member.nameConflict.value && <Notice grave>{describeConflict(member)}</Notice>}
      {trouble && <Notice>{trouble}</Notice>}
      {trust && <p class="hint">{t.members.trust[trust].meaning}</p>}
      <div class="button-row">
        {member.isLinked && (
          <button type="button" class="small" onClick={onWrite}>
            <MessageSquareLock /> {t.chat.privately}
          </button>
        )}
        {group?.actionsOn(member) ??
          (fingerprint && (
            <ActionButtons
              actions={actionsOn(room, fingerprint, access)}
              act={(action) => decider(room, problem)({ action, subject: fingerprint })}
            />
          ))}
      </div>
      <Problem text={problem} />
      {fingerprint === room.fingerprint && <p class="hint">{t.members.keys.ownTab}</p>}
      {fingerprint && <Verification room={room} name={name} fingerprint={fingerprint} />}
    </Dialog>
  );
}

function Verification({ room, name, fingerprint }: { room: Room; name: string; fingerprint: Fingerprint }): VNode {
  const { verified } = room;
  const words = t.members.keys;
  const knownAs = verified.nameOf(fingerprint);
  const toggle = (): Promise<void> =>
    knownAs === null ? verified.mark(fingerprint, name) : verified.forget(fingerprint);
  return (
    <>
      <section>
        <h3>{words.code}</h3>
        <p class="hint">{words.compare}</p>
        <SafetyCodeView ours={room.fingerprint} theirs={fingerprint} />
        {knownAs !== null && knownAs !== name && <p class="hint">{around(words.knownAs, <bdi>{knownAs}</bdi>)}</p>}
        <button type="button" class={knownAs === null ? "primary" : ""} onClick={toggle}>
          {knownAs === null && <ShieldCheck />}
          {knownAs === null ? words.mark : words.unmark}
        </button>
        {verified.unstored.value && <Notice>{words.unstored}</Notice>}
      </section>
      <section>
        <FingerprintRow label={words.theirs} fingerprint={fingerprint} />
        <FingerprintRow label={words.ours} fingerprint={room.fingerprint} />
      </section>
    </>
  );
}

function OwnDialog({ room, keyIsStored, onClose }: Omit<Props, "member">): VNode {
  const words = t.members.keys;
  const heading = (
    <>
      <Avatar name={room.username} />
      <h2>{around(t.common.you, <bdi>{room.username}</bdi>)}</h2>
    </>
  );
  return (
    <Dialog label={words.ownTitle} heading={heading} onClose={onClose}>
      <p class="hint">{keyIsStored ? words.stored : words.throwaway}</p>
      {room.fingerprint === room.ledger?.authority.owner && <p class="hint">{t.members.hostKey}</p>}
      <FingerprintRow label={words.ours} fingerprint={room.fingerprint} />
      <p class="hint">{around(words.forRift, <code>rift --peer</code>)}</p>
    </Dialog>
  );
}
