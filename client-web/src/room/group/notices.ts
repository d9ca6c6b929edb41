// Warnings and captions: short texts that go from member to member, sealed, and are shown outside the chat.
import { type Signal, signal } from "@preact/signals-core";
import { utf8 } from "../bytes";
import type { Member } from "../member";
import { MAX_NOTICE_BYTES, type Message } from "../packets";
import type { Room } from "../room";
import type { Roster } from "../roster";
import { inertChat, wellFormed } from "../text";
import { MAX_WARNINGS } from "./limits";

export interface Notice {
  /** Counts up from 1. */
  readonly serial: number;
  /** Null for ourselves. */
  readonly from: Member | null;
  readonly text: string;
  /** By `performance.now()`. */
  readonly time: number;
}

/** Why a notice was not sent. */
export type NoticeObstacle = "not_allowed" | "offline" | "absent" | "too_long";

interface Audience {
  readonly room: Room;
  readonly roster: Roster;
}

export class Notices {
  readonly warnings: Signal<readonly Notice[]> = signal([]);
  readonly caption: Signal<Notice | null> = signal(null);
  #serial = 0;

  /** Takes every message of a linked member who has the right to it. */
  receive(from: Member, message: Message): void {
    if ("caption" in message) {
      this.caption.value = this.#notice(from, message.caption);
    } else if ("warning" in message) {
      const warning = this.#notice(from, message.warning);
      if (warning) this.warnings.value = [...this.warnings.peek(), warning].slice(-MAX_WARNINGS);
    }
  }

  warn(audience: Audience, text: string, to: Member | null): NoticeObstacle | null {
    return audience.room.access.peek().host ? send(audience, text, to, (warning) => ({ warning })) : "not_allowed";
  }

  showCaption(audience: Audience, text: string): NoticeObstacle | null {
    const { mayCaption } = audience.room.access.peek();
    const obstacle = mayCaption ? send(audience, text, null, (caption) => ({ caption })) : "not_allowed";
    if (!obstacle) this.caption.value = this.#notice(null, text);
    return obstacle;
  }

  #notice(from: Member | null, text: string): Notice | null {
    return text.trim() === "" ? null : { serial: ++this.#serial, from, text: inertChat(text), time: performance.now() };
  }
}

function send(
  { room, roster }: Audience,
  text: string,
  to: Member | null,
  wrap: (text: string) => Message,
): NoticeObstacle | null {
  const peers = roster.linked.peek().filter(({ member }) => !to || member === to);
  if (utf8(text).length > MAX_NOTICE_BYTES) return "too_long";
  if (peers.length === 0 && to) return "absent";
  if (peers.length === 0 && room.status.peek() !== "joined") return "offline";
  for (const peer of peers) peer.send(wrap(wellFormed(text)));
  return null;
}
