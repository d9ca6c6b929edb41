// A track that a peer provides, and how much of it we want.
import { type Signal, signal } from "@preact/signals-core";
import type { TrackKind } from "../packets";
import type { Size } from "./budget";

/** A size is the box, in device pixels, that a video must cover. Sound knows only `full` and `nothing`. */
export type Wish = Size | "full" | "stills" | "nothing";

export class RemoteTrack {
  readonly id: string;
  readonly kind: TrackKind;
  /** Safe to show. */
  readonly label: string;
  /** Null until the provider has first answered our request. It stays while we wish for nothing. */
  readonly media: Signal<MediaStreamTrack | null> = signal(null);
  /** Set it to change what flows. */
  readonly wish: Signal<Wish>;
  /** The latest still, as a `data:` URL that is safe to show. */
  readonly still: Signal<string | null> = signal(null);
  readonly muted: Signal<boolean> = signal(false);
  /** It shows writing, and should not be cropped. */
  readonly detail: Signal<boolean> = signal(false);
  #receiver: RTCRtpReceiver | null = null;
  #lastHeard: number | undefined;

  constructor(id: string, kind: TrackKind, label: string, wish: Wish) {
    this.id = id;
    this.kind = kind;
    this.label = label;
    this.wish = signal(wish);
  }

  /** The protocol has no kind for screens and films; the label is all there is to go by. */
  get isPresentation(): boolean {
    return /screen|^media$/i.test(this.label);
  }

  /** How loud it is, from 0 to 1, while it is being played. It is 0 if nothing has come since the last call. */
  level(): number {
    const [source] = this.#receiver?.getSynchronizationSources?.() ?? [];
    const isFresh = source?.rtpTimestamp !== this.#lastHeard;
    this.#lastHeard = source?.rtpTimestamp;
    return isFresh ? (source?.audioLevel ?? 0) : 0;
  }

  /** For the peer alone to call. */
  attach(receiver: RTCRtpReceiver | null): void {
    this.#receiver = receiver;
    this.media.value = receiver?.track ?? null;
  }
}

export function isFlowing(wish: Wish): boolean {
  return wish !== "stills" && wish !== "nothing";
}
