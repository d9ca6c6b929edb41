// Turns the files and folders that the user has chosen or dropped into what a room can offer.
import { MAX_DEPTH, MAX_ENTRIES } from "../room/packets";
import { wellFormed } from "../room/text";
import { filePart, fileSource, type Part, type Source } from "../room/transfer/upload";

/** Up to this many things are offered one by one, which base clients can take too. More become one offer. */
const MAX_SEPARATE_OFFERS = 8;
/** Each file is a round trip to another process. */
const FILES_AT_ONCE = 64;

/** What a drop holds. Its entries can be had only while the event lasts. */
export type Dropped = FileSystemEntry | File;

export class TooManyEntries extends Error {}

/** From `<input type="file">`. With `webkitdirectory` it names every file, but no empty folder. */
export function fromChosen(files: readonly File[]): Source[] {
  const isFolder = files.some((file) => file.webkitRelativePath);
  if (!isFolder && files.length <= MAX_SEPARATE_OFFERS) return files.map(fileSource);
  const tree = new Tree();
  const folders = new Map<string, number>();
  for (const file of files) {
    // Cut by length, since Chromium turns a backslash in the name into a slash.
    const names = file.webkitRelativePath.slice(0, -file.name.length).split("/").slice(0, -1);
    if (names.length >= MAX_DEPTH) {
      tree.skipped.push(file.webkitRelativePath);
      continue;
    }
    let parent: number | undefined;
    for (const name of names) {
      const key = `${parent}/${name}`;
      parent = folders.get(key) ?? tree.addFolder(name, parent);
      folders.set(key, parent);
    }
    tree.add(filePart(file, parent));
  }
  return [tree.source()];
}

export async function fromDropped(dropped: readonly Dropped[]): Promise<Source[]> {
  const sources: Source[] = [];
  for (const group of dropped.length <= MAX_SEPARATE_OFFERS ? dropped.map((one) => [one]) : [dropped]) {
    const tree = new Tree();
    await tree.walk(group, undefined, 1);
    sources.push(tree.source());
  }
  return sources;
}

class Tree {
  readonly skipped: string[] = [];
  readonly #parts: Part[] = [];

  add(part: Part): number {
    if (this.#parts.length >= MAX_ENTRIES) throw new TooManyEntries();
    return this.#parts.push(part) - 1;
  }

  addFolder(name: string, parent: number | undefined): number {
    return this.add({ entry: { name: wellFormed(name), parent, folder: true }, content: null });
  }

  async walk(level: readonly Dropped[], parent: number | undefined, depth: number): Promise<void> {
    for (let at = 0; at < level.length; at += FILES_AT_ONCE) {
      const batch = level.slice(at, at + FILES_AT_ONCE);
      const files = await Promise.all(batch.map(fileOf));
      for (const [index, one] of batch.entries()) {
        const file = files[index];
        const inside = !file && depth < MAX_DEPTH && (await entriesOf(one));
        if (file) this.add(filePart(file, parent));
        else if (inside) await this.walk(inside, this.addFolder(one.name, parent), depth + 1);
        else this.skipped.push("fullPath" in one ? one.fullPath.slice(1) : one.name);
      }
    }
  }

  /** It has no parts if nothing could be read. */
  source(): Source {
    const [parts, skipped] = [this.#parts, this.skipped];
    const [first, ...rest] = parts.filter(({ entry }) => entry.parent === undefined);
    const name = first?.entry.name ?? "";
    if (rest.length > 0) return { shape: "files", label: `${name} +${rest.length}`, parts, skipped };
    return { shape: first?.content ? "file" : "folder", label: name, parts, skipped };
  }
}

/** Null for a folder, and for a file that the browser will not give. */
async function fileOf(one: Dropped): Promise<File | null> {
  if (one instanceof File) return one;
  if (!one.isFile) return null;
  return new Promise((resolve) => (one as FileSystemFileEntry).file(resolve, () => resolve(null)));
}

/** In the order of their names. Null unless it is a folder that can be read. */
async function entriesOf(one: Dropped): Promise<FileSystemEntry[] | null> {
  if (one instanceof File || !one.isDirectory) return null;
  const reader = (one as FileSystemDirectoryEntry).createReader();
  const entries: FileSystemEntry[] = [];
  for (;;) {
    const page = await new Promise<FileSystemEntry[] | null>((resolve) =>
      reader.readEntries(resolve, () => resolve(null)),
    );
    if (!page) return null;
    if (page.length === 0) return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
    for (const entry of page) entries.push(entry);
  }
}
