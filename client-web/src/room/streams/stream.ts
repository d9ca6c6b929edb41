// One stream: ordered bytes in both directions, with half-close and flow control.
import type { Bytes } from "../bytes";
import { MAX_REASON_BYTES } from "../packets";
import { ACK, blankFrame, DATA, END, encodeFrame, type Frame, HEADER_BYTES, RESET, viewOf } from "./frame";
import { Inbox } from "./inbox";
import { Outbox } from "./outbox";

/** By their numbers on the wire. */
const RESETS = ["cancelled", "failed", "again"] as const;
export type Reset = (typeof RESETS)[number];

/** The stream was reset, or `lost` with its transports. The message may be a peer's text. */
export class StreamError extends Error {
  readonly kind: Reset | "lost";

  constructor(kind: Reset | "lost", reason = "") {
    super(reason);
    this.kind = kind;
  }
}

/** What its user may do with a stream. One read and one write may be under way at a time. */
export interface Stream {
  /** Bytes that were written and have not been acknowledged. */
  readonly backlog: number;
  /** Aborts, with a `StreamError`, when the stream is reset or lost. */
  readonly broken: AbortSignal;
  /** Gives fewer bytes only if the stream ends first. */
  read(length: number): Promise<Bytes>;
  /** Resolves when the bytes are on their way, so the caller may reuse them. */
  write(bytes: Bytes): Promise<void>;
  end(): void;
  /** Does nothing to a stream that is broken already. */
  reset(kind: Reset, reason?: string): void;
}

export interface Windows {
  readonly receive: number;
  readonly send: number;
}

/** The side of a stream that faces the transports. */
export class FramedStream implements Stream {
  readonly id: number;
  readonly outbox: Outbox;
  readonly #inbox: Inbox;
  readonly #breaker = new AbortController();
  readonly broken: AbortSignal = this.#breaker.signal;
  /** The frame with which we reset it, if we did. */
  ownReset: Bytes | null = null;
  /** Asks to be polled for frames. */
  readonly #stir: () => void;
  /** From the start, so that the peer learns our window, or tells us that it has given the stream up. */
  #owesAck = true;
  #waiting: (() => void)[] = [];

  constructor(id: number, windows: Windows, stir: () => void) {
    this.id = id;
    this.#inbox = new Inbox(windows.receive);
    this.outbox = new Outbox(windows.send);
    this.#stir = stir;
  }

  get backlog(): number {
    return this.outbox.backlog;
  }

  get isOver(): boolean {
    return this.broken.aborted || (this.#inbox.isWhole && this.outbox.isDelivered);
  }

  async read(length: number): Promise<Bytes> {
    const bytes = new Uint8Array(length);
    for (let filled = 0; ; await this.#change()) {
      if (!this.#inbox.isWhole) this.broken.throwIfAborted();
      filled += this.#inbox.take(bytes.subarray(filled));
      if (this.#inbox.owesCredit) this.#stir();
      if (filled === length || this.#inbox.isWhole) return bytes.subarray(0, filled);
    }
  }

  async write(bytes: Bytes): Promise<void> {
    for (let taken = 0; ; await this.#change()) {
      this.broken.throwIfAborted();
      taken += this.outbox.put(bytes.subarray(taken));
      this.#stir();
      if (taken === bytes.length) return;
    }
  }

  end(): void {
    this.outbox.end();
    this.#stir();
  }

  reset(kind: Reset, reason = ""): void {
    if (this.isOver) return;
    this.ownReset = resetFrame(this.id, kind, reason);
    this.break(new StreamError(kind, reason));
  }

  break(error: StreamError): void {
    this.#breaker.abort(error);
    this.#wake();
  }

  hear({ kind, number, payload }: Frame): void {
    if (kind === RESET) {
      const reason = new TextDecoder().decode(payload.subarray(0, MAX_REASON_BYTES));
      this.break(new StreamError(RESETS[number] ?? "failed", reason));
      return;
    }
    let isLawful: boolean;
    if (kind === DATA) isLawful = this.#inbox.data(number, payload);
    else if (kind === END) isLawful = this.#inbox.end(number);
    else isLawful = this.outbox.acknowledge(number, Number(viewOf(payload).getBigUint64(0)));
    this.#owesAck ||= kind !== ACK;
    if (isLawful) this.#wake();
    else this.reset("failed", "A frame lay outside the stream's limits.");
  }

  /** The peer may have missed anything that it has not acknowledged. */
  repeat(): void {
    this.#owesAck = true;
    this.outbox.rewind();
  }

  /** The latest `ack` is repeated with each ping, since nothing else would make up for its loss. */
  pinged(number: number): void {
    this.#owesAck = true;
    this.outbox.pinged(number);
  }

  /** The `reset` or `ack` that is due. */
  takeControl(): Bytes | null {
    if (this.broken.aborted) return this.ownReset;
    if (!this.#owesAck && !this.#inbox.owesCredit) return null;
    this.#owesAck = false;
    const [arrived, limit] = this.#inbox.acknowledge();
    const frame = blankFrame(ACK, this.id, arrived, 8);
    viewOf(frame).setBigUint64(HEADER_BYTES, BigInt(limit));
    return frame;
  }

  #change(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
    this.#stir();
  }
}

export function resetFrame(stream: number, kind: Reset, reason = ""): Bytes {
  const room = new Uint8Array(MAX_REASON_BYTES);
  // Stops at the last whole character that fits.
  const { written } = new TextEncoder().encodeInto(reason, room);
  return encodeFrame({ kind: RESET, stream, number: RESETS.indexOf(kind), payload: room.subarray(0, written) });
}
