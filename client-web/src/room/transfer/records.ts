// The records of a transfer, as docs/streams.md specifies them.
import * as v from "valibot";
import { type Bytes, fromUtf8, utf8 } from "../bytes";
import { BLOCK_BYTES, MAX_RECORD_BODY_BYTES } from "../packets";
import { viewOf } from "../streams/frame";
import type { Stream } from "../streams/stream";
import { TransferError } from "./failure";
import { HASH_BYTES } from "./hash";

export const OPEN = 0;
export const LIST = 1;
export const HAVE = 2;
export const START = 3;
export const BLOCK = 4;
export const SAVED = 5;

const HEAD_BYTES = 5;
const POSITION_BYTES = 12;
const HAVE_BYTES = POSITION_BYTES + HASH_BYTES;
const HAVES_PER_RECORD = 4096;

/** A number of first bytes of the entry with that index. */
export interface Position {
  readonly index: number;
  readonly length: number;
}

export interface Have extends Position {
  readonly digest: Uint8Array;
}

export interface Block {
  readonly isLast: boolean;
  readonly digest: Uint8Array;
  readonly content: Bytes;
}

export function invalid(what: string): TransferError {
  return new TransferError("invalid", `The transfer had ${what}.`);
}

export function record(kind: number, ...parts: Uint8Array[]): Bytes {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const bytes = new Uint8Array(HEAD_BYTES + length);
  bytes[0] = kind;
  viewOf(bytes).setUint32(1, length);
  let at = HEAD_BYTES;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** The body of the next record of a known kind, which must be this one. */
export async function readRecord(stream: Stream, expected: number): Promise<Bytes> {
  for (;;) {
    const head = viewOf(await readExactly(stream, HEAD_BYTES));
    const [kind, length] = [head.getUint8(0), head.getUint32(1)];
    if (length > MAX_RECORD_BODY_BYTES) throw invalid("a record that is too long");
    if (kind !== expected && kind <= SAVED) throw invalid("a record out of turn");
    const body = await readExactly(stream, length);
    if (kind === expected) return body;
  }
}

async function readExactly(stream: Stream, length: number): Promise<Bytes> {
  const bytes = await stream.read(length);
  if (bytes.length < length) throw invalid("an early end");
  return bytes;
}

export function parseJson<T>(schema: v.GenericSchema<unknown, T>, body: Bytes): T {
  try {
    return v.parse(schema, JSON.parse(fromUtf8(body) ?? ""), { abortEarly: true });
  } catch {
    throw invalid("a malformed record");
  }
}

export function openRecord(resource: string): Bytes {
  return record(OPEN, utf8(JSON.stringify({ resource })));
}

export async function readOpen(stream: Stream): Promise<string> {
  return parseJson(v.object({ resource: v.string() }), await readRecord(stream, OPEN)).resource;
}

export async function writeHaves(stream: Stream, haves: readonly Have[]): Promise<void> {
  for (let at = 0; at < haves.length; at += HAVES_PER_RECORD) {
    const page = haves.slice(at, at + HAVES_PER_RECORD);
    await stream.write(record(HAVE, ...page.flatMap((have) => [encodePosition(have), have.digest])));
  }
  await stream.write(record(HAVE));
}

/** By index. As they must follow the list's order, there are no more of them than entries. */
export async function readHaves(stream: Stream, entries: number): Promise<Map<number, Have>> {
  const haves = new Map<number, Have>();
  for (let last = -1; ; ) {
    const body = await readRecord(stream, HAVE);
    if (body.length === 0) return haves;
    if (body.length % HAVE_BYTES !== 0) throw invalid("a malformed record");
    for (let at = 0; at < body.length; at += HAVE_BYTES) {
      const position = decodePosition(body.subarray(at));
      if (position.index <= last || position.index >= entries) throw invalid("an entry out of turn");
      last = position.index;
      haves.set(last, { ...position, digest: body.subarray(at + POSITION_BYTES, at + HAVE_BYTES) });
    }
  }
}

export function startRecord(position: Position): Bytes {
  return record(START, encodePosition(position));
}

export async function readStart(stream: Stream): Promise<Position> {
  const body = await readRecord(stream, START);
  if (body.length !== POSITION_BYTES) throw invalid("a malformed record");
  return decodePosition(body);
}

export function blockRecord({ isLast, digest, content }: Block): Bytes {
  return record(BLOCK, Uint8Array.of(Number(isLast)), digest, content);
}

export async function readBlock(stream: Stream): Promise<Block> {
  const body = await readRecord(stream, BLOCK);
  const content = body.subarray(1 + HASH_BYTES);
  if (body.length <= HASH_BYTES || content.length > BLOCK_BYTES) throw invalid("a malformed record");
  return { isLast: body[0] === 1, digest: body.slice(1, 1 + HASH_BYTES), content };
}

function encodePosition({ index, length }: Position): Bytes {
  const bytes = new Uint8Array(POSITION_BYTES);
  viewOf(bytes).setUint32(0, index);
  viewOf(bytes).setBigUint64(4, BigInt(length));
  return bytes;
}

function decodePosition(bytes: Bytes): Position {
  return { index: viewOf(bytes).getUint32(0), length: Number(viewOf(bytes).getBigUint64(4)) };
}
