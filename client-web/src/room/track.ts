// Audio and video as resources: the tracks that we provide, and those that a peer does.
import { type Signal, signal } from "@preact/signals-core";
import type { Resource, TrackKind } from "./packets";
import type { LocalResource, Peer } from "./peer";

export class LocalTrack implements LocalResource {
  readonly description: Resource;
  readonly #track: MediaStreamTrack;
  readonly #stream: MediaStream;

  constructor(track: MediaStreamTrack, label: string) {
    this.#track = track;
    // A stream of its own, since the stream's id is what names the resource.
    this.#stream = new MediaStream([track]);
    const kind: TrackKind = track.kind === "audio" ? "audio" : "video";
    this.description = { id: this.#stream.id, kind: "track", track_kind: kind, label };
  }

  serve(peer: Peer): () => void {
    return peer.connection.sendTrack(this.#track, this.#stream);
  }
}

export class RemoteTrack {
  readonly id: string;
  readonly kind: TrackKind;
  readonly label: string;
  /** Null until the provider has answered our request. */
  readonly media: Signal<MediaStreamTrack | null> = signal(null);

  constructor(id: string, kind: TrackKind, label: string) {
    this.id = id;
    this.kind = kind;
    this.label = label;
  }
}
