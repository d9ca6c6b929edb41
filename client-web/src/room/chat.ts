// The room's chat history: held in memory only, bounded, and safe to show.
import { type Signal, signal } from "@preact/signals-core";
import type { Fingerprint } from "./identity/fingerprint";
import { MAX_CHAT_ENTRIES, MAX_CHAT_HISTORY_CHARS } from "./limits";
import type { Chat } from "./packets";
import { inertChat, isRasterImage } from "./text";

export interface Party {
  /** Null for ourselves. The author of a group's history may be no member's id. */
  readonly peerId: number | null;
  readonly name: string;
}

export interface Author extends Party {
  /** Null for a base client. */
  readonly fingerprint: Fingerprint | null;
  /** In a group, whether the name is an account's or a token's. */
  readonly vouched?: boolean;
}

export interface ChatEntry {
  /** Counts up from 1, in the order of arrival. */
  readonly serial: number;
  readonly author: Author;
  /** The one recipient of a private message. */
  readonly to: Party | null;
  readonly time: Date;
  readonly kind: "text" | "image";
  /** The text, or the image's `data:` URL. */
  readonly content: string;
  /** It is from a group's history: a member handed it on. It stands among the others by its time. */
  readonly earlier: boolean;
}

export class ChatLog {
  readonly entries: Signal<readonly ChatEntry[]> = signal([]);
  #serial = 0;

  /** `saidAt` is for history only. */
  add(author: Author, chat: Chat, to: Party | null, saidAt?: Date): void {
    const isText = "text" in chat;
    if (isText ? chat.text.trim() === "" : !isRasterImage(chat.image)) return;
    const entries = [...this.entries.value];
    entries.splice(entries.findLastIndex(({ time }) => !saidAt || time <= saidAt) + 1, 0, {
      serial: ++this.#serial,
      author,
      to,
      time: saidAt ?? new Date(),
      kind: isText ? "text" : "image",
      content: isText ? inertChat(chat.text) : chat.image,
      earlier: !!saidAt,
    });
    let size = entries.reduce((sum, entry) => sum + entry.content.length, 0);
    while (entries.length > MAX_CHAT_ENTRIES || size > MAX_CHAT_HISTORY_CHARS) {
      size -= entries.shift()?.content.length ?? 0;
    }
    this.entries.value = entries;
  }
}
