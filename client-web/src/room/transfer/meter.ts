// Watches a transfer's count of bytes, and tells its progress and speed no more often than a view can use them.
import { batch, type Signal, signal } from "@preact/signals-core";

const SAMPLE_MS = 250;
/** The speed is the mean over this time, and so long without a byte is a stall. */
const SPAN_MS = 4000;

export class Meter {
  readonly bytes: Signal<number> = signal(0);
  /** In bytes a second; null until there is something to tell it from. */
  readonly speed: Signal<number | null> = signal(null);
  readonly isStalled: Signal<boolean> = signal(false);
  #count: () => number = () => 0;
  #samples: { readonly at: number; readonly bytes: number }[] = [];
  #timer: ReturnType<typeof setInterval> | undefined;

  /** Starts anew, so that a leap in the count is not taken for speed. */
  watch(count: () => number = this.#count): void {
    this.#count = count;
    this.#samples = [];
    this.#timer ??= setInterval(() => this.#sample(), SAMPLE_MS);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.bytes.value = this.#count();
  }

  #sample(): void {
    const last = { at: performance.now(), bytes: this.#count() };
    this.#samples.push(last);
    while (last.at - (this.#samples[1]?.at ?? last.at) >= SPAN_MS) this.#samples.shift();
    const first = this.#samples[0] ?? last;
    const [moved, span] = [last.bytes - first.bytes, last.at - first.at];
    batch(() => {
      this.bytes.value = last.bytes;
      this.speed.value = moved > 0 ? (moved / span) * 1000 : null;
      this.isStalled.value = moved === 0 && span >= SPAN_MS;
    });
  }
}
