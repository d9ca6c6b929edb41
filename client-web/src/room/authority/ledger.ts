// Keeps a hosted room's decisions between visits, and tells views what they come to.
import { batch, type Signal, signal } from "@preact/signals-core";
import * as v from "valibot";
import { sha256, toHex, utf8 } from "../bytes";
import type { Fingerprint } from "../identity/fingerprint";
import { readRecord, STORED_VERSION, type Store } from "../identity/store";
import { signedDecision } from "../parse";
import { type Access, Authority, type Door } from "./authority";

/** A key that hosts have let in or put out. It need not be in the room. */
export interface Subject {
  readonly key: Fingerprint;
  /** The name that it last had here, if this device ever saw it. Decisions carry no names. */
  readonly name: string | null;
  readonly access: Access;
}

const record = v.object({ decisions: v.array(signedDecision), names: v.record(v.string(), v.string()) });

export class Ledger {
  readonly authority: Authority;
  readonly door: Signal<Door> = signal("unlock");
  /** The latest first. */
  readonly subjects: Signal<readonly Subject[]> = signal([]);
  /** The stored decisions could not be read or written. */
  readonly unstored: Signal<boolean> = signal(false);
  readonly #store: Store;
  readonly #recordName: string;
  #names = new Map<string, string>();
  #saving: Promise<void> = Promise.resolve();
  #saveWaits = false;

  private constructor(authority: Authority, store: Store, recordName: string) {
    this.authority = authority;
    this.#store = store;
    this.#recordName = recordName;
  }

  /** `room` is the room hash. Never rejects: a failure shows in `unstored`. */
  static async open(owner: Fingerprint, room: string, store: Store): Promise<Ledger> {
    // Not named by the hash itself, with which anyone could watch the room.
    const name = `room/${toHex((await sha256(utf8(room))).subarray(0, 16))}`;
    const ledger = new Ledger(new Authority(owner, room), store, name);
    try {
      const stored = readRecord(record, await store.read(name));
      await ledger.authority.merge(stored?.decisions ?? []);
      ledger.#names = new Map(Object.entries(stored?.names ?? {}));
    } catch {
      ledger.unstored.value = true;
    }
    ledger.#publish();
    return ledger;
  }

  /** Call it when the authority has new decisions, with the names of the keys present. Resolves once they are stored. */
  update(present: ReadonlyMap<Fingerprint, string>): Promise<void> {
    for (const key of this.authority.subjects()) {
      const name = present.get(key);
      if (name !== undefined) this.#names.set(key, name);
    }
    this.#publish();
    if (!this.#saveWaits) {
      this.#saveWaits = true;
      this.#saving = this.#saving.then(() => this.#save());
    }
    return this.#saving;
  }

  #publish(): void {
    const { authority } = this;
    const subject = (key: Fingerprint): Subject => ({
      key,
      name: this.#names.get(key) ?? null,
      access: authority.access(key),
    });
    batch(() => {
      this.door.value = authority.door;
      this.subjects.value = authority.subjects().map(subject);
    });
  }

  async #save(): Promise<void> {
    this.#saveWaits = false;
    try {
      await this.#store.update(this.#recordName, async (old) => {
        // Another tab may have stored decisions that this one never heard.
        const stored = readRecord(record, old);
        const union = this.authority.clone();
        await union.merge(stored?.decisions ?? []);
        const subjects = new Set<string>(union.subjects());
        const names = [...Object.entries(stored?.names ?? {}), ...this.#names].filter(([key]) => subjects.has(key));
        return { version: STORED_VERSION, decisions: union.since(0), names: Object.fromEntries(names) };
      });
    } catch {
      this.unstored.value = true;
    }
  }
}
