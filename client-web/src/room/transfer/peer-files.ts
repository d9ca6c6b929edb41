// The files between us and one linked member: what it offers, and what it has requested of ours.
import { type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import type { Message, Resource } from "../packets";
import { MAX_FILES_PER_PEER } from "./limits";
import type { ConnectionNews, FileLink, FileLinkEvents } from "./link";
import { LAST_BYTES_GRACE_MS, RemoteFile } from "./remote-file";
import type { LocalFile } from "./upload";

export class PeerFiles implements FileLinkEvents {
  readonly link: FileLink;
  readonly offers: Signal<readonly RemoteFile[]> = signal([]);
  connectionFailed = false;
  readonly #ours: ReadonlySignal<readonly LocalFile[]>;
  readonly #onGone: () => void;
  /** How to stop each file that flows to this member. */
  readonly #served = new Map<string, () => void>();
  /** Files that were withdrawn while they were being downloaded. */
  #draining: readonly RemoteFile[] = [];
  #parting = "The sender is no longer connected with you.";

  constructor(link: FileLink, ours: ReadonlySignal<readonly LocalFile[]>, onGone: () => void) {
    this.link = link;
    this.#ours = ours;
    this.#onGone = onGone;
    for (const file of ours.peek()) this.announce(file);
  }

  get hasReceipts(): boolean {
    return this.link.member.view.peek().features.includes("receipt");
  }

  announce({ description }: LocalFile): void {
    this.link.send({ provide: description });
  }

  withdraw({ description: { id } }: LocalFile): void {
    this.#stopServing(id);
    this.link.send({ provide_stop: { id } });
  }

  receive(message: Message): void {
    if ("provide" in message) this.#provided(message.provide);
    else if ("provide_stop" in message) this.#withdrawn(message.provide_stop.id);
    else if ("request" in message) this.#requested(message.request.id);
    else if ("request_stop" in message) this.#stopServing(message.request_stop.id);
  }

  channelArrived(channel: RTCDataChannel): void {
    const taken = this.#allFiles().some(({ id, download }) => id === channel.label && download.value?.accept(channel));
    if (!taken) channel.close();
  }

  frameArrived(): void {
    // Only a member that was told `streams` sends frames.
  }

  relayChanged(): void {
    // The base way has no use for the relay once its channel is open.
  }

  connectionChanged(news: ConnectionNews): void {
    this.connectionFailed = news === "failed";
    if (news !== "up") this.#stopTransfers("The connection to the sender failed.");
  }

  revoke(): void {
    for (const file of this.#allFiles()) {
      file.offered.value = false;
      file.download.value?.interrupt("A host has withdrawn the sender's right to present.");
    }
    this.offers.value = [];
  }

  async depart(): Promise<void> {
    this.#parting = "The sender left before the file was complete.";
    this.#onGone();
    for (const id of this.#served.keys()) this.#stopServing(id);
    for (const file of this.offers.value) file.withdrawn(this.#parting);
    const downloading = this.#allFiles().some((file) => file.download.value?.active);
    if (downloading) await new Promise((resolve) => setTimeout(resolve, LAST_BYTES_GRACE_MS));
  }

  close(): void {
    this.#onGone();
    for (const file of this.offers.value) file.withdrawn(this.#parting);
    this.#stopTransfers(this.#parting);
  }

  #provided(description: Resource): void {
    const files = this.offers.value;
    const isNew = description.kind === "file" && !files.some(({ id }) => id === description.id);
    if (isNew && files.length < MAX_FILES_PER_PEER) this.offers.value = [...files, new RemoteFile(this, description)];
  }

  #withdrawn(id: string): void {
    const file = this.offers.value.find((offered) => offered.id === id);
    if (!file) return;
    file.withdrawn("The sender withdrew the file.");
    this.#draining = [...this.#draining, file].filter(({ download }) => download.value?.active);
    this.offers.value = this.offers.value.filter((offered) => offered !== file);
  }

  /** A repeated request starts over, so each file flows to a member at most once at a time. */
  #requested(id: string): void {
    const file = this.#ours.peek().find(({ description }) => description.id === id);
    if (!file) return;
    this.#stopServing(id);
    try {
      this.#served.set(id, file.serve(this.link.openChannel(id), this.hasReceipts));
    } catch {
      // The connection shows as failed.
    }
  }

  #stopServing(id: string): void {
    const stop = this.#served.get(id);
    this.#served.delete(id);
    stop?.();
  }

  #stopTransfers(reason: string): void {
    for (const file of this.#allFiles()) file.download.value?.interrupt(reason);
    for (const id of this.#served.keys()) this.#stopServing(id);
  }

  #allFiles(): RemoteFile[] {
    return [...this.offers.value, ...this.#draining];
  }
}
