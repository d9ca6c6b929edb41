// A transfer's list: sent in pages, and read into items that are safe to create.
import * as v from "valibot";
import { utf8 } from "../bytes";
import { type Entry, MAX_DEPTH, MAX_ENTRIES, MAX_ENTRY_NAME_BYTES, MAX_LIST_NAME_BYTES } from "../packets";
import type { Stream } from "../streams/stream";
import type { Item } from "./download";
import { MAX_LIST_PATH_CHARS, MAX_PATH_CHARS } from "./limits";
import { safeName, UniqueNames } from "./names";
import { invalid, LIST, parseJson, readRecord, record } from "./records";

/** A character takes at most three bytes, which leaves a page well within a record. */
const PAGE_CHARS = 128 * 1024;

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const page: v.GenericSchema<unknown, Entry[]> = v.array(
  v.object({
    name: v.string(),
    parent: v.nullish(count),
    folder: v.nullish(v.boolean()),
    size: v.nullish(count),
    modified: v.nullish(v.tuple([v.number(), v.number()])),
    executable: v.nullish(v.boolean()),
  }),
);

export async function writeList(stream: Stream, entries: Iterable<Entry>): Promise<void> {
  let text = "";
  const turnPage = (): Promise<void> => {
    const body = utf8(`[${text.slice(1)}]`);
    text = "";
    return stream.write(record(LIST, body));
  };
  for (const entry of entries) {
    text += `,${JSON.stringify(entry)}`;
    if (text.length >= PAGE_CHARS) await turnPage();
  }
  if (text !== "") await turnPage();
  await turnPage();
}

export async function readList(stream: Stream): Promise<readonly Item[]> {
  const list = new ItemList();
  for (;;) {
    const entries = parseJson(page, await readRecord(stream, LIST));
    if (entries.length === 0) return list.items;
    for (const entry of entries) list.add(entry);
  }
}

export class ItemList {
  readonly items: Item[] = [];
  readonly #depths: number[] = [];
  readonly #names = new UniqueNames();
  #nameBytes = 0;
  #pathChars = 0;

  add(entry: Entry): Item {
    const at = entry.parent ?? -1;
    const parent = this.items[at] ?? null;
    if (at >= 0 && !parent?.isFolder) throw invalid("an entry outside its folders");
    const depth = (this.#depths[at] ?? 0) + 1;
    const nameBytes = utf8(entry.name).length;
    this.#nameBytes += nameBytes;
    if (nameBytes > MAX_ENTRY_NAME_BYTES || depth > MAX_DEPTH) throw invalid("a path that is too long");

    const name = this.#names.claim(at, safeName(entry.name, parent === null));
    const path = parent ? `${parent.path}/${name}` : name;
    this.#pathChars += path.length;
    if (path.length > MAX_PATH_CHARS) throw invalid("a path that is too long");
    const isFull = this.items.length >= MAX_ENTRIES;
    if (isFull || this.#nameBytes > MAX_LIST_NAME_BYTES || this.#pathChars > MAX_LIST_PATH_CHARS) {
      throw invalid("a list that is too long");
    }

    const isFolder = entry.folder === true;
    const item: Item = {
      name,
      path,
      parent,
      given: entry.name,
      isFolder,
      size: isFolder ? 0 : (entry.size ?? null),
      modified: entry.modified ? entry.modified[0] * 1000 + entry.modified[1] / 1e6 : null,
      executable: entry.executable === true,
    };
    this.items.push(item);
    this.#depths.push(depth);
    return item;
  }
}
