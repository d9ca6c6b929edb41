// Drives a download's destination: no step outlasts the download, and every fault names its file.
import { inertLabel } from "../text";
import type { Destination, Download, Item } from "./download";
import { TransferError } from "./failure";

export interface FileWriter {
  write(bytes: Uint8Array<ArrayBuffer>): Promise<void>;
  close(): Promise<void>;
  abort(): void;
}

export class Saving {
  readonly #download: Download;
  readonly #destination: Destination;
  readonly #unclosed = new Set<FileWriter>();
  /** Ends each wait for the destination. The base way can have thousands. */
  readonly #waits = new Set<(reason: unknown) => void>();

  constructor(download: Download, destination: Destination) {
    this.#download = download;
    this.#destination = destination;
    download.stopped.addEventListener("abort", () => {
      for (const stop of this.#waits) stop(download.stopped.reason);
    });
  }

  /** Runs a transfer to its outcome, and cleans up unless that is success. It never rejects. */
  async run(transfer: () => Promise<void>): Promise<void> {
    try {
      await transfer();
      this.#download.stopped.throwIfAborted();
      this.#download.advance("done");
    } catch (error) {
      this.#download.fail(blame(error, null));
      for (const writer of this.#unclosed) writer.abort();
      await this.#destination.abort().catch(() => {
        // The download shows as failed, and there is nothing more to try.
      });
    }
  }

  prepare(items: readonly Item[]): Promise<void> {
    return this.#whole(null, () =>
      this.#destination.prepare(items, (item, path) => this.#download.renamed(item, path)),
    );
  }

  async open(item: Item): Promise<FileWriter> {
    const sink = (await this.#whole(item, () => this.#destination.open(item))).getWriter();
    const writer: FileWriter = {
      write: (bytes) => this.#untilStopped(item, () => sink.write(bytes)),
      close: async () => {
        await this.#untilStopped(item, () => sink.close());
        this.#unclosed.delete(writer);
      },
      abort: () => {
        this.#unclosed.delete(writer);
        sink.abort().catch(() => {
          // A sink that cannot even abort has failed already, which is the outcome we want.
        });
      },
    };
    this.#unclosed.add(writer);
    // The user can cancel in the browser's own list of downloads while we are waiting for the peer.
    sink.closed.catch((error: unknown) => this.#unclosed.has(writer) && this.#download.fail(blame(error, item)));
    return writer;
  }

  finish(): Promise<void> {
    return this.#untilStopped(null, () => this.#destination.finish());
  }

  /** For a step that makes something, which `abort` must then find. */
  async #whole<T>(item: Item | null, step: () => Promise<T>): Promise<T> {
    this.#download.stopped.throwIfAborted();
    this.#download.waits++;
    try {
      return await step();
    } catch (error) {
      throw blame(error, item);
    } finally {
      this.#download.waits--;
    }
  }

  /** For a step that waits for as long as the user keeps the browser's download paused. */
  #untilStopped(item: Item | null, step: () => Promise<void>): Promise<void> {
    const wait = (resolve: () => void, reject: (reason: unknown) => void): void => {
      this.#waits.add(reject);
      step()
        .then(resolve, reject)
        .finally(() => this.#waits.delete(reject));
    };
    return this.#whole(item, () => new Promise<void>(wait));
  }
}

/** Rejects as soon as the signal aborts. Unlike `Promise.race`, it leaves nothing behind on a long-lived signal. */
export function unless<T>(signal: AbortSignal, step: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason);
    if (signal.aborted) stop();
    signal.addEventListener("abort", stop);
    step.then(resolve, reject).finally(() => signal.removeEventListener("abort", stop));
  });
}

function blame(error: unknown, item: Item | null): TransferError {
  if (error instanceof TransferError) return error;
  const reason = inertLabel(error instanceof Error ? error.message : "");
  return new TransferError("disk", item ? `${inertLabel(item.path)}: ${reason}` : reason);
}
