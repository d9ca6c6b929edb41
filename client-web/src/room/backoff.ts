// How long to wait before each attempt to get on the relay.

const FIRST_MS = 500;
/** A relay that says no is at a limit, which quick attempts would only add to. */
const AFTER_REFUSAL_MS = 2000;
/** A relay that lets us in and drops us sooner than this, time after time, is not to be asked at full speed. */
const STEADY_MS = 10_000;

export class Backoff {
  readonly #last: number;
  #next = FIRST_MS;
  #afterShortStay = FIRST_MS;
  #enteredAt: number | null = null;

  constructor(lastMs: number) {
    this.#last = lastMs;
  }

  entered(now: number): void {
    this.#enteredAt = now;
  }

  /** There is reason to think that the next attempt will do better. */
  reset(): void {
    this.#next = FIRST_MS;
  }

  /** After an attempt or a stay has ended. With jitter, so that a restarted relay is not met by everyone at once. */
  delay(refused: boolean, now: number): number {
    if (this.#enteredAt !== null) {
      this.#next = now - this.#enteredAt < STEADY_MS ? this.#afterShortStay : FIRST_MS;
      this.#afterShortStay = Math.min(2 * this.#next, this.#last);
      this.#enteredAt = null;
    }
    const delay = Math.max(this.#next, refused ? AFTER_REFUSAL_MS : 0);
    this.#next = Math.min(2 * delay, this.#last);
    return delay * (0.5 + Math.random() / 2);
  }
}
