// A file that a peer offers, and our latest attempt to download it.
import { type Signal, signal } from "@preact/signals-core";
import type { Resource } from "../packets";
import { inertFileName } from "../text";
import { Download, type Sink } from "./download";
import type { PeerFiles } from "./peer-files";

/** News of a withdrawal or a departure comes through the relay, and can overtake a file's last bytes. */
export const LAST_BYTES_GRACE_MS = 3000;

let offersSeen = 0;

export class RemoteFile {
  /** Unique across peers, and rising in the order of arrival. */
  readonly serial: number = offersSeen++;
  readonly peer: PeerFiles;
  readonly id: string;
  /** Safe to show and to save under. */
  readonly name: string;
  readonly size: number | null;
  readonly offered: Signal<boolean> = signal(true);
  readonly download: Signal<Download | null> = signal(null);

  constructor(peer: PeerFiles, description: Resource) {
    this.peer = peer;
    this.id = description.id;
    this.name = inertFileName(description.label ?? "");
    this.size = description.size ?? null;
  }

  /** Starts a download, unless one is running or the offer is gone. */
  start(openSink: (name: string, size: number | null) => Promise<Sink>): void {
    if (!this.offered.value || this.download.value?.active) return;
    const { peer, id, size } = this;
    const source = {
      size,
      wantsReceipt: peer.hasReceipts,
      request: () => peer.link.send({ request: { id } }),
      stopRequest: () => peer.link.send({ request_stop: { id } }),
    };
    this.download.value = new Download(source, openSink(this.name, size));
    if (peer.connectionFailed) this.download.value.interrupt("There is no connection to the sender.");
  }

  /** A download whose channel has come, or is about to, is left for that channel to decide. */
  withdrawn(reason: string): void {
    this.offered.value = false;
    const download = this.download.value;
    if (!download?.active) return;
    setTimeout(() => {
      if (download.state.value.phase === "waiting") download.interrupt(reason);
    }, LAST_BYTES_GRACE_MS);
  }
}
