// Lays out a meeting: the header, the stage, the panel of files and chat, and the controls.
import { useSignal } from "@preact/signals";
import { Check, Link, Lock, MessageSquare, PhoneOff, Users } from "lucide-preact";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { canShareScreen } from "../media/capture";
import type { Devices } from "../media/devices";
import { formatFragment, roomTitle } from "../room/link";
import type { Room, RoomStatus } from "../room/room";
import { inertName } from "../room/text";
import { CaptureButton } from "./capture-button";
import { ChatPanel } from "./chat-panel";
import { FilesPanel } from "./files-panel";
import { Notice, Problem } from "./notice";
import { Mark } from "./page";
import { AutoplayPrompt } from "./playback";
import { Stage } from "./stage";

/** Where the panel fits beside the stage. meeting.css has the same width. */
const WIDE = "(min-width: 800px)";
const COPIED_MS = 2000;

const OUTAGES: Partial<Record<RoomStatus, string>> = {
  unreachable: "The server cannot be reached. Check your connection; this page keeps trying.",
  reconnecting: "The connection to the server was lost, so nobody can see or hear you. Reconnecting…",
};

interface Props {
  room: Room;
  secret: string;
  devices: Devices;
  notices: VNode;
  onLeave: () => void;
}

export function Meeting({ room, secret, devices, notices, onLeave }: Props): VNode {
  const panelOpen = useSignal(matchMedia(WIDE).matches);
  const copied = useSignal(false);
  const copyProblem = useSignal<string | null>(null);
  const outage = OUTAGES[room.status.value];

  async function copyInvite(): Promise<void> {
    try {
      // Without this page's parameters, which would give everyone our name.
      await navigator.clipboard.writeText(new URL(`room#${formatFragment(secret)}`, location.href).href);
      copied.value = true;
      setTimeout(() => {
        copied.value = false;
      }, COPIED_MS);
    } catch {
      copyProblem.value = "The browser would not copy the link. Copy it from the address bar, up to any question mark.";
    }
  }

  function togglePanel(): void {
    panelOpen.value = !panelOpen.value;
  }

  return (
    <div class="meeting">
      <header>
        <Mark />
        <h1>
          <bdi>{inertName(roomTitle(secret) ?? "Meeting")}</bdi>
        </h1>
        <HeadCount room={room} />
        <p class="hint with-icon roomy">
          <Lock /> End-to-end encrypted
        </p>
        <button type="button" class="invite" aria-label="Copy invite link" onClick={copyInvite}>
          {copied.value ? <Check /> : <Link />}
          <span aria-live="polite">
            {copied.value ? "Copied" : matchMedia(WIDE).matches ? "Copy invite link" : "Invite"}
          </span>
        </button>
      </header>
      <div class="notices">
        {outage && <Notice>{outage}</Notice>}
        {notices}
        <Problem text={copyProblem} />
        <AutoplayPrompt />
      </div>
      <main>
        <Stage room={room} devices={devices} />
        <aside class="panel" hidden={!panelOpen.value}>
          <FilesPanel room={room} />
          <ChatPanel room={room} />
        </aside>
      </main>
      <footer>
        <CaptureButton capture={devices.microphone} />
        <CaptureButton capture={devices.camera} />
        {canShareScreen() && <CaptureButton capture={devices.screen} />}
        <PanelButton room={room} open={panelOpen.value} onClick={togglePanel} />
        <button type="button" class="round leave" aria-label="Leave" title="Leave" onClick={onLeave}>
          <PhoneOff />
        </button>
      </footer>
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

/** Marked when something arrived while the panel was closed. */
function PanelButton({ room, open, onClick }: { room: Room; open: boolean; onClick: () => void }): VNode {
  const chat = room.chat.entries.value.at(-1)?.serial ?? -1;
  const file = room.files.value.at(-1)?.serial ?? -1;
  const seen = useRef({ chat: -1, file: -1 });
  if (open) seen.current = { chat, file };
  const unseen = chat > seen.current.chat || file > seen.current.file;
  return (
    <button
      type="button"
      class={unseen ? "round unseen" : "round"}
      aria-label={unseen ? "Chat and files (new)" : "Chat and files"}
      aria-expanded={open}
      title="Chat and files"
      onClick={onClick}
    >
      <MessageSquare />
    </button>
  );
}
