// The room's chat history: held in memory only, bounded, and safe to show.
import { type Signal, signal } from "@preact/signals-core";
import { MAX_CHAT_ENTRIES, MAX_CHAT_HISTORY_CHARS } from "./limits";
import { inertChat, isRasterImage } from "./text";

export interface Author {
  /** Null for ourselves. */
  readonly peerId: number | null;
  readonly name: string;
}

export interface ChatEntry {
  /** Counts up from 1. */
  readonly serial: number;
  readonly author: Author;
  readonly time: Date;
  readonly kind: "text" | "image";
  /** The text, or the image's `data:` URL. */
  readonly content: string;
}

export class ChatLog {
  readonly entries: Signal<readonly ChatEntry[]> = signal([]);
  #serial = 0;

  addText(author: Author, text: string): void {
    if (text.trim() !== "") this.#add(author, "text", inertChat(text));
  }

  addImage(author: Author, url: string): void {
    if (isRasterImage(url)) this.#add(author, "image", url);
  }

  #add(author: Author, kind: ChatEntry["kind"], content: string): void {
    const entries = [...this.entries.value, { serial: ++this.#serial, author, time: new Date(), kind, content }];
    let size = entries.reduce((sum, entry) => sum + entry.content.length, 0);
    while (entries.length > MAX_CHAT_ENTRIES || size > MAX_CHAT_HISTORY_CHARS) {
      size -= entries.shift()?.content.length ?? 0;
    }
    this.entries.value = entries;
  }
}
