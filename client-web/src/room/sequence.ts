// Runs asynchronous steps one after another, with a bound on how much may wait.

export class Sequence {
  readonly #capacity: number;
  readonly #onError: (error: unknown) => void;
  #tail: Promise<void> = Promise.resolve();
  #waiting = 0;

  /** A step that throws is reported to `onError`, and the later steps still run. */
  constructor(capacity: number, onError: (error: unknown) => void) {
    this.#capacity = capacity;
    this.#onError = onError;
  }

  /** Queues a step, unless its cost would exceed the capacity. A step without a cost is always taken. */
  push(step: () => void | Promise<void>, cost = 0): boolean {
    if (this.#waiting + cost > this.#capacity) return false;
    this.#waiting += cost;
    this.#tail = this.#tail
      .then(step)
      .catch(this.#onError)
      .finally(() => {
        this.#waiting -= cost;
      });
    return true;
  }

  /** Resolves when the steps that are queued now have ended. */
  settled(): Promise<void> {
    return this.#tail;
  }
}
