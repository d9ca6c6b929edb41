// The room's chat history: held in memory only, bounded, and safe to show.
import { type Signal, signal } from "@preact/signals-core";
import type { Fingerprint } from "./identity/fingerprint";
import { MAX_CHAT_ENTRIES, MAX_CHAT_HISTORY_CHARS } from "./limits";
import type { Chat } from "./packets";
import { inertChat, isRasterImage } from "./text";

export interface Party {
  /** Null for ourselves. */
  readonly peerId: number | null;
  readonly name: string;
}

export interface Author extends Party {
  /** Null for a base client. */
  readonly fingerprint: Fingerprint | null;
}

export interface ChatEntry {
  /** Counts up from 1. */
  readonly serial: number;
  readonly author: Author;
  /** The one recipient of a private message. */
  readonly to: Party | null;
  readonly time: Date;
  readonly kind: "text" | "image";
  /** The text, or the image's `data:` URL. */
  readonly content: string;
}

export class ChatLog {
  readonly entries: Signal<readonly ChatEntry[]> = signal([]);
  #serial = 0;

  add(author: Author, chat: Chat, to: Party | null): void {
    if ("text" in chat && chat.text.trim() !== "")
      this.#add({ author, to, kind: "text", content: inertChat(chat.text) });
    if ("image" in chat && isRasterImage(chat.image)) this.#add({ author, to, kind: "image", content: chat.image });
  }

  #add(said: Omit<ChatEntry, "serial" | "time">): void {
    const entries = [...this.entries.value, { ...said, serial: ++this.#serial, time: new Date() }];
    let size = entries.reduce((sum, entry) => sum + entry.content.length, 0);
    while (entries.length > MAX_CHAT_ENTRIES || size > MAX_CHAT_HISTORY_CHARS) {
      size -= entries.shift()?.content.length ?? 0;
    }
    this.entries.value = entries;
  }
}
