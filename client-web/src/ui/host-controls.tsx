// The buttons with which a host decides: about the door, about everyone, and about one key.

import type { Signal } from "@preact/signals";
import { MicOff } from "lucide-preact";
import type { VNode } from "preact";
import type { Access, Door } from "../room/authority/authority";
import type { Decision, KeyAction } from "../room/authority/decision";
import type { Fingerprint } from "../room/identity/fingerprint";
import type { Member } from "../room/member";
import type { Room } from "../room/room";
import { t } from "./i18n";

export type Decide = (decision: Decision, member?: Member) => Promise<void>;

/** Decides in the room, and puts the reason for a failure in `problem`. */
export function decider(room: Room, problem: Signal<string | null>): Decide {
  return async (decision, member) => {
    const objection = await room.decide(decision, member);
    problem.value = objection && t.members.objections[objection];
  };
}

interface DoorProps {
  door: Door;
  /** A group has no lobby. */
  doors?: readonly Door[];
  decide: (decision: Decision) => unknown;
}

export function RoomControls({ door, doors = ["open_door", "unlock", "lock"], decide }: DoorProps): VNode {
  return (
    <div class="room-controls">
      <fieldset class="segments" aria-label={t.members.door}>
        {doors.map((action) => (
          <button key={action} type="button" aria-pressed={action === door} onClick={() => decide({ action })}>
            {t.members.doors[action].label}
          </button>
        ))}
      </fieldset>
      <p class="hint">{t.members.doors[door].meaning}</p>
    </div>
  );
}

export function MuteAll({ decide }: Pick<DoorProps, "decide">): VNode {
  return (
    <button type="button" class="small" onClick={() => decide({ action: "mute_all" })}>
      <MicOff /> {t.members.muteAll}
    </button>
  );
}

export function LobbyAnswers({ name, subject, decide }: { name: string; subject: Fingerprint; decide: Decide }): VNode {
  return (
    <div class="button-row">
      {(["admit", "refuse"] as const).map((action) => (
        <button
          key={action}
          type="button"
          class={action === "admit" ? "small primary" : "small"}
          aria-label={t.members.actionOn(t.members.actions[action], name)}
          onClick={() => decide({ action, subject })}
        >
          {t.members.actions[action]}
        </button>
      ))}
    </div>
  );
}

/** All that we may decide about a key. For anyone but a host, that is nothing. */
export function actionsOn(room: Room, subject: Fingerprint, access: Access): KeyAction[] {
  const weOwn = room.fingerprint === room.ledger?.authority.owner;
  if (!room.access.value.host || subject === room.fingerprint) return [];
  if (access.host) return weOwn ? ["dismiss", "remove", "ban"] : [];
  if (access.standing === "banned") return ["admit"];
  if (access.standing === "waiting") return ["admit", "refuse", "ban"];
  if (access.standing !== "admitted") return ["admit", "ban"];
  return [
    "mute",
    access.mayPresent ? "deny_present" : "allow_present",
    access.mayChat ? "deny_chat" : "allow_chat",
    ...(weOwn ? (["appoint"] as const) : []),
    "remove",
    "ban",
  ];
}
