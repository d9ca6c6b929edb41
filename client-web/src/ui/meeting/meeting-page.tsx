// Lays out a meeting: the header, the stage, the panel of files and chat or of members, the controls and the dialogs.
import { CircleDot, UserPlus, Users } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import { effectUntil } from "../../media/lifetime";
import { roomTitle } from "../../room/link";
import type { Room } from "../../room/room";
import { inertName } from "../../room/text";
import { ChatPanel, ImageDialog } from "../chat/chat-panel";
import { FileDrop } from "../file-drop";
import { FilesPanel } from "../files-panel";
import { listOf, t } from "../i18n";
import { fetchLazyParts, InviteDialog, KeysDialog, MemberDialog, SettingsDialog } from "../lazy";
import { MemberAlerts } from "../member-alerts";
import { MembersPanel } from "../members-panel";
import { Problem } from "../notice";
import { Mark } from "../page";
import { AutoplayPrompt } from "../playback";
import { Sounds, Stage } from "../stage/stage";
import { EncryptionMark } from "../trust-marks";
import { Announcements } from "./announcements";
import { Controls } from "./controls";
import { Extras } from "./extras";
import { Meeting, type MeetingOptions } from "./meeting";
import { listenToKeys } from "./shortcuts";

/** Long after the first frame, which has the line to itself. */
const PREFETCH_MS = 5000;

interface Props extends MeetingOptions {
  secret: string;
  keyIsStored: boolean;
  notices: VNode;
}

export function MeetingPage({ secret, keyIsStored, notices, ...options }: Props): VNode {
  const { room } = options;
  const lifetime = useMemo(() => new AbortController(), [room]);
  const meeting = useMemo(() => new Meeting(options, lifetime.signal), [lifetime]);
  useLayoutEffect(() => {
    listenToKeys(meeting, lifetime.signal);
    effectUntil(lifetime.signal, () => {
      if (room.status.value !== "joined") return;
      const prefetch = setTimeout(fetchLazyParts, PREFETCH_MS);
      return () => clearTimeout(prefetch);
    });
    return () => lifetime.abort();
  }, [meeting]);
  const { group } = meeting;
  const panel = meeting.panel.value;

  return (
    <div class="meeting">
      <header>
        <Mark />
        <h1 tabIndex={-1} ref={takeLostFocus}>
          <bdi>{group?.title ?? inertName(roomTitle(secret) ?? t.meeting.title)}</bdi>
        </h1>
        <HeadCount room={room} />
        {group?.marks ?? <EncryptionMark room={room} />}
        <button type="button" class="invite" aria-haspopup="dialog" onClick={() => meeting.open({ kind: "invite" })}>
          <UserPlus /> {t.meeting.invite.button}
        </button>
      </header>
      <main>
        <div class="notices">
          <RecordingNotice meeting={meeting} />
          {notices}
          {group?.notices}
          <Problem text={meeting.problem} />
          <MemberAlerts room={room} decide={meeting.decide} listIsOpen={panel === "members"} />
          <AutoplayPrompt />
        </div>
        <div class="floor">
          <Stage meeting={meeting} />
          {/* Hidden and not removed, so that a draft is kept. */}
          <div class="panel" hidden={panel !== "chat"}>
            <FilesPanel room={room} />
            <ChatPanel meeting={meeting} />
          </div>
          {panel === "members" && (
            <div class="panel">
              <MembersPanel meeting={meeting} />
            </div>
          )}
          <Announcements meeting={meeting} />
        </div>
        <Extras meeting={meeting} />
        <Sounds meeting={meeting} />
      </main>
      <Controls meeting={meeting} />
      <FileDrop room={room} onOffer={() => meeting.show("chat")} />
      <Dialogs meeting={meeting} secret={secret} keyIsStored={keyIsStored} />
    </div>
  );
}

function Dialogs({
  meeting,
  secret,
  keyIsStored,
}: {
  meeting: Meeting;
  secret: string;
  keyIsStored: boolean;
}): VNode | null {
  const { room, devices, group } = meeting;
  const opened = meeting.dialog.value;
  const onClose = (): void => meeting.open(null);
  switch (opened?.kind) {
    case "invite":
      return group?.inviteDialog(onClose) ?? <InviteDialog secret={secret} onClose={onClose} />;
    case "group":
      return opened.view;
    case "keys":
      return <KeysDialog onClose={onClose} />;
    case "settings":
      return <SettingsDialog first={opened.group} devices={devices} inMeeting onClose={onClose} />;
    case "image":
      return <ImageDialog entry={opened.entry} onClose={onClose} />;
    case "member": {
      const { member } = opened;
      return (
        <MemberDialog {...{ room, group, member, keyIsStored, onClose }} onWrite={() => meeting.writeTo(member)} />
      );
    }
    default:
      return null;
  }
}

function HeadCount({ room }: { room: Room }): VNode {
  const inRoom = room.status.value === "joined" || room.status.value === "reconnecting";
  return (
    <p class="hint with-icon" role="status">
      <Users />
      {inRoom ? room.peers.value.length + 1 : "…"}
      <span class="visually-hidden">{inRoom ? t.meeting.inRoom : t.meeting.connecting}</span>
    </p>
  );
}

/** It cannot be dismissed. */
function RecordingNotice({ meeting: { room, recording } }: { meeting: Meeting }): VNode {
  const names = room.peers.value.filter(({ signs }) => signs.recording.value).map(({ member }) => member.name.value);
  return (
    <>
      {names.length > 0 && (
        <div class="notice recording" role="alert">
          <CircleDot />
          <p>{t.media.recordedBy(listOf(names))}</p>
        </div>
      )}
      {room.signs.recording.value && (
        <div class="notice recording" role="alert">
          <CircleDot />
          <p>{t.media.youRecord}</p>
          <button type="button" class="small" onClick={() => recording.stop()}>
            {t.media.stopRecording}
          </button>
        </div>
      )}
    </>
  );
}

/** The button that led here is gone, and a screen reader would be left with nothing to say. */
function takeLostFocus(heading: HTMLElement | null): void {
  if (document.activeElement === document.body) heading?.focus({ preventScroll: true });
}
