// The opener's side of a transfer over streams: one attempt after another, each going on where the last one stopped.
import type { Shape } from "../packets";
import type { Pair } from "../streams/pair";
import { type Stream, StreamError } from "../streams/stream";
import { inertLabel } from "../text";
import type { Destination, Download, Item } from "./download";
import { TransferError } from "./failure";
import { isSameHash, PrefixHash } from "./hash";
import { RESUME_PATIENCE_MS } from "./limits";
import { readList } from "./list";
import { type Have, invalid, openRecord, readBlock, readStart, record, SAVED, writeHaves } from "./records";
import { type FileWriter, Saving, unless } from "./saving";
import { isOneFile } from "./upload";

const RETRY_MS = 500;
/** How often in a row the provider may reset an attempt that got no further than any before it. */
const MAX_FRUITLESS_RESETS = 3;

/** Who offers the download now. */
export interface Origin {
  readonly pair: Pair;
  readonly resource: string;
}

/** Null while the provider is away; throws if it will not be back. `lost` is where the last attempt died. */
export type Locate = (lost: Pair | null) => Origin | null;

/** What we have of one file. */
type Kept =
  | { readonly writer: FileWriter; hash: PrefixHash }
  | { readonly writer: null; readonly hash: Pick<PrefixHash, "length" | "digest"> };

export function fetchStreamed(download: Download, shape: Shape, to: Destination, locate: Locate): Promise<void> {
  const saving = new Saving(download, to);
  return saving.run(() => new Opener(download, shape, saving).fetch(locate));
}

class Opener {
  readonly #download: Download;
  readonly #shape: Shape;
  readonly #saving: Saving;
  /** By path. The provider checks each hash, so it does no harm if a path has come to mean another file. */
  readonly #kept = new Map<string, Kept>();
  #stored = 0;
  #wasListed = false;
  #awaySince: number | null = null;

  constructor(download: Download, shape: Shape, saving: Saving) {
    this.#download = download;
    this.#shape = shape;
    this.#saving = saving;
  }

