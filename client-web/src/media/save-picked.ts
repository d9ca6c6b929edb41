// Saves into a file or a folder that the user picks, where the browser has File System Access.
import type { Outlet } from "../room/transfer/destinations";
import type { Destination, Item, Sink } from "../room/transfer/download";
import { numbered } from "../room/transfer/names";

/** What TypeScript's library lacks. */
interface Pickers {
  showSaveFilePicker?(options: { suggestedName: string }): Promise<FileSystemFileHandle & { remove?(): Promise<void> }>;
  showDirectoryPicker?(options: { mode: "readwrite" }): Promise<FileSystemDirectoryHandle>;
}

const pickers = globalThis as Pickers;
/** Held from finding that a name is free until it is taken, since other downloads may want it too. */
const NAMING_LOCK = "conclave/naming";

export function canPick(): boolean {
  return pickers.showSaveFilePicker !== undefined && pickers.showDirectoryPicker !== undefined;
}

/** Null if the user thought better of it. */
export async function pickFile(suggestedName: string): Promise<Outlet | null> {
  const handle = await pickers.showSaveFilePicker?.({ suggestedName }).catch(unlessDismissed);
  return handle ? new PickedFile(handle, async () => handle.remove?.()) : null;
}

/** Null if the user thought better of it. */
export async function pickFolder(): Promise<Destination | null> {
  const handle = await pickers.showDirectoryPicker?.({ mode: "readwrite" }).catch(unlessDismissed);
  return handle ? new PickedFolder(handle) : null;
}

function unlessDismissed(error: unknown): null {
  if (nameOf(error) === "AbortError") return null;
  throw error;
}

/** The browser writes beside the file, which stays empty until its sink is closed. */
class PickedFile implements Outlet {
  readonly rewinds = true;
  readonly #handle: FileSystemFileHandle;
  readonly #remove: () => Promise<void>;
  #writer: WritableStreamDefaultWriter | null = null;
  #isWhole = false;

  constructor(handle: FileSystemFileHandle, remove: () => Promise<void>) {
    this.#handle = handle;
    this.#remove = remove;
  }

  async open(): Promise<Sink> {
    await this.#letGo();
    const writer = (await this.#handle.createWritable()).getWriter();
    this.#writer = writer;
    return new WritableStream({
      write: (chunk) => writer.write(chunk),
      close: async () => {
        await writer.close();
        [this.#writer, this.#isWhole] = [null, true];
      },
      abort: () => this.#letGo(),
    });
  }

  /** A file that has content is whole, or was there before, and stays. */
  async discard(): Promise<void> {
    await this.#letGo();
    if (!this.#isWhole && (await this.#handle.getFile()).size === 0) await this.#remove();
  }

  async remove(): Promise<void> {
    await this.#letGo();
    await this.#remove();
  }

  async #letGo(): Promise<void> {
    await this.#writer?.abort().catch(() => {
      // It has failed, and so has let go.
    });
  }
}

/** Something that a download has created. Nothing else is ever written to or removed. */
type Made = { readonly path: string } & (
  | { readonly folder: FileSystemDirectoryHandle; removeIfEmpty(): Promise<void> }
  | { readonly file: PickedFile }
);

export class PickedFolder implements Destination {
  readonly #root: FileSystemDirectoryHandle;
  /** By the item's path, each folder before its content. */
  readonly #made = new Map<string, Made>();
  #renamed: (item: Item, path: string) => void = () => {};

  constructor(root: FileSystemDirectoryHandle) {
    this.#root = root;
  }

  async prepare(items: readonly Item[], renamed: (item: Item, path: string) => void): Promise<void> {
    this.#renamed = renamed;
    const listed = new Map(items.map(({ path, isFolder }) => [path, isFolder]));
    for (const [path, made] of [...this.#made].reverse()) {
      if (listed.get(path) === "folder" in made) continue;
      this.#made.delete(path);
      await ("folder" in made ? made.removeIfEmpty() : made.file.remove());
    }
    for (const item of items) if (item.isFolder && !this.#made.has(item.path)) await this.#make(item);
  }

  async open(item: Item): Promise<Sink> {
    const made = this.#made.get(item.path) ?? (await this.#make(item));
    if ("folder" in made) throw new Error("It is a folder.");
    return made.file.open();
  }

  async finish(): Promise<void> {
    // Closing its sink has stored each file.
  }

  /** Whole files stay. */
  async abort(): Promise<void> {
    for (const made of [...this.#made.values()].reverse()) {
      await ("folder" in made ? made.removeIfEmpty() : made.file.discard()).catch(() => {
        // The user has moved it, which must not keep us from the rest.
      });
    }
  }

  async #make(item: Item): Promise<Made> {
    const above = item.parent && this.#made.get(item.parent.path);
    const parent = above && "folder" in above ? above.folder : this.#root;
    const handle = await navigator.locks.request(NAMING_LOCK, () => createAnew(parent, item));
    const path = above ? `${above.path}/${handle.name}` : handle.name;
    const remove = (): Promise<void> => parent.removeEntry(handle.name);
    const made: Made =
      handle.kind === "directory"
        ? { path, folder: handle, removeIfEmpty: () => remove().catch(unlessOccupied) }
        : { path, file: new PickedFile(handle, remove) };
    this.#made.set(item.path, made);
    if (handle.name !== item.name) this.#renamed(item, path);
    return made;
  }
}

/** Under the item's name, or the nearest one that is free and that the browser allows. */
async function createAnew(
  parent: FileSystemDirectoryHandle,
  item: Item,
): Promise<FileSystemDirectoryHandle | FileSystemFileHandle> {
  const create = async (wanted: string): Promise<FileSystemDirectoryHandle | FileSystemFileHandle> => {
    let number = 1;
    while (await exists(parent, numbered(wanted, number))) number++;
    const name = numbered(wanted, number);
    return item.isFolder
      ? parent.getDirectoryHandle(name, { create: true })
      : parent.getFileHandle(name, { create: true });
  };
  return create(item.name).catch((error: unknown) => {
    if (nameOf(error) !== "TypeError") throw error;
    // Chromium has rules of its own, such as against shortcuts and invisible characters.
    return create(`${item.name.replace(/[^\p{L}\p{N}.()-]/gu, "_")}_`);
  });
}

async function exists(parent: FileSystemDirectoryHandle, name: string): Promise<boolean> {
  try {
    await parent.getFileHandle(name);
    return true;
  } catch (error) {
    if (nameOf(error) === "NotFoundError") return false;
    if (nameOf(error) === "TypeMismatchError") return true;
    throw error;
  }
}

function unlessOccupied(error: unknown): void {
  if (nameOf(error) !== "InvalidModificationError") throw error;
}

function nameOf(error: unknown): string | null {
  return error instanceof Error ? error.name : null;
}
