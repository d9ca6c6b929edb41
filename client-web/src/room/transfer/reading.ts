// Reads what we offer, a little ahead of what is being sent.
import type { Bytes } from "../bytes";
import { isSameHash, PrefixHash } from "./hash";
import type { Content } from "./upload";

/** Each read is a round trip to another process, so it is larger than a block. */
const READ_BYTES = 1024 * 1024;

/** The file has changed or gone since it was chosen, or the pipe has failed or been read before. */
export class Unreadable extends Error {}

/** The bytes from one offset to another. A pipe gives all that it has. */
export async function* pieces(content: Content, from = 0, to = Number.POSITIVE_INFINITY): AsyncGenerator<Bytes> {
  if (!(content instanceof Blob)) return yield* pipePieces(content);
  const end = Math.min(to, content.size);
  const readAt = (at: number): Promise<Bytes> | null =>
    at < end ? readAhead(content, at, Math.min(at + READ_BYTES, end)) : null;
  for (let at = from, next = readAt(at); next; ) {
    const piece = await next;
    at += piece.length;
    next = readAt(at);
    yield piece;
  }
}

/** May be left unawaited. Slices, unlike one stream, have Chromium check at each read that the file is unchanged. */
export function readAhead(blob: Blob, from: number, to: number): Promise<Bytes> {
  const read = (async (): Promise<Bytes> => {
    const buffer = await blob
      .slice(from, to)
      .arrayBuffer()
      .catch(() => null);
    if (buffer?.byteLength !== to - from) throw new Unreadable();
    return new Uint8Array(buffer);
  })();
  read.catch(() => {
    // Whoever awaits it hears of this.
  });
  return read;
}

/** For a browser that would not notice a change: reads the file again. Only a stream shows its present length. */
export async function confirmUnchanged(blob: Blob, sent: PrefixHash, isWanted: () => boolean): Promise<void> {
  let hash = await PrefixHash.ofNothing();
  for await (const piece of pipePieces(blob.stream())) {
    if (!isWanted()) throw new Error("The transfer has stopped.");
    hash = hash.extend(piece);
    if (hash.length > sent.length) break;
  }
  if (!isSameHash(hash.digest, sent.digest)) throw new Unreadable();
}

async function* pipePieces(pipe: ReadableStream<Bytes>): AsyncGenerator<Bytes> {
  if (pipe.locked) throw new Unreadable();
  // The lock is never released, which is what marks a pipe as spent.
  const reader = pipe.getReader();
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value;
  } catch {
    throw new Unreadable();
  } finally {
    reader.cancel().catch(() => {
      // It has failed by itself.
    });
  }
}
