// Fits the hosts' controls to a group's operators, and adds those that only a group has.
import { type Signal, useSignal } from "@preact/signals";
import { Ellipsis, Eraser, Megaphone, Network } from "lucide-preact";
import type { VNode } from "preact";
import type { KeyAction } from "../../room/authority/decision";
import type { Attestation } from "../../room/group";
import type { Member } from "../../room/member";
import { ActionButtons } from "../action-buttons";
import { Dialog } from "../dialog";
import { decider, MuteAll, RoomControls } from "../host-controls";
import { t } from "../i18n";
import { g } from "../i18n/groups";
import { Menu, MenuItem } from "../menu";
import { Problem } from "../notice";
import { type GroupMeeting, openDialog, unlessSecret } from "./group-meeting";
import { Prompt } from "./prompt";
import { Subgroups } from "./subgroups";

export function Tools(within: GroupMeeting): VNode | null {
  const { meeting, group } = within;
  const words = g.operator;
  if (!group.rights.value.op) return null;
  const wall = (onClose: () => void): VNode => <WarnPrompt {...within} member={null} onClose={onClose} />;
  const clear = (onClose: () => void): VNode => (
    <Prompt
      title={words.clear}
      hint={words.clearHint}
      verb={words.clear}
      grave
      act={() => group.orders.clear()}
      onClose={onClose}
    />
  );
  const subgroups = (onClose: () => void): VNode => (
    <Dialog label={words.subgroups} class="narrow" onClose={onClose}>
      <Subgroups {...within} opensNew />
    </Dialog>
  );
  return (
    <div class="tools">
      <MuteAll decide={meeting.decide} />
      <Menu label={words.menu} icon={Ellipsis} class="quiet">
        <MenuItem icon={Megaphone} onClick={() => openDialog(within, wall)}>
          {words.wall}
        </MenuItem>
        <MenuItem icon={Eraser} onClick={() => openDialog(within, clear)}>
          {words.clear}
        </MenuItem>
        <MenuItem icon={Network} onClick={() => openDialog(within, subgroups)}>
          {words.subgroups}
        </MenuItem>
      </Menu>
    </div>
  );
}

export function Door(within: GroupMeeting): VNode | null {
  const { meeting, group } = within;
  const words = g.operator;
  if (!group.rights.value.op) return null;
  const lock = (onClose: () => void): VNode => (
    <Prompt
      title={words.lockTitle}
      field={words.message}
      hint={words.serverSees}
      verb={words.lock}
      act={(message) => unlessSecret(message, () => group.orders.lock(message || null))}
      onClose={onClose}
    />
  );
  return (
    <RoomControls
      door={group.state.value?.locked ? "lock" : "open_door"}
      doors={["open_door", "lock"]}
      decide={({ action }) => (action === "lock" ? openDialog(within, lock) : meeting.decide({ action: "unlock" }))}
    />
  );
}

/** In a member's dialog. */
export function MemberActions({ member, ...within }: GroupMeeting & { member: Member }): VNode | null {
  const { meeting, group } = within;
  const words = g.operator;
  const asking: Signal<"kick" | "warn" | null> = useSignal(null);
  const problem = useSignal<string | null>(null);
  const [own, { name, fingerprint: subject, attestation }] = [group.own.value, member.view.value];
  if (!attestation || !subject || member.gone.value) return null;
  const onClose = (): void => {
    asking.value = null;
  };

  function act(action: KeyAction): void {
    if (action === "remove") asking.value = "kick";
    else if (subject) void decider(meeting.room, problem)({ action, subject }, member);
  }

  return (
    <>
      {own?.rights.op && (
        <>
          <button type="button" class="small" aria-haspopup="dialog" onClick={() => (asking.value = "warn")}>
            {words.warn}
          </button>
          <ActionButtons actions={actionsOn(own, attestation)} act={act} />
        </>
      )}
      <Problem text={problem} />
      <p class="hint provenance">{attestation.vouched ? g.member.vouchedMeaning : g.member.guestMeaning}</p>
      {asking.value === "warn" && <WarnPrompt {...within} member={member} onClose={onClose} />}
      {asking.value === "kick" && (
        <Prompt
          title={words.kickTitle(name)}
          field={words.message}
          hint={words.serverSees}
          verb={t.members.actions.remove}
          grave
          act={async (message) => {
            const failure = await unlessSecret(message, () => group.orders.kick(attestation.visit, message || null));
            if (!failure) meeting.open(null);
            return failure;
          }}
          onClose={onClose}
        />
      )}
    </>
  );
}

/** What the server would let an operator do to that member. */
function actionsOn(own: Attestation, { rights, senior }: Attestation): KeyAction[] {
  if (rights.op && senior) return own.senior ? ["dismiss", "remove"] : [];
  if (rights.op) return ["dismiss", "remove", "ban"];
  return [
    ...(rights.present ? (["mute", "deny_present"] as const) : (["allow_present"] as const)),
    rights.message ? "deny_chat" : "allow_chat",
    "appoint",
    "remove",
    "ban",
  ];
}

/** Null warns everyone. */
function WarnPrompt({ group, member, onClose }: GroupMeeting & { member: Member | null; onClose: () => void }): VNode {
  const words = g.operator;
  return (
    <Prompt
      title={member ? words.warnTitle(member.name.value) : words.wall}
      field={words.warning}
      required
      hint={words.warningHint}
      verb={t.chat.send}
      act={(text) => group.warn(text, member)}
      onClose={onClose}
    />
  );
}
