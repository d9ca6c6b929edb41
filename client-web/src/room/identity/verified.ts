// Remembers whom the user has verified, and judges members by that.
import { type Signal, signal } from "@preact/signals-core";
import * as v from "valibot";
import { type Fingerprint, isFingerprint } from "./fingerprint";
import { readRecord, STORED_VERSION, type Store } from "./store";

export type Trust = "verified" | "sealed" | "base";

/** A key that the user has verified, and the name that it had then. */
interface VerifiedPeer {
  readonly fingerprint: Fingerprint;
  readonly name: string;
}

const NAME = "peers";
const record = v.object({
  peers: v.array(v.object({ fingerprint: v.custom<Fingerprint>(isFingerprint), name: v.string() })),
});

/** Its answers follow a signal, so whatever is computed from them stays up to date. */
export class VerifiedPeers {
  /** The stored list could not be read or written, so marks last only as long as this object. */
  readonly unstored: Signal<boolean> = signal(false);
  readonly #peers: Signal<readonly VerifiedPeer[]> = signal([]);
  readonly #store: Store;

  private constructor(store: Store) {
    this.#store = store;
  }

  /** Never rejects: a failure shows in `unstored`. */
  static async open(store: Store): Promise<VerifiedPeers> {
    const verified = new VerifiedPeers(store);
    await verified.#load();
    return verified;
  }

  /** Follows what other tabs mark, until the returned function is called. */
  follow(): () => void {
    return this.#store.watch(NAME, () => void this.#load());
  }

  trustIn(key: Fingerprint | null): Trust {
    if (key === null) return "base";
    return this.nameOf(key) === null ? "sealed" : "verified";
  }

  /** The name under which a key was verified. */
  nameOf(key: Fingerprint): string | null {
    return this.#peers.value.find(({ fingerprint }) => fingerprint === key)?.name ?? null;
  }

  /** Whether the name was verified, but not with this key. */
  conflicts(key: Fingerprint | null, name: string): boolean {
    const seen = comparable(name);
    const namesakes = this.#peers.value.filter((peer) => comparable(peer.name) === seen);
    return namesakes.length > 0 && !namesakes.some(({ fingerprint }) => fingerprint === key);
  }

  mark(fingerprint: Fingerprint, name: string): Promise<void> {
    return this.#replace(fingerprint, [{ fingerprint, name }]);
  }

  forget(fingerprint: Fingerprint): Promise<void> {
    return this.#replace(fingerprint, []);
  }

  async #load(): Promise<void> {
    try {
      this.#peers.value = readRecord(record, await this.#store.read(NAME))?.peers ?? [];
    } catch {
      this.unstored.value = true;
    }
  }

  async #replace(key: Fingerprint, entries: readonly VerifiedPeer[]): Promise<void> {
    const change = (peers: readonly VerifiedPeer[]): VerifiedPeer[] => [
      ...peers.filter(({ fingerprint }) => fingerprint !== key),
      ...entries,
    ];
    try {
      // Applied to what is stored now, which has what other tabs have added.
      await this.#store.update(NAME, async (old) => ({
        version: STORED_VERSION,
        peers: change(readRecord(record, old)?.peers ?? []),
      }));
      await this.#load();
    } catch {
      this.unstored.value = true;
      this.#peers.value = change(this.#peers.value);
    }
  }
}

/** Case, spacing, punctuation and invisible characters must not be enough to dodge the warning. */
function comparable(name: string): string {
  const folded = name.normalize("NFKC").toLowerCase();
  // The two Hangul fillers count as letters, but show nothing.
  return folded.replace(/[^\p{Alphabetic}\p{N}]|\u115f|\u1160/gu, "") || folded;
}
