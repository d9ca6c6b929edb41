// The receiving half of a stream: puts repeated, overlapping and reordered frames back in order, and grants credit.
import type { Bytes } from "../bytes";
import { FIRST_CREDIT_BYTES } from "../packets";
import { Ring } from "./ring";

/** Each transport keeps its own frames in order, so an honest sender leaves a few gaps at most. */
const MAX_GAPS = 1024;

export class Inbox {
  readonly #ring: Ring;
  #consumed = 0;
  /** Up to here there is no gap. */
  #arrived = 0;
  /** What lies beyond gaps: sorted, and neither overlapping nor touching. */
  #islands: (readonly [start: number, end: number])[] = [];
  #length: number | null = null;
  #granted = FIRST_CREDIT_BYTES;

  /** The window is at least the first credit. */
  constructor(window: number) {
    this.#ring = new Ring(window);
  }

  get isWhole(): boolean {
    return this.#arrived === this.#length;
  }

  /** Whether so much has been consumed that the sender should hear of it. */
  get owesCredit(): boolean {
    return !this.isWhole && this.#consumed + this.#ring.size - this.#granted >= this.#ring.size / 4;
  }

  /** The two numbers of an `ack`. */
  acknowledge(): [arrived: number, limit: number] {
    this.#granted = this.#consumed + this.#ring.size;
    return [this.#arrived + Number(this.isWhole), this.#granted];
  }

  /** False if the sender has broken the rules. */
  data(offset: number, payload: Bytes): boolean {
    let end = offset + payload.length;
    if (end > this.#granted || end > (this.#length ?? end)) return false;
    let start = Math.max(offset, this.#arrived);
    if (start >= end) return true;
    this.#ring.put(start, payload.subarray(start - offset));

    const before = this.#islands.filter((island) => island[1] < start);
    const after = this.#islands.filter((island) => island[0] > end);
    for (const [from, to] of this.#islands.slice(before.length, this.#islands.length - after.length)) {
      [start, end] = [Math.min(start, from), Math.max(end, to)];
    }
    const joins = start === this.#arrived;
    if (joins) this.#arrived = end;
    this.#islands = joins ? after : [...before, [start, end], ...after];
    return this.#islands.length <= MAX_GAPS;
  }

  /** False if the sender has broken the rules. */
  end(length: number): boolean {
    if (length !== (this.#length ?? length) || length < (this.#islands.at(-1)?.[1] ?? this.#arrived)) return false;
    this.#length = length;
    return true;
  }

  /** Moves what has arrived into the target, and gives the number of bytes. */
  take(target: Bytes): number {
    const count = Math.min(target.length, this.#arrived - this.#consumed);
    this.#ring.get(this.#consumed, target.subarray(0, count));
    this.#consumed += count;
    return count;
  }
}
