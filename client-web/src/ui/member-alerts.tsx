// Draws attention to members: one who may be an impostor and, for hosts, those who are at the door.

import { useSignal } from "@preact/signals";
import { DoorOpen } from "lucide-preact";
import type { VNode } from "preact";
import type { Member } from "../room/member";
import type { Room } from "../room/room";
import { type Decide, LobbyAnswers } from "./host-controls";
import { around, t } from "./i18n";
import { lobby } from "./members-panel";
import { Notice } from "./notice";
import { ConflictMark, TrustMark } from "./trust-marks";
import { describeConflict } from "./wording";

/** Of each kind, so that strangers cannot bury the meeting. The member list has them all. */
const MOST_SHOWN = 2;

interface Props {
  room: Room;
  decide: Decide;
  /** The member list has the lobby too. */
  listIsOpen: boolean;
}

export function MemberAlerts({ room, decide, listIsOpen }: Props): VNode {
  const dismissed = useSignal<readonly Member[]>([]);
  const members = room.members.value;
  const dismiss = (member: Member) => (): void => {
    dismissed.value = [...dismissed.value.filter((other) => members.includes(other)), member];
  };
  const fresh = members.filter((member) => !dismissed.value.includes(member));
  const suspects = fresh.filter((member) => member.isLinked && member.nameConflict.value);
  const keyless = fresh.filter(({ view }) => room.access.value.host && view.value.presence === "unsealed");
  const waiting = lobby(room);

  return (
    <>
      {suspects.slice(0, MOST_SHOWN).map((member) => (
        <Notice key={member.id} grave onDismiss={dismiss(member)}>
          {describeConflict(member)}
        </Notice>
      ))}
      {keyless.slice(0, MOST_SHOWN).map((member) => (
        <Notice key={member.id} onDismiss={dismiss(member)}>
          {around(t.members.keylessAtDoor, <bdi>{member.name.value}</bdi>)}
        </Notice>
      ))}
      {!listIsOpen &&
        waiting
          .slice(0, MOST_SHOWN)
          .map((member, place) => (
            <Knock
              key={member.id}
              member={member}
              decide={decide}
              more={place === MOST_SHOWN - 1 ? waiting.length - MOST_SHOWN : 0}
            />
          ))}
    </>
  );
}

function Knock({ member, more, decide }: { member: Member; more: number; decide: Decide }): VNode {
  const { name, fingerprint } = member.view.value;
  const trust = member.trust.value;
  return (
    <div class="notice knock" role="alert">
      <DoorOpen />
      <p>
        {around(
          (slot) => (more > 0 ? t.members.knocksWithMore(slot, more) : t.members.knocks(slot)),
          <bdi>{name}</bdi>,
        )}{" "}
        {member.nameConflict.value ? <ConflictMark /> : trust === "verified" && <TrustMark trust={trust} />}
      </p>
      {fingerprint && <LobbyAnswers name={name} subject={fingerprint} decide={decide} />}
    </div>
  );
}
