// Lists who is in the room and, for hosts, who is in the lobby, at the door, away or put out.

import { Hand } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import type { Ledger, Subject } from "../room/authority/ledger";
import type { Member } from "../room/member";
import type { Room } from "../room/room";
import { Avatar } from "./avatar";
import { actionsOn, type Decide, LobbyAnswers, MuteAll, RoomControls } from "./host-controls";
import { around, t } from "./i18n";
import type { GroupParts } from "./meeting/group-parts";
import type { Meeting } from "./meeting/meeting";
import { ConflictMark, TrustMark } from "./trust-marks";
import { describeAccess, describeTrouble } from "./wording";

interface Props {
  room: Room;
  group: GroupParts | undefined;
  decide: Decide;
  onChoose: (member: Member | null) => void;
}

export function MembersPanel({ meeting }: { meeting: Meeting }): VNode {
  const { room, group, decide } = meeting;
  const onChoose = (member: Member | null): void => meeting.open({ kind: "member", member });
  const { groups } = t.members;
  const ledger = room.access.value.host ? room.ledger : null;
  const weOwn = room.fingerprint === room.ledger?.authority.owner;
  const inside = room.members.value.filter(({ view }) => view.value.access.standing === "admitted");
  const row = (member: Member): VNode => <MemberRow key={member.id} {...{ room, group, member, decide, onChoose }} />;
  return (
    <section class="members" aria-label={t.members.title}>
      <header>
        <h2>{t.members.title}</h2>
        {ledger && <MuteAll decide={decide} />}
        {group?.tools}
      </header>
      <div>
        {ledger && <RoomControls door={ledger.door.value} decide={decide} />}
        {group?.door}
        <Group title={groups.lobby} rows={lobby(room).map(row)} />
        <Hands room={room} />
        <Group
          title={groups.room}
          rows={[
            <li key="self">
              <Person name={room.username} own onClick={() => onChoose(null)}>
                <Facts
                  facts={[
                    ...(group?.factsOf(null) ?? describeAccess(room.access.value, weOwn)),
                    t.members.showFingerprint,
                  ]}
                />
              </Person>
            </li>,
            ...inside.map(row),
          ]}
        />
        {ledger && <Group title={groups.door} rows={room.members.value.filter(isAtTheDoor).map(row)} />}
        {ledger && <Absent room={room} ledger={ledger} decide={decide} />}
        {group?.bans}
        {weOwn && <p class="hint">{t.members.hostKey}</p>}
      </div>
    </section>
  );
}

/** Those who wait for our answer. Only a host has any. */
export function lobby(room: Room): Member[] {
  return room.access.value.host ? room.members.value.filter(({ view }) => view.value.presence === "knocking") : [];
}

/** It is outside, and no host has been asked about it. */
function isAtTheDoor({ view: { value: view } }: Member): boolean {
  const { standing } = view.access;
  return standing === "locked_out" || (standing === "waiting" && view.presence !== "knocking");
}

export function Group({ title, rows }: { title: string; rows: VNode[] }): VNode | null {
  if (rows.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <ul aria-label={title}>{rows}</ul>
    </>
  );
}

function Hands({ room }: { room: Room }): VNode {
  const rows = room.hands.value.map((signs, at) => {
    const peer = room.peers.value.find((other) => other.signs === signs);
    return (
      <li key={peer?.id ?? "self"} class="queued">
        <span class="hand">
          <Hand /> {at + 1}
        </span>
        <span class="name">
          {peer ? <bdi>{peer.member.name.value}</bdi> : around(t.common.you, <bdi>{room.username}</bdi>)}
        </span>
      </li>
    );
  });
  return <Group title={t.members.groups.hands} rows={rows} />;
}

function MemberRow({ room, group, member, decide, onChoose }: Props & { member: Member }): VNode {
  const { name, fingerprint, access, presence } = member.view.value;
  const trust = member.trust.value;
  const trouble = describeTrouble(member, room.ledger !== null);
  const facts = group?.factsOf(member) ?? describeAccess(access, fingerprint === room.ledger?.authority.owner);
  const knocks = presence === "knocking";
  return (
    <li>
      <Person name={name} onClick={() => onChoose(member)}>
        <Facts facts={facts.length === 0 && trust && !knocks ? [t.members.trust[trust].brief] : facts}>
          {trust && <TrustMark trust={trust} />}
        </Facts>
        {member.nameConflict.value && <ConflictMark />}
        {trouble && <span class="weakened">{trouble}</span>}
      </Person>
      {knocks && fingerprint && <LobbyAnswers name={name} subject={fingerprint} decide={decide} />}
    </li>
  );
}

/** The keys that hosts have decided about, and that no other list shows. */
function Absent({ room, ledger, decide }: { room: Room; ledger: Ledger; decide: Decide }): VNode {
  const views = room.members.value.map(({ view }) => view.value);
  const listed = views.filter(({ presence, access }) => presence === "knocking" || access.standing === "admitted");
  const absent = ledger.subjects.value.filter(
    ({ key, access }) => actionsOn(room, key, access).length > 0 && !listed.some((view) => view.fingerprint === key),
  );
  const rows = (admitted: boolean): VNode[] =>
    absent
      .filter(({ access }) => (access.standing === "admitted") === admitted)
      .map((subject) => <AbsentRow key={subject.key} room={room} subject={subject} decide={decide} />);
  return (
    <>
      <Group title={t.members.groups.out} rows={rows(false)} />
      <Group title={t.members.groups.away} rows={rows(true)} />
    </>
  );
}

function AbsentRow({ room, subject, decide }: { room: Room; subject: Subject; decide: Decide }): VNode {
  const { key, access } = subject;
  const name = room.verified.nameOf(key) ?? subject.name ?? t.members.unknownName;
  const [action, label] =
    access.standing === "admitted"
      ? (["remove", t.members.actions.remove] as const)
      : (["admit", t.members.letBackIn] as const);
  return (
    <li>
      <div class="person absent" title={key}>
        <Avatar name={name} />
        <span>
          <span class="name">
            <bdi>{name}</bdi>
          </span>
          <Facts facts={[...describeAccess(access, false), `${key.slice(0, 8)}…`]} />
          {room.verified.conflicts(key, name) && <ConflictMark />}
        </span>
      </div>
      <button
        type="button"
        class="small"
        aria-label={`${label}: ${name}`}
        onClick={() => decide({ action, subject: key })}
      >
        {label}
      </button>
    </li>
  );
}

interface PersonProps {
  name: string;
  own?: boolean;
  children: ComponentChildren;
  onClick: () => void;
}

function Person({ name, own = false, children, onClick }: PersonProps): VNode {
  return (
    <button type="button" class="person" aria-haspopup="dialog" onClick={onClick}>
      <Avatar name={name} />
      <span>
        <span class="name">{own ? around(t.common.you, <bdi>{name}</bdi>) : <bdi>{name}</bdi>}</span>
        {children}
      </span>
    </button>
  );
}

export function Facts({ facts, children }: { facts: readonly string[]; children?: ComponentChildren }): VNode {
  return (
    <span class="facts-line">
      {children}
      {facts.map((fact) => (
        <span key={fact}>{fact}</span>
      ))}
    </span>
  );
}
