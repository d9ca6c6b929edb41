// Chooses the way into the browser's own downloads. Firefox is given only whole files, from the site's storage.
import { isFirefox } from "../room/transfer/browser";
import type { Outlet } from "../room/transfer/destinations";
import type { Sink } from "../room/transfer/download";
import { TransferError } from "../room/transfer/failure";
import { gatherInMemory, HANDOVER_MS, handOver, holdLock, saveFile } from "./save";

/** Each file in it is named after a lock, which the page that uses it holds. */
const STAGING_FOLDER = "staged";
/** The browser does not tell when it has copied a staged file, so that stays for as long as a slow disk would take. */
const SLOW_DISK_BYTES_PER_MS = 5000;

export function downloadOutlet(name: string): Outlet {
  return isFirefox() ? new Staged(name) : { rewinds: false, open: (size) => saveFile({ name, size }) };
}

/** Removes what closed tabs have left. It never rejects. */
export async function sweepStaged(): Promise<void> {
  const folder = isFirefox() ? await stagingFolder() : null;
  try {
    for await (const name of folder?.keys() ?? []) {
      await navigator.locks.request(name, { ifAvailable: true }, (lock) => lock && folder?.removeEntry(name));
    }
  } catch {
    // Another tab is sweeping too.
  }
}

class Staged implements Outlet {
  readonly rewinds = true;
  readonly #name: string;
  #remove: (() => Promise<void>) | null = null;

  constructor(name: string) {
    this.#name = name;
  }

  async open(size: number | null): Promise<Sink> {
    await this.discard();
    const folder = await stagingFolder();
    if (!folder) return gatherInMemory(this.#name, size);
    await makeRoom(size ?? 0);

    const id = crypto.randomUUID();
    const release = await holdLock(id);
    const handle = await folder.getFileHandle(id, { create: true });
    const writer = (await handle.createWritable()).getWriter();
    const remove = async (): Promise<void> => {
      // What cannot be removed now is swept later.
      await Promise.allSettled([writer.abort()]);
      await Promise.allSettled([folder.removeEntry(id)]);
      release();
    };
    this.#remove = remove;
    return new WritableStream({
      write: (chunk) => writer.write(chunk),
      close: async () => {
        await writer.close();
        const file = await handle.getFile();
        // It was cancelled meanwhile.
        if (this.#remove !== remove) return;
        this.#remove = null;
        const lifetime = HANDOVER_MS + file.size / SLOW_DISK_BYTES_PER_MS;
        handOver([file], this.#name, lifetime);
        setTimeout(remove, lifetime);
      },
    });
  }

  async discard(): Promise<void> {
    const remove = this.#remove;
    this.#remove = null;
    await remove?.();
  }
}

/** Null in a window that has no storage. */
async function stagingFolder(): Promise<FileSystemDirectoryHandle | null> {
  try {
    return await (await navigator.storage.getDirectory()).getDirectoryHandle(STAGING_FOLDER, { create: true });
  } catch {
    return null;
  }
}

/** A site gets 10 GiB at most, unless the user allows it persistent storage. */
async function makeRoom(size: number): Promise<void> {
  const fits = async (): Promise<boolean> => {
    const { quota = 0, usage = 0 } = await navigator.storage.estimate();
    return size <= quota - usage;
  };
  if ((await fits()) || ((await navigator.storage.persist()) && (await fits()))) return;
  throw new TransferError("no_room", "The browser allows this site too little storage.");
}
