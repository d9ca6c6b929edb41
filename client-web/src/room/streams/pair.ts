// The streams with one linked member: gives a multiplexer its clock, its data channel and the relay.
import type { ReadonlySignal } from "@preact/signals-core";
import type { Bytes } from "../bytes";
import { FRAME_PAYLOAD_BYTES, PING_SECONDS } from "../packets";
import { HEADER_BYTES } from "./frame";
import { Multiplexer, type Route } from "./multiplexer";
import { RelayTransport } from "./relay-transport";
import type { Stream } from "./stream";

/** Data waits in its stream once this much waits in the channel, where it would delay every other stream. */
const CHANNEL_WINDOW_BYTES = 1024 * 1024;
/** Only answers to a peer that does not read can reach this. Chromium closes a channel at 16 MiB. */
const MAX_CHANNEL_BACKLOG_BYTES = 2 * CHANNEL_WINDOW_BYTES;

export interface PairOptions {
  /** Whether we have the higher id. */
  readonly leads: boolean;
  /** The key that we named in `transports`. */
  readonly relayKey: Bytes;
  /** Sends text through the relay. */
  forward(text: string): void;
  accept(stream: Stream): void;
}

export class Pair {
  readonly route: ReadonlySignal<Route | null>;
  readonly #streams: Multiplexer;
  readonly #relay: RelayTransport;
  #relayIsAllowed = false;
  #relayReaches = true;
  #channel: RTCDataChannel | null = null;
  #clock: ReturnType<typeof setInterval> | undefined;
  #whenIdle: (() => void) | null = null;
  #closed = false;

  constructor({ leads, relayKey, forward, accept }: PairOptions) {
    const streams = new Multiplexer(leads, accept);
    this.#streams = streams;
    this.route = streams.route;
    this.#relay = new RelayTransport(relayKey, {
      forward,
      arrived: (frame) => streams.receive("relay", frame),
    });
    streams.isBusy.subscribe((isBusy) => {
      clearInterval(this.#clock);
      if (isBusy) this.#clock = setInterval(() => streams.tick(), PING_SECONDS * 1000);
      else this.#whenIdle?.();
    });
  }

  open(): Stream {
    return this.#streams.open();
  }

  /** Takes the key from the peer's `transports`. */
  allowRelay(theirKey: string): void {
    this.#relayIsAllowed = this.#relay.unlock(theirKey);
    this.#offerRelay();
  }

  relayChanged(reaches: boolean): void {
    if (reaches === this.#relayReaches) return;
    this.#relayReaches = reaches;
    this.#offerRelay();
  }

  frameArrived(text: string): void {
    this.#relay.hear(text);
  }

  /** Replaces the channel that was in use, if there was one. */
  useChannel(channel: RTCDataChannel | null): void {
    const streams = this.#streams;
    this.#channel = channel;
    streams.detach("webrtc");
    if (!channel) return;

    const isCurrent = (): boolean => channel === this.#channel && !this.#closed;
    let isAttached = false;
    const attach = (): void => {
      if (isAttached || !isCurrent()) return;
      isAttached = true;
      streams.attach("webrtc", {
        get hasRoom(): boolean {
          return channel.bufferedAmount < CHANNEL_WINDOW_BYTES;
        },
        send: (frame) => trySend(channel, frame),
      });
    };
    channel.binaryType = "arraybuffer";
    channel.bufferedAmountLowThreshold = CHANNEL_WINDOW_BYTES / 2;
    channel.onopen = attach;
    channel.onbufferedamountlow = () => streams.flush();
    channel.onclose = () => isCurrent() && streams.detach("webrtc");
    channel.onmessage = ({ data }: MessageEvent<unknown>) => {
      const isFrame = data instanceof ArrayBuffer && data.byteLength <= HEADER_BYTES + FRAME_PAYLOAD_BYTES;
      if (isFrame && isCurrent()) streams.receive("webrtc", new Uint8Array(data));
    };
    if (channel.readyState === "open") attach();
  }

  /** The peer has left the relay. Resolves when the last stream is over. */
  depart(): Promise<void> {
    this.#streams.peerLeft();
    return new Promise((resolve) => {
      this.#whenIdle = resolve;
      if (!this.#streams.isBusy.peek()) resolve();
    });
  }

  close(): void {
    this.#closed = true;
    this.#streams.close();
  }

  #offerRelay(): void {
    if (this.#relayIsAllowed && this.#relayReaches && !this.#closed) this.#streams.attach("relay", this.#relay);
    else this.#streams.detach("relay");
  }
}

function trySend(channel: RTCDataChannel, frame: Bytes): void {
  try {
    if (channel.bufferedAmount <= MAX_CHANNEL_BACKLOG_BYTES) channel.send(frame);
  } catch {
    // It is closing, or the peer allows only smaller messages. Either way another transport must take over.
    channel.close();
  }
}
