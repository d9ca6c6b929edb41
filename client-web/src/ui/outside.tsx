// What a guest of a hosted room sees while it is not in: the lobby, or why it is kept out.
import { Ban, DoorClosed, Lock, type LucideIcon } from "lucide-preact";
import type { VNode } from "preact";
import type { Devices } from "../media/devices";
import type { Standing } from "../room/authority/authority";
import type { Room } from "../room/room";
import { FingerprintRow } from "./key-display";
import { Page } from "./page";
import { describeChoice, Preview } from "./preview";
import { presentingBarred } from "./wording";

type Verdict = Exclude<Standing, "admitted" | "waiting">;

const VERDICTS: Record<Verdict, { icon: LucideIcon; heading: string; text: string }> = {
  locked_out: {
    icon: Lock,
    heading: "This room is locked",
    text: "A host has closed it to newcomers. If you stay, this page will notice when the door is unlocked.",
  },
  refused: { icon: DoorClosed, heading: "A host did not let you in", text: "Nobody has seen or heard you." },
  removed: {
    icon: DoorClosed,
    heading: "A host removed you",
    text: "Your microphone and camera are off, and your files are no longer on offer.",
  },
  banned: { icon: Ban, heading: "A host banned you", text: "Only a host can let you back into this room." },
};

interface Props {
  room: Room;
  devices: Devices;
  notices: VNode;
  onLeave: () => void;
}

export function Lobby({ room, devices, notices, onLeave }: Props): VNode {
  const hostIsHere = room.members.value.some(({ view }) => view.value.access.host);
  return (
    <Page>
      <div class="join">
        <div class="notices">{notices}</div>
        <Preview devices={devices} barred={presentingBarred(room.access.value)} />
        <section class="lobby">
          <h1>You are in the lobby</h1>
          <p class="with-icon" role="status">
            <span class="pulse" />
            {hostIsHere ? "A host knows that you are here." : "Waiting for a host to arrive."}
          </p>
          <p class="hint">
            Until you are admitted, others learn only your name and your key.{" "}
            {devices.all.some(({ wanted }) => wanted.value) && describeChoice(devices)}
          </p>
          <FingerprintRow label="Your fingerprint" fingerprint={room.fingerprint} />
          <button type="button" onClick={onLeave}>
            Leave
          </button>
        </section>
      </div>
    </Page>
  );
}

export function KeptOut({ room, verdict, notices, onLeave }: Omit<Props, "devices"> & { verdict: Verdict }): VNode {
  const { icon: Icon, heading, text } = VERDICTS[verdict];
  return (
    <Page>
      <section class="card prose centred">
        <Icon class="emblem" />
        <h1>{heading}</h1>
        <p role="status">{text}</p>
        <div class="notices">{notices}</div>
        <div class="actions">
          {(verdict === "refused" || verdict === "removed") && (
            <button type="button" class="primary" onClick={() => room.knock()}>
              Ask to join again
            </button>
          )}
          <button type="button" onClick={onLeave}>
            Leave
          </button>
        </div>
      </section>
    </Page>
  );
}
