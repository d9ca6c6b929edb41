// Keeps a copy of a running recording in the site's database, since a browser deletes a download that a crash cuts off.
// The record `recording/ID` has the file's name and size. Each piece is a Blob under `["recording/ID", offset]`.
import * as v from "valibot";
import { holdLock, saveFile } from "../../media/save";
import { readRecord, STORED_VERSION } from "../../room/identity/store";
import { database, transact } from "../database";
import { SPARE_PREFIX } from "./leftovers";

/** As many seconds of film, or about 20 MB, may wait for the database. */
const MAX_WAITING_PIECES = 60;

const record = v.object({ name: v.string(), size: v.pipe(v.number(), v.safeInteger(), v.minValue(1)) });

export type Kept = v.InferOutput<typeof record>;

/** Its failure never harms the recording. It holds the lock of its id until it is released. */
export class SpareCopy {
  readonly #id = SPARE_PREFIX + crypto.randomUUID();
  readonly #lock = holdLock(this.#id).catch(() => null);
  readonly #name: string;
  readonly #lost: () => void;
  #size = 0;
  #waiting = 0;
  #isOver = false;

  /** `lost` is called if the copy has to be given up. */
  constructor(name: string, lost: () => void) {
    this.#name = name;
    this.#lost = lost;
  }

  add(piece: Blob): void {
    if (this.#isOver || piece.size === 0) return;
    const offset = this.#size;
    this.#size += piece.size;
    const kept = { version: STORED_VERSION, name: this.#name, size: this.#size };
    const stored = transact("readwrite", (records) => {
      records.put(piece, [this.#id, offset]);
      return records.put(kept, this.#id);
    });
    stored.then(
      () => this.#waiting--,
      () => this.#giveUp(),
    );
    if (++this.#waiting > MAX_WAITING_PIECES) this.#giveUp();
  }

  /** Never rejects: what cannot be removed is offered later. */
  async discard(): Promise<void> {
    this.#isOver = true;
    await Promise.allSettled([erase(this.#id)]);
  }

  /** Unless it was discarded, it is a leftover from now on. */
  async release(): Promise<void> {
    this.#isOver = true;
    (await this.#lock)?.();
  }

  /** A copy that has filled the site's storage would keep out a host's decisions and the verified peers. */
  #giveUp(): void {
    if (this.#isOver) return;
    void this.discard();
    this.#lost();
  }
}

/** Waits for as long as a tab records to it. Null if it is gone then. Rejects for one that is damaged or newer. */
export function readLeftover(id: string, signal: AbortSignal): Promise<Kept | null> {
  return navigator.locks.request(id, { mode: "shared", signal }, async () =>
    readRecord(record, await database.read(id)),
  );
}

/** Makes a download of it. If a piece cannot be read, this rejects, and the download has all before that. */
export function saveLeftover(id: string, { name, size }: Kept): Promise<void> {
  return navigator.locks.request(id, { mode: "shared" }, async () => {
    const writer = (await saveFile({ name, size: null })).getWriter();
    try {
      for (let offset = 0; offset < size; ) {
        const piece = await transact("readonly", (records) => records.get([id, offset]));
        if (!(piece instanceof Blob) || piece.size === 0) throw new Error("A piece of the copy is missing.");
        await writer.write(new Uint8Array(await piece.arrayBuffer()));
        offset += piece.size;
      }
    } finally {
      await writer.close();
    }
  });
}

/** Waits for as long as a tab saves it. */
export async function deleteLeftover(id: string): Promise<void> {
  await navigator.locks.request(id, () => erase(id));
}

function erase(id: string): Promise<unknown> {
  return transact("readwrite", (records) => {
    records.delete(IDBKeyRange.bound([id, 0], [id, Infinity]));
    return records.delete(id);
  });
}
