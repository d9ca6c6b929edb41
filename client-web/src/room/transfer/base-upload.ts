// Sends one file the base way: on a data channel of its own, filled no faster than it drains.
import { END_OF_FILE, FILE_CHUNK_BYTES, FILE_SAVED } from "../packets";
import { isFirefox } from "./browser";
import { PrefixHash } from "./hash";
import { SEND_WINDOW_BYTES } from "./limits";
import { confirmUnchanged, pieces, Unreadable } from "./reading";
import type { Content, Upload, UploadOutcome } from "./upload";

export class BaseUpload {
  readonly #channel: RTCDataChannel;
  readonly #expectsReceipt: boolean;
  #sent = 0;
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

  /** It never rejects. */
  async run(content: Content, { meter }: Upload): Promise<UploadOutcome> {
    const channel = this.#channel;
    meter.watch(() => Math.max(0, this.#sent - channel.bufferedAmount));
    try {
      await this.#sendAll(content);
      if (this.#expectsReceipt) {
        await this.#until(() => this.#saved);
        channel.close();
      } else {
        // Closing is left to this receiver: a close from here could overtake `end` in some stacks.
        channel.bufferedAmountLowThreshold = 0;
        await this.#until(() => channel.bufferedAmount === 0);
      }
      return "delivered";
    } catch (error) {
      channel.close();
      return error instanceof Unreadable ? "unreadable" : "stopped";
    }
  }

  stop(): void {
    this.#channel.close();
    this.#wake();
  }

  async #sendAll(content: Content): Promise<void> {
    const channel = this.#channel;
    await this.#until(() => channel.readyState === "open");
    let hash = isFirefox() ? await PrefixHash.ofNothing() : undefined;
    for await (const piece of pieces(content)) {
      hash = hash?.extend(piece);
      for (let at = 0; at < piece.length; at += FILE_CHUNK_BYTES) {
        await this.#until(() => channel.bufferedAmount < SEND_WINDOW_BYTES);
        const chunk = piece.subarray(at, at + FILE_CHUNK_BYTES);
        channel.send(chunk);
        this.#sent += chunk.length;
      }
    }
    if (hash && content instanceof Blob) await confirmUnchanged(content, hash, () => channel.readyState === "open");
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
