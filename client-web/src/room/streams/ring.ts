// A window onto a stream's bytes. Its size is fixed, so no number or order of frames can make it hold more.
import type { Bytes } from "../bytes";

export class Ring {
  readonly size: number;
  /** Made on first use. */
  #bytes: Bytes | null = null;

  constructor(size: number) {
    this.size = size;
  }

  /** Stores the bytes that begin at that offset of the stream. */
  put(offset: number, source: Bytes): void {
    this.#bytes ??= new Uint8Array(this.size);
    const at = offset % this.size;
    this.#bytes.set(source.subarray(0, this.size - at), at);
    this.#bytes.set(source.subarray(this.size - at));
  }

  /** Fills the target with the bytes that begin at that offset. */
  get(offset: number, target: Bytes): void {
    if (!this.#bytes) return;
    const at = offset % this.size;
    const first = this.#bytes.subarray(at, at + target.length);
    target.set(first);
    target.set(this.#bytes.subarray(0, target.length - first.length), first.length);
  }
}
