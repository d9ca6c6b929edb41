// Something that a peer offers, and our latest download of it.
import { type Signal, signal } from "@preact/signals-core";
import type { Fingerprint } from "../identity/fingerprint";
import type { Resource, Shape } from "../packets";
import { inertFileName } from "../text";
import type { Download } from "./download";
import type { PeerFiles } from "./peer-files";

let offersSeen = 0;

export class RemoteFile {
  /** Unique across peers, and rising in the order of arrival. */
  readonly serial: number = offersSeen++;
  readonly peer: PeerFiles;
  readonly provider: Fingerprint | null;
  readonly id: string;
  /** Safe to show and to save under. */
  readonly name: string;
  readonly size: number | null;
  readonly shape: Shape;
  /** If not, it travels the base way. */
  readonly isStreamed: boolean;
  readonly offered: Signal<boolean> = signal(true);
  /** Whether it was the provider's choice that it is no longer offered. */
  wasWithdrawn = false;
  readonly download: Signal<Download | null> = signal(null);

  constructor(peer: PeerFiles, { id, label, size, shape }: Resource) {
    this.peer = peer;
    this.provider = peer.link.member.view.peek().fingerprint;
    this.id = id;
    this.name = inertFileName(label ?? "");
    this.size = size ?? null;
    this.isStreamed = peer.hasStreams && !!shape;
    this.shape = (this.isStreamed && shape) || "file";
  }
}
