// The provider's side of a transfer over a stream.
import type { Bytes } from "../bytes";
import { BLOCK_BYTES } from "../packets";
import { type Stream, StreamError } from "../streams/stream";
import { inertLabel } from "../text";
import { isFirefox } from "./browser";
import { TransferError } from "./failure";
import { isSameHash, PrefixHash } from "./hash";
import { writeList } from "./list";
import { confirmUnchanged, pieces, readAhead, Unreadable } from "./reading";
import { blockRecord, type Have, readHaves, readRecord, SAVED, startRecord } from "./records";
import { unless } from "./saving";
import type { Content, LocalFile, Upload, UploadOutcome } from "./upload";

/** So many files of at most one block are read at once, or a folder of them would wait for each in turn. */
const SMALL_FILES_AHEAD = 16;
const UNREADABLE = "The file has changed or moved since it was offered.";

/** Takes over after `open`. It never rejects. */
export async function provide(stream: Stream, file: LocalFile, upload: Upload): Promise<UploadOutcome> {
  if (file.unreadable.peek()) {
    // A browser cannot read a changed file until the user has chosen it again.
    stream.reset("failed", UNREADABLE);
    return "unreadable";
  }
  try {
    await unless(stream.broken, new Provider(stream, file, upload).send());
    await readRecord(stream, SAVED);
    stream.end();
    return "delivered";
  } catch (error) {
    if (error instanceof Unreadable) {
      stream.reset("again", UNREADABLE);
      return "unreadable";
    }
    stream.reset("failed", error instanceof TransferError ? error.message : "An unexpected error occurred.");
    return error instanceof StreamError && error.kind === "failed" ? { refusal: inertLabel(error.message) } : "stopped";
  }
}

class Provider {
  readonly #stream: Stream;
  readonly #file: LocalFile;
  readonly #upload: Upload;
  readonly #small = new Map<number, Promise<Bytes>>();
  /** Content that the opener had, and content that was written since. */
  #skipped = 0;
  #written = 0;

  constructor(stream: Stream, file: LocalFile, upload: Upload) {
    this.#stream = stream;
    this.#file = file;
    this.#upload = upload;
    upload.meter.watch(() => this.#skipped + Math.max(0, this.#written - stream.backlog));
  }

  async send(): Promise<void> {
    const { parts } = this.#file.source;
    const nothing = await PrefixHash.ofNothing();
    await writeList(
      this.#stream,
      parts.map(({ entry }) => entry),
    );
    const haves = await readHaves(this.#stream, parts.length);
    for (const [index, { content }] of parts.entries()) {
      this.#readSmallFiles(index);
      if (content) await this.#sendFile(index, content, await this.#agree(index, content, haves.get(index), nothing));
      this.#small.delete(index);
    }
  }

  #readSmallFiles(first: number): void {
    for (let index = first; index < first + SMALL_FILES_AHEAD; index++) {
      const content = this.#file.source.parts[index]?.content;
      const isSmall = content instanceof Blob && content.size > 0 && content.size <= BLOCK_BYTES;
      if (isSmall && !this.#small.has(index)) this.#small.set(index, readAhead(content, 0, content.size));
    }
  }

  async *#read(index: number, content: Content, from: number, to?: number): AsyncGenerator<Bytes> {
    const small = this.#small.get(index);
    if (small) yield (await small).subarray(from, to);
    else yield* pieces(content, from, to);
  }

  /** What the opener has of the file, if our first bytes are the same. */
  async #agree(index: number, content: Content, have: Have | undefined, nothing: PrefixHash): Promise<PrefixHash> {
    if (!have || !(content instanceof Blob) || have.length > content.size) return nothing;
    let hash = nothing;
    for await (const piece of this.#read(index, content, 0, have.length)) {
      this.#stream.broken.throwIfAborted();
      hash = hash.extend(piece);
    }
    if (!isSameHash(hash.digest, have.digest)) return nothing;
    this.#skipped += hash.length;
    this.#upload.meter.watch();
    return hash;
  }

  async #sendFile(index: number, content: Content, agreed: PrefixHash): Promise<void> {
    const size = content instanceof Blob ? content.size : null;
    let hash = agreed;
    const sendBlock = async (block: Bytes, isLast: boolean): Promise<void> => {
      hash = hash.extend(block);
      if (isLast && content instanceof Blob && isFirefox()) {
        await confirmUnchanged(content, hash, () => !this.#stream.broken.aborted);
      }
      await this.#stream.write(blockRecord({ isLast, digest: hash.digest, content: block }));
      this.#written += block.length;
    };
    await this.#stream.write(startRecord({ index, length: hash.length }));
    for await (const piece of this.#read(index, content, hash.length)) {
      for (let at = 0; at < piece.length; at += BLOCK_BYTES) {
        const block = piece.subarray(at, at + BLOCK_BYTES);
        await sendBlock(block, hash.length + block.length === size);
      }
    }
    if (size === null || size === agreed.length) await sendBlock(new Uint8Array(), true);
  }
}
