// A destination that turns files and folders into one zip as they arrive. It cannot take anything back.
import { makeZip, predictLength } from "client-zip";
import type { Bytes } from "../bytes";
import { changed, type Outlet } from "./destinations";
import type { Destination, Item, Sink } from "./download";

/** The years that a zip can hold. */
const EARLIEST = new Date(1980, 0, 1).getTime();
const LATEST = new Date(2107, 11, 31).getTime();

type ZipInput = Parameters<typeof makeZip>[0] extends AsyncIterable<infer T> | Iterable<infer T> ? T : never;

/** Takes one file's bytes from the transfer to the zip. */
interface Passage {
  readonly stream: TransformStream<Bytes, Bytes>;
  fail(error: unknown): void;
}

export class Zip implements Destination {
  readonly #outlet: Outlet;
  #items: readonly Item[] | null = null;
  /** By path. Whichever side comes to a file first makes its passage. */
  readonly #passages = new Map<string, Passage>();
  readonly #opened = new Set<string>();
  readonly #stopper = new AbortController();
  #written: Promise<void> = Promise.resolve();

  constructor(outlet: Outlet) {
    this.#outlet = outlet;
  }

  async prepare(items: readonly Item[]): Promise<void> {
    const first = this.#items;
    if (first) {
      if (first.length !== items.length || !first.every((item, at) => isSame(item, items[at]))) throw changed();
      return;
    }
    this.#items = items;
    const length = predictLength(
      items.map(({ path, size, isFolder }) => (isFolder ? { name: path } : { name: path, size: size ?? 0 })),
    );
    const sink = await this.#outlet.open(Number(length));
    this.#written = this.#pump(makeZip(this.#inputs(items)).getReader(), sink.getWriter());
    this.#written.catch((error: unknown) => this.#stop(error));
  }

  async open({ path }: Item): Promise<Sink> {
    if (this.#opened.has(path)) throw changed();
    this.#stopper.signal.throwIfAborted();
    this.#opened.add(path);
    return this.#passage(path).stream.writable;
  }

  finish(): Promise<void> {
    return this.#written;
  }

  async abort(): Promise<void> {
    this.#stop(new Error("The download was given up."));
    await this.#outlet.discard?.();
  }

  /** Not `pipeTo`, which would abort the sink only once a paused download had taken what it was given. */
  async #pump(zip: ReadableStreamDefaultReader<Uint8Array>, sink: WritableStreamDefaultWriter): Promise<void> {
    const { signal } = this.#stopper;
    signal.addEventListener("abort", () =>
      sink.abort().catch(() => {
        // It has failed already.
      }),
    );
    sink.closed.catch((error: unknown) => this.#stop(error));
    for (let read = await zip.read(); !read.done; read = await zip.read()) await sink.write(read.value);
    signal.throwIfAborted();
    await sink.close();
  }

  *#inputs(items: readonly Item[]): Generator<ZipInput> {
    for (const { path, isFolder, modified, executable } of items) {
      const lastModified = new Date(Math.min(Math.max(modified ?? Date.now(), EARLIEST), LATEST));
      const common = { name: path, lastModified, mode: isFolder || executable ? 0o755 : 0o644 };
      yield isFolder ? common : { ...common, input: this.#passage(path).stream.readable };
      this.#passages.delete(path);
    }
  }

  #passage(path: string): Passage {
    let passage = this.#passages.get(path);
    if (passage) return passage;
    let control: TransformStreamDefaultController<Bytes> | undefined;
    const stream = new TransformStream<Bytes, Bytes>({
      start: (controller) => {
        control = controller;
      },
    });
    passage = { stream, fail: (error) => control?.error(error) };
    this.#passages.set(path, passage);
    return passage;
  }

  #stop(error: unknown): void {
    this.#stopper.abort(error);
    for (const passage of this.#passages.values()) passage.fail(error);
  }
}

function isSame(one: Item, other: Item | undefined): boolean {
  return one.path === other?.path && one.size === other.size && one.isFolder === other.isFolder;
}
