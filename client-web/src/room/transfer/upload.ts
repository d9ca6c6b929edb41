// Provides a file: one data channel for each request, filled no faster than it drains.
import { type Signal, signal } from "@preact/signals-core";
import { END_OF_FILE, FILE_CHUNK_BYTES, FILE_SAVED, type Resource } from "../packets";
import { SEND_WINDOW_BYTES } from "./limits";

export class LocalFile {
  readonly description: Resource;
  readonly file: File;
  /** How many transfers are under way. */
  readonly sending: Signal<number> = signal(0);
  /** Transfers that the receiver confirmed or, where it cannot confirm, that were sent in full. */
  readonly delivered: Signal<number> = signal(0);
  /** The file was changed or removed after it was chosen. */
  readonly unreadable: Signal<boolean> = signal(false);

  constructor(file: File) {
    this.file = file;
    this.description = { id: crypto.randomUUID(), kind: "file", label: file.name, size: file.size };
  }

  /** The returned function stops it. */
  serve(channel: RTCDataChannel, expectsReceipt: boolean): () => void {
    const upload = new Upload(channel, expectsReceipt);
    this.sending.value++;
    void upload.run(this.file).then((outcome) => {
      this.sending.value--;
      if (outcome === "delivered") this.delivered.value++;
      if (outcome === "unreadable") this.unreadable.value = true;
    });
    return () => upload.stop();
  }
}

class Upload {
  readonly #channel: RTCDataChannel;
  readonly #expectsReceipt: boolean;
  #saved = false;
  #wake: () => void = () => {};

  constructor(channel: RTCDataChannel, expectsReceipt: boolean) {
    this.#channel = channel;
    this.#expectsReceipt = expectsReceipt;
    channel.bufferedAmountLowThreshold = SEND_WINDOW_BYTES / 2;
    for (const event of ["open", "bufferedamountlow", "close"]) channel.addEventListener(event, () => this.#wake());
    channel.onmessage = ({ data }: MessageEvent<unknown>) => {
      if (data === FILE_SAVED) this.#saved = true;
      this.#wake();
    };
  }

  async run(file: Blob): Promise<"delivered" | "interrupted" | "unreadable"> {
    try {
      await this.#sendAll(file);
      if (this.#expectsReceipt) {
        await this.#until(() => this.#saved);
        this.#channel.close();
      } else {
        // Closing is left to this receiver: a close from here could overtake `end` in some stacks.
        this.#channel.bufferedAmountLowThreshold = 0;
        await this.#until(() => this.#channel.bufferedAmount === 0);
      }
      return "delivered";
    } catch (error) {
      this.#channel.close();
      const name = error instanceof Error ? error.name : "";
      return name === "NotReadableError" || name === "NotFoundError" ? "unreadable" : "interrupted";
    }
  }

  stop(): void {
    this.#channel.close();
    this.#wake();
  }

  async #sendAll(file: Blob): Promise<void> {
    const channel = this.#channel;
    await this.#until(() => channel.readyState === "open");
    const step = channel.bufferedAmountLowThreshold;
    for (let offset = 0; offset < file.size; offset += step) {
      const block = new Uint8Array(await file.slice(offset, offset + step).arrayBuffer());
      await this.#until(() => channel.bufferedAmount <= step);
      for (let at = 0; at < block.length; at += FILE_CHUNK_BYTES)
        channel.send(block.subarray(at, at + FILE_CHUNK_BYTES));
    }
    channel.send(END_OF_FILE);
  }

  /** Throws if the channel closes first. */
  async #until(condition: () => boolean): Promise<void> {
    while (!condition()) {
      const state = this.#channel.readyState;
      if (state === "closing" || state === "closed") throw new Error("The channel closed.");
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }
}
