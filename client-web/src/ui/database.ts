// The storage of the room library and of recordings: one IndexedDB store that all of this site's tabs share.
import type { Store } from "../room/identity/store";

const DATABASE = "conclave";
const RECORDS = "records";

let opened: Promise<IDBDatabase> | undefined;
let announcements: BroadcastChannel | undefined;

/** Each call rejects if the browser blocks storage. */
export const database: Store = {
  read: (name) => transact("readonly", (records) => records.get(name)),

  async update(name, change) {
    // A lock and not a transaction, which would end as soon as `change` waits for WebCrypto.
    await navigator.locks.request(`${DATABASE}/${name}`, async () => {
      const changed = await change(await database.read(name));
      await transact("readwrite", (records) => records.put(changed, name));
    });
    channel().postMessage(name);
  },

  watch(name, changed) {
    const listener = ({ data }: MessageEvent<unknown>): void => {
      if (data === name) changed();
    };
    channel().addEventListener("message", listener);
    return () => channel().removeEventListener("message", listener);
  },
};

export function namesUnder(prefix: string): Promise<string[]> {
  const names = (records: IDBObjectStore): IDBRequest =>
    records.getAllKeys(IDBKeyRange.bound(prefix, `${prefix}\uffff`));
  return transact("readonly", names) as Promise<string[]>;
}

/** Asks the browser not to clear this site's data when space runs short. It may say no, or ask the user. */
export function askToPersist(): void {
  navigator.storage?.persist?.().catch(() => {
    // The data is then kept as any site's is.
  });
}

function channel(): BroadcastChannel {
  announcements ??= new BroadcastChannel(DATABASE);
  return announcements;
}

/** Resolves once the transaction is on disk. Those that write take effect in the order of the calls. */
export async function transact(
  mode: IDBTransactionMode,
  act: (records: IDBObjectStore) => IDBRequest,
): Promise<unknown> {
  opened ??= open();
  const transaction = (await opened).transaction(RECORDS, mode, { durability: "strict" });
  const request = act(transaction.objectStore(RECORDS));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

function open(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(DATABASE, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(RECORDS);
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      // An open tab must not hold up a later release, or the user's clearing of this site's data.
      request.result.onversionchange = () => request.result.close();
      resolve(request.result);
    };
  });
}
