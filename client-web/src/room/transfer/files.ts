// A room's files: what we offer, what peers offer, and our downloads, which outlast any one link.
import { batch, computed, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import { onDemand } from "../on-demand";
import { type Destination, Download } from "./download";
import { MAX_FILES_PER_PEER } from "./limits";
import type { FileLink, FileLinkEvents } from "./link";
import { PeerFiles } from "./peer-files";
import type { RemoteFile } from "./remote-file";
import { fileSource, LocalFile, type Source } from "./upload";

type Transfers = typeof import("./exchange");

/** A page can call it early, so that files move even if the server goes down. */
export const loadTransfers: () => Promise<Transfers> = onDemand(() => import("./exchange"));

/** While our offers wait for code that could not be loaded, it is asked for this often. */
const RELOAD_MS = 5000;

/** The code for transfers could not be loaded, or peers would not list any more offers. */
export type FilesProblem = "unavailable" | "too_many";

export class Files {
  readonly ours: Signal<readonly LocalFile[]> = signal([]);
  /** What peers offer, and what we tried to download: an outcome stays visible after its offer has gone. */
  readonly theirs: ReadonlySignal<readonly RemoteFile[]> = computed(() =>
    [...new Set([...this.#offers.value, ...this.#attempted.value])].sort((a, b) => a.serial - b.serial),
  );
  readonly problem: Signal<FilesProblem | null> = signal(null);
  readonly #peers: Signal<readonly PeerFiles[]> = signal([]);
  readonly #offers: ReadonlySignal<readonly RemoteFile[]> = computed(() =>
    this.#peers.value.flatMap((peer) => peer.offers.value),
  );
  readonly #attempted: Signal<readonly RemoteFile[]> = signal([]);
  readonly #mayPresent: () => boolean;
  #transfers: Transfers | null = null;
  #retry: ReturnType<typeof setTimeout> | undefined;

  constructor(mayPresent: () => boolean) {
    this.#mayPresent = mayPresent;
  }

  /** Tells the member what we offer, now and from now on. */
  link(link: FileLink): FileLinkEvents {
    const peer = new PeerFiles(link, {
      ours: this.ours,
      offerArrived: () => void this.#load(),
      revoked: (from) => {
        for (const file of this.#attempted.peek()) if (file.peer === from) file.download.peek()?.interrupt("revoked");
      },
      gone: (which) => {
        this.#peers.value = this.#peers.peek().filter((other) => other !== which);
      },
    });
    this.#peers.value = [...this.#peers.peek(), peer];
    if (this.#transfers) peer.equip(this.#transfers.Exchange);
    peer.sendTransports();
    return peer;
  }

  /** Without the right to present, it is not taken on. */
  provide(what: File | Source): LocalFile {
    const file = new LocalFile("parts" in what ? what : fileSource(what));
    if (!this.#mayPresent()) return file;
    if (this.ours.peek().length >= MAX_FILES_PER_PEER) {
      this.problem.value = "too_many";
      return file;
    }
    this.ours.value = [...this.ours.peek(), file];
    for (const peer of this.#peers.peek()) peer.announce(file);
    void this.#load();
    return file;
  }

  withdraw(file: LocalFile): void {
    if (!this.ours.peek().includes(file)) return;
    this.ours.value = this.ours.peek().filter((other) => other !== file);
    if (this.problem.peek() === "too_many") this.problem.value = null;
    for (const peer of this.#peers.peek()) peer.withdraw(file);
    for (const stream of file.streams) stream.reset("cancelled");
  }

  withdrawAll(): void {
    for (const file of this.ours.peek()) this.withdraw(file);
  }

  /** Gives null, and leaves the destination alone, if one is running already. */
  download(file: RemoteFile, to: Destination): Download | null {
    if (file.download.peek()?.active) return null;
    const download = new Download(file.size);
    this.#show(file, download);
    void this.#run(file, download, to);
    return download;
  }

  /** Drops a download's outcome from `theirs`. */
  dismiss(file: RemoteFile): void {
    this.#attempted.value = this.#attempted.peek().filter((other) => other !== file);
  }

  /** We have left the room, or were put out of it: no download waits for its sender any longer. */
  stop(): void {
    this.withdrawAll();
    for (const file of this.#attempted.peek()) file.download.peek()?.interrupt("left");
  }

  async #run(file: RemoteFile, download: Download, to: Destination): Promise<void> {
    const transfers = await this.#load();
    const { exchange, connectionFailed } = file.peer;
    if (transfers && file.isStreamed) {
      return transfers.fetchResuming(file, download, to, {
        all: this.#offers,
        move: (from, next) =>
          batch(() => {
            this.dismiss(from);
            from.download.value = null;
            this.#show(next, download);
          }),
      });
    }
    if (!file.offered.peek()) download.interrupt(file.wasWithdrawn ? "withdrawn" : "sender_left");
    if (connectionFailed) download.interrupt("no_connection");
    if (exchange) return exchange.fetchBase(file, download, to);
    download.interrupt("unavailable");
    await to.abort().catch(() => {
      // Nothing was written.
    });
  }

  #show(file: RemoteFile, download: Download): void {
    file.download.value = download;
    if (!this.#attempted.peek().includes(file)) this.#attempted.value = [...this.#attempted.peek(), file];
  }

  async #load(): Promise<Transfers | null> {
    if (this.#transfers) return this.#transfers;
    const transfers = await loadTransfers().catch(() => null);
    this.problem.value = transfers ? null : "unavailable";
    if (!transfers) {
      clearTimeout(this.#retry);
      if (this.ours.peek().length > 0) this.#retry = setTimeout(() => void this.#load(), RELOAD_MS);
      return null;
    }
    this.#transfers = transfers;
    for (const peer of this.#peers.peek()) peer.equip(transfers.Exchange);
    return transfers;
  }
}
