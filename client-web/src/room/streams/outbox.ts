// The sending half of a stream: keeps what is unacknowledged, and cuts it into frames as far as the credit goes.
import type { Bytes } from "../bytes";
import { FIRST_CREDIT_BYTES, FRAME_PAYLOAD_BYTES } from "../packets";
import { blankFrame, DATA, END, HEADER_BYTES } from "./frame";
import { Ring } from "./ring";

/** More than one, since the `ack` may come by a slower transport than the `pong`. */
const PINGS_TO_PASS = 3;

/** Positions count as an `ack` does: the end takes one place after the last byte. */
export class Outbox {
  readonly #ring: Ring;
  #written = 0;
  #ended = false;
  #acknowledged = 0;
  #next = 0;
  #furthest = 0;
  #limit = FIRST_CREDIT_BYTES;
  /** The first ping that was sent behind the oldest unacknowledged byte. */
  #chaser: number | null = null;

  constructor(window: number) {
    this.#ring = new Ring(window);
  }

  get isDelivered(): boolean {
    return this.#acknowledged > this.#written;
  }

  /** Sent since the last `rewind`, and not acknowledged. */
  get inFlight(): number {
    return this.#next - this.#acknowledged;
  }

  /** Written, and not acknowledged. */
  get backlog(): number {
    return Math.max(0, this.#written - this.#acknowledged);
  }

  /** Takes as much as fits, and gives the number of bytes. */
  put(bytes: Bytes): number {
    const count = Math.min(bytes.length, this.#ring.size - this.backlog);
    this.#ring.put(this.#written, bytes.subarray(0, count));
    this.#written += count;
    return count;
  }

  end(): void {
    this.#ended = true;
  }

  /** False if it acknowledges what was never sent. */
  acknowledge(arrived: number, limit: number): boolean {
    if (arrived > this.#furthest) return false;
    if (arrived > this.#acknowledged) this.#chaser = null;
    this.#acknowledged = Math.max(this.#acknowledged, arrived);
    this.#next = Math.max(this.#next, arrived);
    this.#limit = Math.max(this.#limit, limit);
    return true;
  }

  /** What is unacknowledged will be sent again. */
  rewind(): void {
    this.#next = this.#acknowledged;
    this.#chaser = null;
  }

  pinged(number: number): void {
    if (this.inFlight > 0) this.#chaser ??= number;
  }

  /** A transport keeps its order, so a byte that several pings have passed is lost, as when the peer changed sockets. */
  ponged(number: number): void {
    if (this.#chaser !== null && number >= this.#chaser + PINGS_TO_PASS) this.rewind();
  }

  nextFrame(stream: number): Bytes | null {
    const offset = this.#next;
    const count = Math.min(FRAME_PAYLOAD_BYTES, this.#written - offset, this.#limit - offset);
    if (count <= 0 && !(this.#ended && offset === this.#written)) return null;
    this.#next += Math.max(count, 1);
    this.#furthest = Math.max(this.#furthest, this.#next);
    if (count <= 0) return blankFrame(END, stream, offset);
    const frame = blankFrame(DATA, stream, offset, count);
    this.#ring.get(offset, frame.subarray(HEADER_BYTES));
    return frame;
  }
}
