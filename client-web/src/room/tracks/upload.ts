// Keeps every encoder within its share of our upload, as viewers, their wishes and our sources change.
import { effect, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import type { Peer } from "../peer";
import { allot, type Demand } from "./budget";
import type { LocalTrack } from "./local-track";
import type { Offering } from "./outgoing";
import type { VideoCodec } from "./senders";

const SPEECH_BITRATE = 32_000;
const MUSIC_BITRATE = 160_000;
/** No event tells when a shared window is resized or a phone is turned. */
const MEASURE_MS = 2000;
/** For a source that does not know its size yet. */
const USUAL = { width: 1280, height: 720 };
const UNCHANGED = { scale: 1, framerate: null, codec: null, detail: false };

export class Upload {
  /** For all our videos to all peers, in bits per second. Sound comes on top. */
  readonly budget: Signal<number> = signal(5_000_000);
  /** What we encode with, towards each peer that has it. Null leaves it to the browsers. */
  readonly codec: Signal<VideoCodec | null> = signal(null);
  readonly #peers: ReadonlySignal<readonly Peer[]>;
  readonly #measurements: Signal<number> = signal(0);
  readonly #timer = setInterval(() => this.#measurements.value++, MEASURE_MS);
  readonly #stopTuning: () => void;

  constructor(peers: ReadonlySignal<readonly Peer[]>) {
    this.#peers = peers;
    this.#stopTuning = effect(() => this.#tune());
  }

  /** Whether anyone would be sent a new still of this track. */
  wantsStills(track: LocalTrack): boolean {
    return this.#peers.value.some(({ outgoing }) =>
      outgoing.offerings.value.some((offering) => offering.track === track && outgoing.wantsStills(offering)),
    );
  }

  /** A text that changes whenever a peer starts to get this video, or another size of it. Empty if none gets it. */
  audienceOf(track: LocalTrack): string {
    const viewers = this.#peers.value.flatMap(({ id, connection, outgoing }) => {
      const offering = outgoing.offerings.value.find((other) => other.track === track);
      const want = offering?.want.value;
      const watches = offering?.sender.value && want?.width !== 0 && connection.state.value === "connected";
      return watches ? `${id} ${want?.width} ${want?.height}` : [];
    });
    return viewers.join();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#stopTuning();
  }

  #tune(): void {
    void this.#measurements.value;
    const offerings = this.#peers.value.flatMap(({ outgoing }) => outgoing.offerings.value);
    const flowing = offerings.filter(({ sender }) => sender.value !== null);
    for (const { track, sender } of flowing.filter(({ track }) => track.kind === "audio")) {
      sender.value?.tune({ ...UNCHANGED, bitrate: track.music ? MUSIC_BITRATE : SPEECH_BITRATE });
    }
    const videos = flowing.filter(({ track }) => track.kind === "video");
    for (const [at, share] of allot(videos.map(demandOf), this.budget.value).entries()) {
      const video = videos[at];
      video?.sender.value?.tune({ ...share, codec: this.codec.value, detail: video.track.detail.value });
    }
  }
}

function demandOf({ track, want, sender }: Offering): Demand {
  const { width, height } = track.media.value.getSettings();
  const source = width && height ? { width, height } : USUAL;
  const opening = sender.value?.opening.value ?? false;
  return { track: track.id, source, detail: track.detail.value, box: want.value, opening };
}
