// What a member sees while it is not in: the lobby, why it is kept out, or that it has left.

import { Ban, DoorClosed, Lock, type LucideIcon } from "lucide-preact";
import type { VNode } from "preact";
import type { Devices } from "../media/devices";
import type { Standing } from "../room/authority/authority";
import type { Room } from "../room/room";
import { t } from "./i18n";
import { Antechamber } from "./join-screen";
import { FingerprintRow } from "./key-display";
import { Page } from "./page";
import { describeChoice } from "./preview";
import { presentingBarred } from "./wording";

type Verdict = Exclude<Standing, "admitted" | "waiting">;

const ICONS: Record<Verdict, LucideIcon> = { locked_out: Lock, refused: DoorClosed, removed: DoorClosed, banned: Ban };

interface Props {
  room: Room;
  devices: Devices;
  notices: VNode;
  onLeave: () => void;
}

export function Lobby({ room, devices, notices, onLeave }: Props): VNode {
  const hostIsHere = room.members.value.some(({ view }) => view.value.access.host);
  return (
    <Antechamber devices={devices} notices={notices} barred={presentingBarred(room.access.value)}>
      <section class="lobby">
        <h1>{t.pages.lobby.title}</h1>
        <p class="with-icon" role="status">
          <span class="pulse" />
          {hostIsHere ? t.pages.lobby.hostHere : t.pages.lobby.noHost}
        </p>
        <p class="hint">
          {t.pages.lobby.hint} {devices.all.value.some(({ wanted }) => wanted.value) && describeChoice(devices)}
        </p>
        <FingerprintRow label={t.members.keys.ours} fingerprint={room.fingerprint} />
        <button type="button" onClick={onLeave}>
          {t.common.leave}
        </button>
      </section>
    </Antechamber>
  );
}

export function KeptOut({ room, verdict, notices, onLeave }: Omit<Props, "devices"> & { verdict: Verdict }): VNode {
  const [Icon, { title, text }] = [ICONS[verdict], t.pages.verdicts[verdict]];
  return (
    <Page>
      <section class="card prose centred">
        <Icon class="emblem" />
        <h1>{title}</h1>
        <p role="status">{text}</p>
        <div class="notices">{notices}</div>
        <div class="actions">
          {(verdict === "refused" || verdict === "removed") && (
            <button type="button" class="primary" onClick={() => room.knock()}>
              {t.pages.lobby.knock}
            </button>
          )}
          <button type="button" onClick={onLeave}>
            {t.common.leave}
          </button>
        </div>
      </section>
    </Page>
  );
}

export function Farewell({ onReturn }: { onReturn: () => void }): VNode {
  const { title, text, back, start } = t.pages.left;
  return (
    <Page>
      <section class="card prose centred">
        <h1>{title}</h1>
        <p>{text}</p>
        <div class="actions">
          <button type="button" class="primary" ref={focus} onClick={onReturn}>
            {back}
          </button>
          <a class="button" href="./">
            {start}
          </a>
        </div>
      </section>
    </Page>
  );
}

function focus(button: HTMLElement | null): void {
  button?.focus();
}
