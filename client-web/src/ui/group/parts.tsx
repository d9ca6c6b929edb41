// Gathers what a group adds to a meeting's page.
import { computed, untracked } from "@preact/signals";
import { DoorClosed, LockOpen } from "lucide-preact";
import type { VNode } from "preact";
import { effectUntil } from "../../media/lifetime";
import type { ChatEntry } from "../../room/chat";
import { locale } from "../i18n";
import { g } from "../i18n/groups";
import type { GroupParts } from "../meeting/group-parts";
import { EncryptionMark } from "../trust-marks";
import { Bans } from "./bans";
import { groupCommands } from "./commands";
import { type GroupMeeting, openDialog } from "./group-meeting";
import { InviteDialog } from "./invite-dialog";
import { Captions, GroupNotices } from "./notices";
import { Door, MemberActions, Tools } from "./operator-controls";
import { factsOf, GuestMark } from "./roles";
import { SecretDialog } from "./secret";

export function groupParts(within: GroupMeeting, title: string, until: AbortSignal): GroupParts {
  const { meeting, group } = within;
  const mayRecord = computed(() => group.rights.value.record);
  effectUntil(until, () => {
    if (!mayRecord.value) untracked(() => meeting.recording.stop());
  });
  effectUntil(until, () => stopWhatIsNotCarried(within));
  return {
    title,
    marks: <Marks {...within} />,
    notices: <GroupNotices {...within} />,
    captions: <Captions {...within} />,
    tools: <Tools {...within} />,
    door: <Door {...within} />,
    bans: <Bans {...within} />,
    commands: groupCommands(within),
    takesCommands: computed(() => group.rights.value.caption || group.rights.value.token),
    mayRecord,
    inviteDialog: (onClose) => <InviteDialog {...within} onClose={onClose} />,
    factsOf(member) {
      const attestation = member ? member.view.value.attestation : group.own.value;
      return attestation ? factsOf(attestation) : [];
    },
    markOf(who) {
      const vouched = "author" in who ? who.author.vouched : who.view.value.attestation?.vouched;
      return vouched ? null : <GuestMark />;
    },
    actionsOn: (member) => <MemberActions {...within} member={member} />,
    dividerBefore,
  };
}

/** A camera that sends nothing must not seem to be on. */
function stopWhatIsNotCarried({ meeting, group }: GroupMeeting): void {
  for (const capture of meeting.devices.all.value) {
    const kind = capture.video.value ? "video" : "audio";
    if (!capture[kind].value || group.allows(kind)) continue;
    untracked(() => capture.stop());
    meeting.problem.value = g.meeting.without[kind];
  }
}

function Marks(within: GroupMeeting): VNode {
  const { meeting, group, link } = within;
  const explain = (): void => openDialog(within, (onClose) => <SecretDialog link={link} onClose={onClose} />);
  return (
    <>
      {group.state.value?.locked && (
        <p class="hint with-icon locked" title={g.instead.locked.meaning}>
          <DoorClosed /> <span>{g.instead.locked.label}</span>
        </p>
      )}
      {link.isDerived ? (
        <button type="button" class="small exposed" title={g.secret.warning} aria-haspopup="dialog" onClick={explain}>
          <LockOpen /> {g.secret.mark}
        </button>
      ) : (
        <EncryptionMark room={meeting.room} />
      )}
    </>
  );
}

function dividerBefore({ serial, earlier, time }: ChatEntry, previous: ChatEntry | undefined): VNode | null {
  const day = time.toDateString();
  const isNewDay = earlier && previous?.time.toDateString() !== day;
  if (earlier === (previous?.earlier ?? false) && !isNewDay) return null;
  const date =
    day === new Date().toDateString() ? "" : ` · ${time.toLocaleDateString(locale(), { dateStyle: "medium" })}`;
  return (
    <div key={`before ${serial}`} class="divider">
      {earlier ? g.meeting.earlier + date : g.meeting.sinceJoining}
    </div>
  );
}
