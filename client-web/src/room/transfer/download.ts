// Receives one file from a data channel into a sink, and never mistakes a cut-off transfer for a whole one.
import { type Signal, signal } from "@preact/signals-core";
import { END_OF_FILE, FILE_SAVED } from "../packets";
import { MAX_DOWNLOAD_BACKLOG_BYTES } from "./limits";

/** How long the provider gets to close the channel after our receipt. */
const RECEIPT_TIMEOUT_MS = 5000;
/** Progress is reported this often, so that a view is not redrawn for every message. */
const PROGRESS_STEP_BYTES = 256 * 1024;
/** What holding a message costs beyond its bytes, so that tiny ones cannot slip under the backlog's bound. */
const MESSAGE_OVERHEAD_BYTES = 256;

export type Sink = WritableStream<Uint8Array<ArrayBuffer>>;

export type DownloadState =
  | { readonly phase: "waiting" | "receiving" | "saving" | "done" | "cancelled" }
  | { readonly phase: "failed"; readonly reason: string };

export interface DownloadSource {
  /** As announced, if it was. */
  readonly size: number | null;
  readonly wantsReceipt: boolean;
  request(): void;
  stopRequest(): void;
}

export class Download {
  readonly state: Signal<DownloadState> = signal({ phase: "waiting" });
  readonly progress: Signal<number> = signal(0);
  readonly #source: DownloadSource;
  #writer: WritableStreamDefaultWriter<Uint8Array<ArrayBuffer>> | null = null;
  #channel: RTCDataChannel | null = null;
  #received = 0;
  #backlog = 0;

  /** Requests the file once the sink is open. */
  constructor(source: DownloadSource, sink: Promise<Sink>) {
    this.#source = source;
    sink.then((opened) => this.#begin(opened)).catch((error: unknown) => this.#sinkFailed(error));
  }

  get active(): boolean {
    const { phase } = this.state.value;
    return phase === "waiting" || phase === "receiving" || phase === "saving";
  }

  /** Takes the channel if this download has asked for one and has none yet. */
  accept(channel: RTCDataChannel): boolean {
    const writer = this.#writer;
    if (!writer || this.state.value.phase !== "waiting") return false;
    this.#channel = channel;
    this.state.value = { phase: "receiving" };
    channel.binaryType = "arraybuffer";
    channel.onmessage = ({ data }: MessageEvent<unknown>) => {
      if (this.state.value.phase !== "receiving") return;
      if (data instanceof ArrayBuffer) this.#store(writer, new Uint8Array(data));
      else if (data === END_OF_FILE) void this.#finish(writer, channel);
    };
    channel.onclose = () => this.interrupt("The transfer was cut off.");
    return true;
  }

  cancel(): void {
    this.#abandon({ phase: "cancelled" });
  }

  /** Nothing more will arrive. That is harmless after `end`, and a failure before it. */
  interrupt(reason: string): void {
    if (this.state.value.phase !== "saving") this.#fail(reason);
  }

  async #begin(sink: Sink): Promise<void> {
    if (!this.active) return sink.abort();
    this.#writer = sink.getWriter();
    this.#source.request();
    await this.#writer.closed;
  }

  #store(writer: WritableStreamDefaultWriter<Uint8Array<ArrayBuffer>>, chunk: Uint8Array<ArrayBuffer>): void {
    const cost = chunk.length + MESSAGE_OVERHEAD_BYTES;
    this.#received += chunk.length;
    this.#backlog += cost;
    if (this.#received > (this.#source.size ?? Number.POSITIVE_INFINITY)) {
      this.#fail("The sender sent more than it announced.");
    } else if (this.#backlog > MAX_DOWNLOAD_BACKLOG_BYTES) {
      this.#fail("The file arrived faster than it could be saved.");
    } else {
      const shown = this.progress.value;
      if (shown === 0 || this.#received - shown >= PROGRESS_STEP_BYTES) this.progress.value = this.#received;
      writer.write(chunk).then(
        () => {
          this.#backlog -= cost;
        },
        (error: unknown) => this.#sinkFailed(error),
      );
    }
  }

  async #finish(writer: WritableStreamDefaultWriter, channel: RTCDataChannel): Promise<void> {
    if (this.#received !== (this.#source.size ?? this.#received)) {
      return this.#fail("The sender sent less than it announced.");
    }
    this.progress.value = this.#received;
    this.state.value = { phase: "saving" };
    try {
      await writer.close();
    } catch (error) {
      return this.#sinkFailed(error);
    }
    if (!this.active) return;
    this.state.value = { phase: "done" };
    if (this.#source.wantsReceipt && channel.readyState === "open") sendReceipt(channel);
    else channel.close();
  }

  #sinkFailed(error: unknown): void {
    this.#fail(error instanceof Error ? error.message : "The file could not be saved.");
  }

  #fail(reason: string): void {
    this.#abandon({ phase: "failed", reason });
  }

  #abandon(outcome: DownloadState): void {
    if (!this.active) return;
    this.state.value = outcome;
    if (!this.#writer) return;
    this.#source.stopRequest();
    this.#channel?.close();
    this.#writer.abort().catch(() => {
      // A sink that cannot even abort has failed already, which is the outcome we want.
    });
  }
}

function sendReceipt(channel: RTCDataChannel): void {
  setTimeout(() => channel.close(), RECEIPT_TIMEOUT_MS);
  try {
    channel.send(FILE_SAVED);
  } catch {
    // The provider has just gone. The file is saved all the same.
  }
}
