// All about one member: how far it is trusted, the safety code to compare, and what can be done with it.
import { useSignal } from "@preact/signals";
import { MessageSquareLock, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import type { Fingerprint } from "../room/identity/fingerprint";
import type { Member } from "../room/member";
import type { Room } from "../room/room";
import { Avatar } from "./avatar";
import { Dialog } from "./dialog";
import { decider, HostActions } from "./host-controls";
import { FingerprintRow, SafetyCodeView } from "./key-display";
import { Notice, Problem } from "./notice";
import { TrustMark } from "./trust-marks";
import { describeAccess, describeConflict, describeTrouble, HOST_KEY, TRUST } from "./wording";

interface Props {
  room: Room;
  member: Member;
  onWrite: () => void;
  onClose: () => void;
}

export function MemberDialog({ room, member, onWrite, onClose }: Props): VNode {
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
          {describeAccess(access, fingerprint === room.ledger?.authority.owner).map((fact) => (
            <span key={fact}>{fact}</span>
          ))}
        </p>
      </div>
    </>
  );
  return (
    <Dialog label={name} heading={heading} onClose={onClose}>
      {member.nameConflict.value && <Notice grave>{describeConflict(member)}</Notice>}
      {trouble && <Notice>{trouble}</Notice>}
      {trust && <p class="hint">{TRUST[trust].meaning}</p>}
      <div class="button-row">
        {member.isLinked && (
          <button type="button" class="small" onClick={onWrite}>
            <MessageSquareLock /> Write privately
          </button>
        )}
        {fingerprint && (
          <HostActions room={room} subject={fingerprint} access={access} decide={decider(room, problem)} />
        )}
      </div>
      <Problem text={problem} />
      {fingerprint === room.fingerprint && <p class="hint">It has your own key: it is another tab of this browser.</p>}
      {fingerprint && <Verification room={room} name={name} fingerprint={fingerprint} />}
    </Dialog>
  );
}

function Verification({ room, name, fingerprint }: { room: Room; name: string; fingerprint: Fingerprint }): VNode {
  const { verified } = room;
  const knownAs = verified.nameOf(fingerprint);
  const toggle = (): Promise<void> =>
    knownAs === null ? verified.mark(fingerprint, name) : verified.forget(fingerprint);
  return (
    <>
      <section>
        <h3>Safety code</h3>
        <p class="hint">
          Compare all of the emoji or all of the digits, in person or by a voice that you know. Do not use this chat.
        </p>
        <SafetyCodeView ours={room.fingerprint} theirs={fingerprint} />
        {knownAs !== null && knownAs !== name && (
          <p class="hint">
            You verified this key under the name <bdi>“{knownAs}”</bdi>.
          </p>
        )}
        <button type="button" class={knownAs === null ? "primary" : ""} onClick={toggle}>
          {knownAs === null && <ShieldCheck />}
          {knownAs === null ? "Mark as verified" : "Remove verification"}
        </button>
        {verified.unstored.value && (
          <Notice>This browser cannot store the mark, so it lasts only until you leave.</Notice>
        )}
      </section>
      <section>
        <FingerprintRow label="Their fingerprint" fingerprint={fingerprint} />
        <FingerprintRow label="Your fingerprint" fingerprint={room.fingerprint} />
      </section>
    </>
  );
}

export function OwnDialog({
  room,
  keyIsStored,
  onClose,
}: {
  room: Room;
  keyIsStored: boolean;
  onClose: () => void;
}): VNode {
  const heading = (
    <>
      <Avatar name={room.username} />
      <h2>
        <bdi>{room.username}</bdi> (you)
      </h2>
    </>
  );
  return (
    <Dialog label="Your key" heading={heading} onClose={onClose}>
      <p class="hint">
        {keyIsStored
          ? "Others know this device by its key, which lives in this browser and cannot be exported."
          : "You are using a throwaway key. It is gone when you close or reload this page."}
      </p>
      {room.fingerprint === room.ledger?.authority.owner && <p class="hint">{HOST_KEY}</p>}
      <FingerprintRow label="Your fingerprint" fingerprint={room.fingerprint} />
      <p class="hint">
        Give it to <code>rift --peer</code>, and rift deals with this key alone.
      </p>
    </Dialog>
  );
}
