// All streams with one peer, and the choice of the transport that carries them.
// It does no I/O and reads no clock: time is the count of `tick`s, so a page that was asleep blames nobody for it.
import { type Signal, signal } from "@preact/signals-core";
import type { Bytes } from "../bytes";
import {
  DEAD_SECONDS,
  FRAME_PAYLOAD_BYTES,
  MAX_STREAM_ID_LEAP,
  MAX_STREAMS,
  PING_SECONDS,
  QUIET_SECONDS,
  RELAY_WINDOW_BYTES,
  TRANSPORT_SECONDS,
} from "../packets";
import { ACK, blankFrame, decodeFrame, type Frame, HEADER_BYTES, PING, PONG, pongFor, RESET } from "./frame";
import { FramedStream, resetFrame, type Stream, StreamError } from "./stream";

/** Best first. */
const ROUTES = ["webrtc", "relay"] as const;
export type Route = (typeof ROUTES)[number];

/** Content flows towards whoever opened a stream. This much in flight fills 300 Mbit/s at 100 ms. */
const CONTENT_WINDOW_BYTES = 4 * 1024 * 1024;
/** For the other direction. A peer that fills all its streams makes us hold 32 MiB. */
const REQUEST_WINDOW_BYTES = 128 * 1024;

export interface Transport {
  /** Whether it wants more data. Call `flush` when it does again. */
  readonly hasRoom: boolean;
  /** It may lose a frame now and then, which costs a few seconds. */
  send(frame: Bytes): void;
}

interface Open {
  readonly transport: Transport;
  /** Seconds since the first ping after which nothing has come; null without such a ping. */
  silence: number | null;
  /** The number of the latest ping that was answered on it. */
  answered: number;
  /** The peer's frames come, but ours do not get through. */
  isOneWay: boolean;
}

export class Multiplexer {
  /** What we send on. Null while every transport is closed or quiet. */
  readonly route: Signal<Route | null> = signal(null);
  readonly isBusy: Signal<boolean> = signal(false);
  readonly #accept: (stream: Stream) => void;
  readonly #streams = new Map<number, FramedStream>();
  /** Our latest resets that gave a reason, by stream, in case they were lost. */
  readonly #reasons = new Map<number, Bytes>();
  readonly #open = new Map<Route, Open>();
  #nextOurs: number;
  #nextTheirs: number;
  /** As for one transport, but on all of them. */
  #silence: number | null = null;
  #secondsWithoutTransport = 0;
  #pings = 0;
  #peerLeft = false;
  #closed = false;
  #flushIsDue = false;

