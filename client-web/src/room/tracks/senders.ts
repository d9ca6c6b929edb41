// The tracks that we send on one connection, and the encoder's settings for each.
import { type Signal, signal } from "@preact/signals-core";
import { Sequence } from "../sequence";
import type { Share } from "./budget";
import { trimVideoOffer } from "./video-offer";

/** Time enough for the first frames to have gone out, on a connection that is up or about to be. */
const OPENING_MS = 500;

/** The second half of a MIME type, in lower case. */
export type VideoCodec = "vp8" | "vp9" | "av1" | "h264";

export interface Tuning extends Share {
  readonly codec: VideoCodec | null;
  readonly detail: boolean;
}

/** TypeScript's DOM types lack the field. */
type Encoding = RTCRtpEncodingParameters & { codec?: RTCRtpCodec };

export class Senders {
  readonly #rtc: RTCPeerConnection;
  /** Reused, or each toggle of a camera would lengthen the SDP for good. */
  readonly #spare = new Set<RTCRtpTransceiver>();
  readonly #active = new Set<Sender>();
  /** Browsers refuse a change of parameters that was prepared before the last one ended. */
  readonly #changes = new Sequence(0, () => {
    // The browser lacks that setting, or the connection has closed. The track flows as it did.
  });

  constructor(rtc: RTCPeerConnection) {
    this.#rtc = rtc;
  }

  get haveStereo(): boolean {
    return [...this.#active].some(({ stereo }) => stereo);
  }

  /** Sends the track under the stream's id, until the sender is given to `remove`. */
  add(track: MediaStreamTrack, stream: MediaStream, stereo: boolean): Sender {
    const spare = [...this.#spare].find(
      ({ receiver, direction }) => receiver.track.kind === track.kind && direction !== "stopped",
    );
    const transceiver = spare ?? this.#addTransceiver(track, stream);
    const sender = new Sender(transceiver, stream, stereo, this.#changes);
    if (spare) {
      this.#spare.delete(spare);
      spare.direction = "sendrecv";
      spare.sender.setStreams(stream);
      sender.replace(track);
    }
    this.#active.add(sender);
    return sender;
  }

  remove(sender: Sender): void {
    const { transceiver } = sender;
    this.#active.delete(sender);
    // The peer can stop a transceiver by rejecting its section.
    if (this.#rtc.signalingState === "closed" || transceiver.direction === "stopped") return;
    transceiver.direction = "recvonly";
    sender.replace(null);
    this.#spare.add(transceiver);
  }

  /** An offer and its answer have been applied. */
  agreed(): void {
    for (const sender of this.#active) sender.agreed();
  }

  #addTransceiver(track: MediaStreamTrack, stream: MediaStream): RTCRtpTransceiver {
    // Not `sendonly`: a peer that calls `addTrack` sends its own track on the same media section.
    const transceiver = this.#rtc.addTransceiver(track, { direction: "sendrecv", streams: [stream] });
    if (track.kind === "video") trimVideoOffer(transceiver);
    return transceiver;
  }
}

export class Sender {
  readonly transceiver: RTCRtpTransceiver;
  readonly stereo: boolean;
  /** True until a moment after the peer has agreed to take the track. */
  readonly opening: Signal<boolean> = signal(true);
  readonly #stream: MediaStream;
  readonly #changes: Sequence;
  #tuning: Tuning | null = null;
  #changeWaits = false;

  constructor(transceiver: RTCRtpTransceiver, stream: MediaStream, stereo: boolean, changes: Sequence) {
    this.transceiver = transceiver;
    this.stereo = stereo;
    this.#stream = stream;
    this.#changes = changes;
  }

  /** Needs no negotiation. */
  replace(track: MediaStreamTrack | null): void {
    this.transceiver.sender.replaceTrack(track).catch(() => {
      // Only a connection that has closed refuses.
    });
  }

  tune(tuning: Tuning): void {
    if (JSON.stringify(tuning) === JSON.stringify(this.#tuning)) return;
    this.#tuning = tuning;
    this.#apply();
  }

  agreed(): void {
    if (this.transceiver.direction === "stopped") return;
    // Applying a description resets the stream to the one that it names, undoing a change made meanwhile.
    this.transceiver.sender.setStreams(this.#stream);
    // Only now is it known which codecs the peer has.
    this.#apply();
    if (!this.opening.peek() || !this.transceiver.currentDirection?.startsWith("send")) return;
    setTimeout(() => {
      this.opening.value = false;
    }, OPENING_MS);
  }

  #apply(): void {
    if (this.#changeWaits) return;
    this.#changeWaits = true;
    this.#changes.push(() => {
      this.#changeWaits = false;
      return this.#tuning ? configure(this.transceiver, this.#tuning) : undefined;
    });
  }
}

async function configure({ sender, receiver }: RTCRtpTransceiver, tuning: Tuning): Promise<void> {
  const parameters = sender.getParameters();
  const encoding: Encoding | undefined = parameters.encodings[0];
  if (!encoding) return;
  encoding.active = tuning.bitrate > 0;
  const isVideo = receiver.track.kind === "video";
  // Other audio codecs have one rate, and Chromium fails the whole connection if a sender is held below it.
  const isScalable = isVideo || parameters.codecs?.[0]?.mimeType === "audio/opus";
  if (encoding.active && isScalable) encoding.maxBitrate = tuning.bitrate;
  if (encoding.active && isVideo) {
    encoding.scaleResolutionDownBy = tuning.scale;
    parameters.degradationPreference = tuning.detail ? "maintain-resolution" : "balanced";
    if (tuning.framerate) encoding.maxFramerate = tuning.framerate;
    else delete encoding.maxFramerate;
    // A choice among what was agreed, so a peer that lacks the codec still gets another.
    const agreed = parameters.codecs?.find(({ mimeType }) => mimeType.toLowerCase() === `video/${tuning.codec}`);
    if (agreed) encoding.codec = agreed;
    else delete encoding.codec;
  }
  await sender.setParameters(parameters);
}
