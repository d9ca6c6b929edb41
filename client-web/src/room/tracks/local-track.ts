// A microphone, camera or screen that we provide.
import { type Signal, signal } from "@preact/signals-core";
import type { Resource, TrackKind } from "../packets";

export interface TrackOptions {
  /** For sound: both channels, at a high bitrate. */
  readonly music?: boolean;
}

export class LocalTrack {
  readonly description: Resource;
  readonly kind: TrackKind;
  readonly music: boolean;
  /** A stream of its own, since the stream's id is what names the resource. */
  readonly stream: MediaStream;
  /** Set it to another track of the same kind to change devices. Peers notice nothing but the new content. */
  readonly media: Signal<MediaStreamTrack>;
  /** Only tells peers. Silence the track itself through its `enabled`. */
  readonly muted: Signal<boolean> = signal(false);
  /** For slides and blackboards: it stays sharp at the cost of frames, and is shown uncropped. */
  readonly detail: Signal<boolean> = signal(false);
  /** A small picture as a `data:` URL. Each new one goes to the peers who have asked for stills. */
  readonly still: Signal<string | null> = signal(null);

  constructor(media: MediaStreamTrack, label: string, { music = false }: TrackOptions = {}) {
    this.kind = media.kind === "audio" ? "audio" : "video";
    this.music = music;
    this.media = signal(media);
    this.stream = new MediaStream([media]);
    this.description = { id: this.stream.id, kind: "track", track_kind: this.kind, label };
  }

  get id(): string {
    return this.description.id;
  }
}
