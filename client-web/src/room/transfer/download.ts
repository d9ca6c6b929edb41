// What is known of one download, whichever way it travels, and what it needs of the place where it is saved.
import { type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import type { Route } from "../streams/multiplexer";
import { type Cause, TransferError } from "./failure";
import { MAX_SHOWN_NAMES } from "./limits";
import { Meter } from "./meter";

export type Sink = WritableStream<Uint8Array<ArrayBuffer>>;

/** A file or folder of a download. Its names are safe, and unique within the download. */
export interface Item {
  readonly name: string;
  /** The names from the top down, joined by `/`. */
  readonly path: string;
  readonly parent: Item | null;
  /** The name as the provider gave it. It is not safe. */
  readonly given: string;
  readonly isFolder: boolean;
  readonly size: number | null;
  /** In milliseconds since 1970. */
  readonly modified: number | null;
  readonly executable: boolean;
}

/** Where a download goes. One that cannot take back what it was given throws `changed` when it would have to. */
export interface Destination {
  /** Comes first, and again with each attempt, since the list may have changed. */
  prepare(items: readonly Item[], renamed: (item: Item, path: string) => void): Promise<void>;
  /** A sink for the file from its first byte. Asked again, after the first was closed or aborted, if it has changed. */
  open(item: Item): Promise<Sink>;
  /** Resolves when everything is stored. */
  finish(): Promise<void>;
  /** Leaves no incomplete file under its name. */
  abort(): Promise<void>;
}

export type DownloadState =
  | { readonly phase: "waiting" | "receiving" | "reconnecting" | "saving" | "done" | "cancelled" }
  | { readonly phase: "failed"; readonly error: TransferError };

export interface Rename {
  /** Not safe to show. */
  readonly given: string;
  readonly path: string;
}

export class Download {
  readonly state: Signal<DownloadState> = signal({ phase: "waiting" });
  readonly meter: Meter = new Meter();
  readonly size: Signal<number | null>;
  /** Follows the transport that is in use. */
  readonly route: Signal<ReadonlySignal<Route | null> | null> = signal(null);
  /** The first few, and how many there are. */
  readonly renames: Signal<readonly Rename[]> = signal([]);
  readonly renameCount: Signal<number> = signal(0);
  /** Steps that the destination has not finished. */
  waits = 0;
  /** Whether the provider is comparing what we have with its file, which takes as long as reading that. */
  isBeingChecked = false;
  readonly #stopper = new AbortController();
  /** Aborts on cancelling, and with the `TransferError` on failing. */
  readonly stopped: AbortSignal = this.#stopper.signal;
  readonly #renames = new Map<string, Rename>();

  constructor(size: number | null) {
    this.size = signal(size);
  }

  get active(): boolean {
    const { phase } = this.state.value;
    return phase !== "done" && phase !== "cancelled" && phase !== "failed";
  }

  /** Whether it is the destination that we are waiting for, as when the user has paused the browser's download. */
  get isHeldUp(): boolean {
    return this.waits > 0;
  }

  cancel(): void {
    if (this.#enter({ phase: "cancelled" })) this.#stopper.abort();
  }

  /** Nothing more will arrive. That is harmless once all has, and a failure before. */
  interrupt(cause: Cause): void {
    if (this.state.peek().phase !== "saving") this.fail(new TransferError(cause));
  }

  fail(error: TransferError): void {
    if (this.#enter({ phase: "failed", error })) this.#stopper.abort(error);
  }

  advance(phase: "receiving" | "reconnecting" | "saving" | "done"): void {
    if (phase !== this.state.peek().phase) this.#enter({ phase });
  }

  /** Notes that an item is saved under that path, and not under the name that it was given. */
  renamed(item: Item, path: string): void {
    const isShown = this.#renames.size < MAX_SHOWN_NAMES;
    this.#renames.set(item.path, { given: item.given, path });
    this.renameCount.value = this.#renames.size;
    if (isShown) this.renames.value = [...this.#renames.values()];
  }

  /** An outcome is final. */
  #enter(state: DownloadState): boolean {
    if (!this.active) return false;
    this.state.value = state;
    if (!this.active) this.meter.stop();
    return true;
  }
}
