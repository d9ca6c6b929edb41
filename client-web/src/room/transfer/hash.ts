// BLAKE3 of a file's first bytes, which can be asked for after every block and carried on from there.
import { createBLAKE3, type IHasher } from "hash-wasm";
import { TransferError } from "./failure";

export const HASH_BYTES = 32;

let shared: Promise<IHasher> | undefined;

/** A value: `extend` leaves it as it is, so a block that turns out wrong spoils nothing. */
export class PrefixHash {
  readonly length: number;
  readonly digest: Uint8Array;
  readonly #hasher: IHasher;
  readonly #state: Uint8Array;

  private constructor(hasher: IHasher, length: number) {
    this.length = length;
    this.#hasher = hasher;
    this.#state = hasher.save();
    this.digest = hasher.digest("binary");
  }

  static async ofNothing(): Promise<PrefixHash> {
    shared ??= createBLAKE3().catch(() => {
      throw new TransferError("unavailable", "WebAssembly is switched off or blocked in this browser.");
    });
    return new PrefixHash((await shared).init(), 0);
  }

  extend(bytes: Uint8Array): PrefixHash {
    return new PrefixHash(this.#hasher.load(this.#state).update(bytes), this.length + bytes.length);
  }
}

export function isSameHash(one: Uint8Array, other: Uint8Array): boolean {
  return one.length === other.length && one.every((byte, at) => byte === other[at]);
}
