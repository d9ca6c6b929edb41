// The tracks that one peer provides: lists them, and turns our wishes into requests.
import { effect, type Signal, signal, untracked } from "@preact/signals-core";
import { MAX_STILL_CHARS, MAX_TRACKS_PER_PEER } from "../limits";
import type { Message, Resource, Want } from "../packets";
import { inertLabel, isRasterImage } from "../text";
import type { TrackLink } from "./link";
import { isFlowing, RemoteTrack, type Wish } from "./remote-track";

const MAX_PIXELS = 0xffff;

export class IncomingTracks {
  readonly all: Signal<readonly RemoteTrack[]> = signal([]);
  readonly #link: TrackLink;
  readonly #firstWish: Wish;
  readonly #stopFollowing = new Map<RemoteTrack, () => void>();

  constructor(link: TrackLink, firstWish: Wish) {
    this.#link = link;
    this.#firstWish = firstWish;
  }

  receive(message: Message): void {
    if ("provide" in message) {
      this.#provided(message.provide);
    } else if ("provide_stop" in message) {
      this.#forget(({ id }) => id === message.provide_stop.id);
    } else if ("describe" in message) {
      const track = this.#find(message.describe.id);
      if (!track) return;
      track.muted.value = message.describe.muted;
      track.detail.value = message.describe.detail;
    } else if ("preview" in message) {
      const { id, data } = message.preview;
      const track = this.#find(id);
      if (track?.kind === "video" && data.length <= MAX_STILL_CHARS && isRasterImage(data)) track.still.value = data;
    }
  }

  trackArrived(streamId: string, receiver: RTCRtpReceiver): void {
    for (const track of this.all.peek()) {
      if (track.id === streamId && track.kind === receiver.track.kind) track.attach(receiver);
      // The peer has given that media section to another track.
      else if (track.media.peek() === receiver.track) track.attach(null);
    }
  }

  /** Stops taking these, whether or not the peer stops sending them. */
  drop(chosen: (track: RemoteTrack) => boolean): void {
    for (const { id } of this.all.peek().filter(chosen)) this.#link.send({ request_stop: { id } });
    this.#forget(chosen);
  }

  close(): void {
    this.#forget(() => true);
  }

  #find(id: string): RemoteTrack | undefined {
    return this.all.peek().find((track) => track.id === id);
  }

  #provided({ id, kind, track_kind, label }: Resource): void {
    if (kind !== "track" || !track_kind || this.#find(id) || this.all.peek().length >= MAX_TRACKS_PER_PEER) return;
    const track = new RemoteTrack(id, track_kind, inertLabel(label ?? ""), this.#firstWish);
    // Listed first, so that whoever follows the list can state its wish before anything is requested.
    this.all.value = [...this.all.peek(), track];
    this.#stopFollowing.set(track, this.#follow(track));
  }

  #forget(chosen: (track: RemoteTrack) => boolean): void {
    const forgotten = this.all.peek().filter(chosen);
    if (forgotten.length === 0) return;
    for (const track of forgotten) {
      this.#stopFollowing.get(track)?.();
      this.#stopFollowing.delete(track);
    }
    this.all.value = this.all.peek().filter((track) => !forgotten.includes(track));
  }

  #follow({ id, kind, wish }: RemoteTrack): () => void {
    const link = this.#link;
    const knowsSizes = kind === "video" && link.has("meeting");
    // A pause needs no negotiation. And a sealed client without pauses is rift, whose film would start over.
    const keepsRequest = knowsSizes || (link.has("sealed") && !link.has("meeting"));
    let requested = false;
    let told = "";
    return effect(() => {
      const wished = wish.value;
      untracked(() => {
        const want = wantOf(id, wished);
        const isNews = JSON.stringify(want) !== told && (told !== "" || wished !== "nothing");
        if (knowsSizes && isNews) {
          told = JSON.stringify(want);
          link.send({ want });
        }
        const request = isFlowing(wished) || (requested && keepsRequest);
        if (request !== requested) link.send(request ? { request: { id } } : { request_stop: { id } });
        requested = request;
      });
    });
  }
}

function wantOf(id: string, wish: Wish): Want {
  const pixels = (length: number): number => Math.max(1, Math.min(Math.round(length) || 1, MAX_PIXELS));
  if (typeof wish === "object") return { id, width: pixels(wish.width), height: pixels(wish.height), stills: false };
  const length = wish === "full" ? MAX_PIXELS : 0;
  return { id, width: length, height: length, stills: wish === "stills" };
}
