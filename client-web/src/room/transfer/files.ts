// A room's files: what we offer, what peers offer, and our downloads, which outlast any one link.
import { computed, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import type { Sink } from "./download";
import type { FileLink, FileLinkEvents } from "./link";
import { PeerFiles } from "./peer-files";
import type { RemoteFile } from "./remote-file";
import { LocalFile } from "./upload";

export class Files {
  readonly ours: Signal<readonly LocalFile[]> = signal([]);
  /** What peers offer, and what we tried to download: an outcome stays visible after its offer has gone. */
  readonly theirs: ReadonlySignal<readonly RemoteFile[]> = computed(() => {
    const offered = this.#links.value.flatMap((link) => link.offers.value);
    return [...new Set([...offered, ...this.#attempted.value])].sort((a, b) => a.serial - b.serial);
  });
  readonly #links: Signal<readonly PeerFiles[]> = signal([]);
  readonly #attempted: Signal<readonly RemoteFile[]> = signal([]);
  readonly #mayPresent: () => boolean;

  constructor(mayPresent: () => boolean) {
    this.#mayPresent = mayPresent;
  }

  /** Tells the member what we offer, now and from now on. */
  link(link: FileLink): FileLinkEvents {
    const peer: PeerFiles = new PeerFiles(link, this.ours, () => {
      this.#links.value = this.#links.peek().filter((other) => other !== peer);
    });
    this.#links.value = [...this.#links.peek(), peer];
    return peer;
  }

  /** Without the right to present, the file is not taken on. */
  provide(file: File): LocalFile {
    const local = new LocalFile(file);
    if (!this.#mayPresent()) return local;
    this.ours.value = [...this.ours.peek(), local];
    for (const peer of this.#links.peek()) peer.announce(local);
    return local;
  }

  withdraw(file: LocalFile): void {
    if (!this.ours.peek().includes(file)) return;
    this.ours.value = this.ours.peek().filter((other) => other !== file);
    for (const peer of this.#links.peek()) peer.withdraw(file);
  }

  withdrawAll(): void {
    for (const file of this.ours.peek()) this.withdraw(file);
  }

  download(file: RemoteFile, openSink: (name: string, size: number | null) => Promise<Sink>): void {
    if (!this.#attempted.value.includes(file)) this.#attempted.value = [...this.#attempted.value, file];
    file.start(openSink);
  }

  /** Drops a download's outcome from `theirs`. */
  dismiss(file: RemoteFile): void {
    this.#attempted.value = this.#attempted.value.filter((other) => other !== file);
  }

  /** We have left the room, or were put out of it: no download waits for its sender any longer. */
  stop(): void {
    for (const file of this.#attempted.peek()) file.download.peek()?.interrupt("You left the room.");
  }
}