  async fetch(locate: Locate): Promise<void> {
    const download = this.#download;
    let [furthest, fruitless] = [0, 0];
    for (let lost: Pair | null = null; ; ) {
      const origin = locate(lost);
      const error: StreamError | null = origin ? await this.#attempt(origin) : new StreamError("lost");
      if (!error) return;
      download.stopped.throwIfAborted();
      if (error.kind === "failed") throw new TransferError("peer", inertLabel(error.message));
      if (this.#shape === "pipe" && this.#wasListed) throw new TransferError("cut_off");

      // `cancelled` is tried again too: it is also how a provider answers once it has given up on a silent stream.
      if (error.kind === "lost") lost = origin?.pair ?? lost;
      else fruitless = this.#stored > furthest ? 0 : fruitless + 1;
      furthest = Math.max(furthest, this.#stored);
      if (fruitless >= MAX_FRUITLESS_RESETS) throw new TransferError(error.kind === "again" ? "changed" : "withdrawn");

      this.#awaySince ??= performance.now();
      if (performance.now() - this.#awaySince >= RESUME_PATIENCE_MS) {
        throw new TransferError(origin ? "no_connection" : "sender_left");
      }
      download.advance("reconnecting");
      await unless(download.stopped, new Promise((resolve) => setTimeout(resolve, RETRY_MS)));
    }
  }

  /** Gives what broke the stream, or null when all is saved. Throws what no other attempt would mend. */
  async #attempt({ pair, resource }: Origin): Promise<StreamError | null> {
    const { stopped } = this.#download;
    let stream: Stream | undefined;
    const giveUp = (error: unknown): void => {
      if (error instanceof TransferError) stream?.reset("failed", error.message);
      else stream?.reset("cancelled");
    };
    const stop = (): void => giveUp(stopped.reason);
    stopped.throwIfAborted();
    stopped.addEventListener("abort", stop);
    try {
      stream = pair.open();
      this.#download.route.value = pair.route;
      await this.#receive(stream, resource);
      return null;
    } catch (error) {
      giveUp(error);
      if (error instanceof StreamError) return error;
      throw error;
    } finally {
      stopped.removeEventListener("abort", stop);
    }
  }

  async #receive(stream: Stream, resource: string): Promise<void> {
    const download = this.#download;
    await stream.write(openRecord(resource));
    const items = await readList(stream);
    this.#check(items);
    [this.#wasListed, this.#awaySince] = [true, null];
    await this.#saving.prepare(items);

    const haves = this.#takeStock(items);
    download.meter.watch(() => this.#stored);
    download.advance("receiving");
    await writeHaves(stream, haves);
    const nothing = await PrefixHash.ofNothing();
    const lastFile = items.findLast(({ isFolder }) => !isFolder);
    for (const [index, item] of items.entries()) {
      if (!item.isFolder) await this.#receiveFile(stream, index, item, nothing, item === lastFile);
    }

    download.advance("saving");
    await this.#saving.finish();
    try {
      await stream.write(record(SAVED));
      stream.end();
    } catch {
      // The provider has just gone. Everything is saved all the same.
    }
  }

  #check(items: readonly Item[]): void {
    const download = this.#download;
    const isSized = items.every(({ size }) => size !== null);
    if (isOneFile(this.#shape)) {
      if (items.length !== 1 || items[0]?.isFolder) throw invalid("a list that is not one file");
    } else {
      if (!isSized) throw invalid("a file without a size");
      for (const item of items) if (item.name !== item.given) download.renamed(item, item.path);
    }
    download.size.value = isSized ? items.reduce((sum, { size }) => sum + (size ?? 0), 0) : null;
  }

  /** Forgets what cannot be the start of a listed file, and gives the rest. */
  #takeStock(items: readonly Item[]): Have[] {
    const earlier = new Map(this.#kept);
    const haves: Have[] = [];
    this.#kept.clear();
    for (const [index, { path, size, isFolder }] of items.entries()) {
      const kept = earlier.get(path);
      if (!kept || isFolder) continue;
      const { length, digest } = kept.hash;
      // A file that is closed cannot be added to.
      if (kept.writer ? length > (size ?? length) : length !== size) continue;
      earlier.delete(path);
      this.#kept.set(path, kept);
      haves.push({ index, length, digest });
    }
    for (const { writer } of earlier.values()) writer?.abort();
    this.#stored = haves.reduce((sum, { length }) => sum + length, 0);
    return haves;
  }

  async #receiveFile(stream: Stream, index: number, item: Item, nothing: PrefixHash, isFinal: boolean): Promise<void> {
    let kept = this.#kept.get(item.path);
    this.#download.isBeingChecked = kept !== undefined;
    const start = await readStart(stream);
    this.#download.isBeingChecked = false;
    if (start.index !== index) throw invalid("an entry out of turn");
    if (start.length !== kept?.hash.length) {
      if (start.length !== 0) throw invalid("an offset that was not asked for");
      kept?.writer?.abort();
      this.#stored -= kept?.hash.length ?? 0;
      kept = { writer: await this.#saving.open(item), hash: nothing };
      this.#kept.set(item.path, kept);
    }

    for (let isLast = false; !isLast; ) {
      const block = await readBlock(stream);
      isLast = block.isLast;
      const length = kept.hash.length + block.content.length;
      if (isLast ? length !== (item.size ?? length) : length > (item.size ?? length)) throw corrupt(item, "length");
      const extended = kept.writer && kept.hash.extend(block.content);
      if (!isSameHash((extended ?? kept.hash).digest, block.digest)) throw corrupt(item, "hash");
      if (!kept.writer || !extended || block.content.length === 0) continue;
      this.#stored += block.content.length;
      await kept.writer.write(block.content);
      kept.hash = extended;
    }
    if (isFinal) this.#download.advance("saving");
    await kept.writer?.close();
    this.#kept.set(item.path, { writer: null, hash: { length: kept.hash.length, digest: kept.hash.digest } });
  }
}

function corrupt({ path }: Item, what: string): TransferError {
  return new TransferError("corrupt", `${inertLabel(path)} arrived with the wrong ${what}.`);
}
