// Lays out a meeting: the header, the stage, the panel of files and chat or of members, and the controls.
import { type Signal, useSignal } from "@preact/signals";
import { Check, Link, type LucideIcon, MessageSquare, PhoneOff, Users } from "lucide-preact";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { canShareScreen } from "../media/capture";
import type { Devices } from "../media/devices";
import { formatFragment, roomTitle } from "../room/link";
import type { Member } from "../room/member";
import type { Room } from "../room/room";
import { inertName } from "../room/text";
import { CaptureButton } from "./capture-button";
import { ChatPanel } from "./chat-panel";
import { useCopying } from "./copying";
import { FileDrop } from "./file-drop";
import { FilesPanel } from "./files-panel";
import { decider } from "./host-controls";
import { MemberAlerts } from "./member-alerts";
import { MemberDialog, OwnDialog } from "./member-dialog";
import { lobby, MembersPanel } from "./members-panel";
import { Problem } from "./notice";
import { Mark } from "./page";
import { AutoplayPrompt } from "./playback";
import { Stage } from "./stage";
import { EncryptionMark } from "./trust-marks";
import { presentingBarred } from "./wording";

/** Where the panel fits beside the stage. meeting.css has the same width. */
const WIDE = "(min-width: 800px)";

type Panel = "chat" | "members";

interface Props {
  room: Room;
  secret: string;
  keyIsStored: boolean;
  devices: Devices;
  notices: VNode;
  onLeave: () => void;
}

export function Meeting({ room, secret, keyIsStored, devices, notices, onLeave }: Props): VNode {
  const panel = useSignal<Panel | null>(matchMedia(WIDE).matches ? "chat" : null);
  const chosen = useSignal<Member | "self" | null>(null);
  const recipient = useSignal<Member | null>(null);
  const problem = useSignal<string | null>(null);
  const decide = decider(room, problem);
  const barred = presentingBarred(room.access.value);
  const shown = chosen.value;

  function choose(member: Member | "self" | null): void {
    chosen.value = member;
  }

  function showFiles(): void {
    panel.value = "chat";
  }

  function writeTo(member: Member): void {
    recipient.value = member;
    panel.value = "chat";
    choose(null);
  }

  return (
    <div class="meeting">
      <header>
        <Mark />
        <h1>
          <bdi>{inertName(roomTitle(secret) ?? "Meeting")}</bdi>
        </h1>
        <HeadCount room={room} />
        <EncryptionMark room={room} />
        <InviteButton secret={secret} problem={problem} />
      </header>
      <div class="notices">
        {notices}
        <Problem text={problem} />
        <MemberAlerts room={room} decide={decide} listIsOpen={panel.value === "members"} />
        <AutoplayPrompt />
      </div>
      <main>
        <Stage room={room} devices={devices} />
        {/* Hidden and not removed, so that a draft is kept. */}
        <aside class="panel" hidden={panel.value !== "chat"}>
          <FilesPanel room={room} />
          <ChatPanel room={room} recipient={recipient} />
        </aside>
        {panel.value === "members" && (
          <aside class="panel">
            <MembersPanel room={room} decide={decide} onChoose={choose} />
          </aside>
        )}
      </main>
      <footer>
        <CaptureButton capture={devices.microphone} barred={barred} />
        <CaptureButton capture={devices.camera} barred={barred} />
        {canShareScreen() && <CaptureButton capture={devices.screen} barred={barred} />}
        <PanelButton panel={panel} opens="members" icon={Users} label="Members" marked={lobby(room).length > 0} />
        <ChatButton room={room} panel={panel} />
        <button type="button" class="round leave" aria-label="Leave" title="Leave" onClick={onLeave}>
          <PhoneOff />
        </button>
      </footer>
      <FileDrop room={room} onOffer={showFiles} />
      {shown === "self" && <OwnDialog room={room} keyIsStored={keyIsStored} onClose={() => choose(null)} />}
      {shown && shown !== "self" && (
        <MemberDialog room={room} member={shown} onWrite={() => writeTo(shown)} onClose={() => choose(null)} />
      )}
    </div>
  );
}

function HeadCount({ room }: { room: Room }): VNode {
  const inRoom = room.status.value === "joined";
  return (
    <p class="hint with-icon" role="status">
      <Users />
      {inRoom ? room.peers.value.length + 1 : "…"}
      <span class="visually-hidden">{inRoom ? " in the room" : " connecting"}</span>
    </p>
  );
}

function InviteButton({ secret, problem }: { secret: string; problem: Signal<string | null> }): VNode {
  const { copied, copy } = useCopying();

  async function copyInvite(): Promise<void> {
    // Without this page's parameters, which would give everyone our name.
    if (await copy(new URL(`room#${formatFragment(secret)}`, location.href).href)) return;
    problem.value = "The browser would not copy the link. Copy it from the address bar, up to any question mark.";
  }

  return (
    <button type="button" class="invite" aria-label="Copy invite link" onClick={copyInvite}>
      {copied.value ? <Check /> : <Link />}
      <span aria-live="polite">
        <span class="roomy">{copied.value ? "Copied" : "Copy invite link"}</span>
        <span class="cramped">{copied.value ? "Copied" : "Invite"}</span>
      </span>
    </button>
  );
}

/** Marked when something arrived while the panel was closed. */
function ChatButton({ room, panel }: { room: Room; panel: Signal<Panel | null> }): VNode {
  const chat = room.chat.entries.value.at(-1)?.serial ?? -1;
  const file = room.files.theirs.value.at(-1)?.serial ?? -1;
  const seen = useRef({ chat: -1, file: -1 });
  if (panel.value === "chat") seen.current = { chat, file };
  const unseen = chat > seen.current.chat || file > seen.current.file;
  const label = unseen ? "Chat and files (new)" : "Chat and files";
  return <PanelButton panel={panel} opens="chat" icon={MessageSquare} label={label} marked={unseen} />;
}

interface PanelButtonProps {
  panel: Signal<Panel | null>;
  opens: Panel;
  icon: LucideIcon;
  label: string;
  marked: boolean;
}

function PanelButton({ panel, opens, icon: Icon, label, marked }: PanelButtonProps): VNode {
  const open = panel.value === opens;
  const toggle = (): void => {
    panel.value = open ? null : opens;
  };
  return (
    <button
      type="button"
      class={marked ? "round unseen" : "round"}
      aria-label={label}
      aria-expanded={open}
      title={label}
      onClick={toggle}
    >
      <Icon />
    </button>
  );
}
