// The destinations that take one file: a sink, or memory for text that is to be shown.
import type { Bytes } from "../bytes";
import type { Destination, Item, Sink } from "./download";
import { TransferError } from "./failure";
import { MAX_TEXT_BYTES } from "./limits";

/** Makes the one sink of a download, for that many bytes. */
export interface Outlet {
  open(size: number | null): Promise<Sink>;
  /** Whether `open` may be called again, after its sink was aborted, to start over. */
  readonly rewinds: boolean;
  /** Removes what an aborted sink leaves behind. */
  discard?(): Promise<void>;
}

export function changed(): TransferError {
  return new TransferError("changed", "The source has changed, and this download cannot start over.");
}

export class OneFile implements Destination {
  readonly #outlet: Outlet;
  #opened: Item | null = null;

  constructor(outlet: Outlet) {
    this.#outlet = outlet;
  }

  async prepare([item]: readonly Item[]): Promise<void> {
    // The browser has been told the length, even if the file has only grown.
    if (this.#opened && !this.#outlet.rewinds && item?.size !== this.#opened.size) throw changed();
  }

  async open(item: Item): Promise<Sink> {
    if (this.#opened && !this.#outlet.rewinds) throw changed();
    this.#opened = item;
    return this.#outlet.open(item.size);
  }

  async finish(): Promise<void> {
    // Closing the sink has stored the file.
  }

  async abort(): Promise<void> {
    await this.#outlet.discard?.();
  }
}

export class TextInMemory implements Outlet {
  readonly rewinds = true;
  /** Null until all has arrived. */
  bytes: Bytes | null = null;

  async open(size: number | null): Promise<Sink> {
    if (size === null || size > MAX_TEXT_BYTES) throw new TransferError("too_large", "The text is too long to show.");
    // Of its full size at once, so that many tiny blocks cost no more than one.
    const text = new Uint8Array(size);
    let filled = 0;
    return new WritableStream({
      write: (chunk) => {
        text.set(chunk, filled);
        filled += chunk.length;
      },
      close: () => {
        this.bytes = text;
      },
    });
  }
}

/** Keeps line breaks, tabs and the marks that right-to-left writing needs, and shows that anything else was there. */
export function inertText(bytes: Bytes): string {
  const text = new TextDecoder().decode(bytes).replaceAll("\r\n", "\n");
  return text.replace(/(?![\n\t\u061c\u200e\u200f])[\p{Cc}\p{Bidi_Control}]/gu, "\ufffd");
}