  /** `leads` if we have the higher id. */
  constructor(leads: boolean, accept: (stream: Stream) => void) {
    this.#accept = accept;
    [this.#nextOurs, this.#nextTheirs] = leads ? [0, 1] : [1, 0];
  }

  open(): Stream {
    if (this.#count(this.#nextOurs) >= MAX_STREAMS) throw new StreamError("lost");
    const stream = this.#add(this.#nextOurs, CONTENT_WINDOW_BYTES, REQUEST_WINDOW_BYTES);
    this.#nextOurs += 2;
    this.#choose();
    return stream;
  }

  attach(route: Route, transport: Transport): void {
    this.detach(route);
    this.#open.set(route, { transport, silence: null, answered: this.#pings, isOneWay: false });
    this.#choose();
  }

  detach(route: Route): void {
    if (!this.#open.delete(route)) return;
    this.#repeat();
    this.#choose();
  }

  /** From now on, streams last only while a transport answers. */
  peerLeft(): void {
    this.#peerLeft = true;
    this.#choose();
  }

  close(): void {
    this.#flushNow();
    this.#closed = true;
    this.#open.clear();
    this.peerLeft();
  }

  receive(route: Route, bytes: Bytes): void {
    const [open, frame] = [this.#open.get(route), decodeFrame(bytes)];
    if (!frame || this.#closed) return;
    if (open) open.silence = null;
    this.#silence = null;
    this.#judgeDirections(route, frame);
    this.#choose();
    if (frame.kind === PING) open?.transport.send(pongFor(bytes));
    else if (frame.kind !== PONG) this.#deliver(frame, open?.transport);
    else if (route === this.route.peek()) for (const { outbox } of this.#streams.values()) outbox.ponged(frame.number);
    this.flush();
  }

  /** To be called every `PING_SECONDS` while `isBusy`. */
  tick(): void {
    const older = (silence: number | null): number => (silence === null ? 0 : silence + PING_SECONDS);
    for (const open of this.#open.values()) open.silence = older(open.silence);
    const hasTransport = this.#open.size > 0;
    if (hasTransport || this.#silence !== null) this.#silence = older(this.#silence);
    this.#secondsWithoutTransport = hasTransport ? 0 : this.#secondsWithoutTransport + PING_SECONDS;

    if ((this.#silence ?? 0) >= DEAD_SECONDS || this.#secondsWithoutTransport >= TRANSPORT_SECONDS) this.#loseStreams();
    this.#choose();
    const number = ++this.#pings;
    for (const { transport } of this.#open.values()) transport.send(blankFrame(PING, 0, number));
    for (const stream of this.#streams.values()) stream.pinged(number);
    this.flush();
  }

  /** Sends what is due, once the present task has had its say. */
  flush(): void {
    if (this.#flushIsDue) return;
    this.#flushIsDue = true;
    queueMicrotask(() => this.#flushNow());
  }

  /** Late pongs alone prove nothing, since a ping waits behind data. That the peer has also moved away does. */
  #judgeDirections(route: Route, { kind, number }: Frame): void {
    const webRtc = this.#open.get("webrtc");
    if (!webRtc) return;
    const unansweredSeconds = (): number => (this.#pings - webRtc.answered) * PING_SECONDS;
    if (route === "webrtc" && kind === PONG) {
      webRtc.answered = number;
      if (unansweredSeconds() < QUIET_SECONDS) webRtc.isOneWay = false;
    } else if (route === "relay" && kind === ACK && unansweredSeconds() > QUIET_SECONDS) {
      webRtc.isOneWay = true;
    }
  }

  #deliver(frame: Frame, transport?: Transport): void {
    const id = frame.stream;
    const isTheirs = id % 2 === this.#nextTheirs % 2;
    if (id >= (isTheirs ? this.#nextTheirs : this.#nextOurs)) {
      if (!isTheirs || frame.kind === RESET || id - this.#nextTheirs > MAX_STREAM_ID_LEAP) return;
      this.#acceptUpTo(id, transport);
    }
    const stream = this.#streams.get(id);
    if (stream) stream.hear(frame);
    else if (frame.kind !== RESET) transport?.send(this.#reasons.get(id) ?? resetFrame(id, "cancelled"));
  }

  #acceptUpTo(id: number, transport?: Transport): void {
    for (let count = this.#count(id); this.#nextTheirs <= id; this.#nextTheirs += 2) {
      if (count++ < MAX_STREAMS) {
        this.#accept(this.#add(this.#nextTheirs, REQUEST_WINDOW_BYTES, CONTENT_WINDOW_BYTES));
      } else {
        const refusal = resetFrame(this.#nextTheirs, "failed", "Too many streams are open.");
        transport?.send(refusal);
        this.#remember(this.#nextTheirs, refusal);
      }
    }
  }

  #remember(id: number, reset: Bytes | null): void {
    if (!reset || reset.length === HEADER_BYTES) return;
    this.#reasons.set(id, reset);
    const [oldest = id] = this.#reasons.keys();
    if (this.#reasons.size > MAX_STREAMS) this.#reasons.delete(oldest);
  }

  /** The open streams of the member whose id that is. */
  #count(id: number): number {
    return [...this.#streams.values()].filter((stream) => stream.id % 2 === id % 2 && !stream.isOver).length;
  }

  #add(id: number, receive: number, send: number): FramedStream {
    if (this.#streams.size === 0) [this.#silence, this.#secondsWithoutTransport] = [null, 0];
    const stream = new FramedStream(id, { receive, send }, () => this.flush());
    this.#streams.set(id, stream);
    this.isBusy.value = true;
    this.flush();
    return stream;
  }

  #choose(): void {
    const answers = (open?: Open): boolean => open !== undefined && (open.silence ?? 0) < QUIET_SECONDS;
    const answering = ROUTES.filter((route) => answers(this.#open.get(route)));
    const best = answering.find((route) => !this.#open.get(route)?.isOneWay) ?? answering[0] ?? null;
    if (best !== this.route.peek()) this.#repeat();
    this.route.value = best;
    if (best === null && this.#peerLeft) this.#loseStreams();
  }

  #repeat(): void {
    for (const stream of this.#streams.values()) stream.repeat();
    this.flush();
  }

  #loseStreams(): void {
    for (const stream of this.#streams.values()) stream.break(new StreamError("lost"));
  }

  #flushNow(): void {
    this.#flushIsDue = false;
    const route = this.route.peek();
    const transport = route && this.#open.get(route)?.transport;
    for (const stream of this.#streams.values()) {
      const control = transport && stream.takeControl();
      if (control) transport.send(control);
      if (!stream.isOver) continue;
      this.#streams.delete(stream.id);
      this.#remember(stream.id, stream.ownReset);
    }
    if (transport) this.#sendData(transport, route === "relay" ? RELAY_WINDOW_BYTES : Number.POSITIVE_INFINITY);
    this.isBusy.value = this.#streams.size > 0;
  }

  #sendData(transport: Transport, window: number): void {
    let inFlight = [...this.#streams.values()].reduce((sum, { outbox }) => sum + outbox.inFlight, 0);
    // A stream that has sent goes to the back of the map, where this loop meets it again: they take turns.
    for (const [id, stream] of this.#streams) {
      if (!transport.hasRoom || inFlight + FRAME_PAYLOAD_BYTES > window) return;
      const frame = stream.outbox.nextFrame(id);
      if (!frame) continue;
      inFlight += frame.length;
      transport.send(frame);
      this.#streams.delete(id);
      this.#streams.set(id, stream);
    }
  }
}
