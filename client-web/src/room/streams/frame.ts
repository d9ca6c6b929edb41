// The frames that streams are cut into, as docs/streams.md specifies them.
import type { Bytes } from "../bytes";

export const DATA = 0;
export const END = 1;
export const ACK = 2;
export const RESET = 3;
export const PING = 4;
export const PONG = 5;

export const HEADER_BYTES = 13;

export interface Frame {
  readonly kind: number;
  readonly stream: number;
  /** Rounded above 2^53, which no stream reaches. */
  readonly number: number;
  readonly payload: Bytes;
}

/** A frame whose payload is still to be filled in. */
export function blankFrame(kind: number, stream: number, number: number, payloadBytes = 0): Bytes {
  const bytes = new Uint8Array(HEADER_BYTES + payloadBytes);
  const view = viewOf(bytes);
  view.setUint8(0, kind);
  view.setUint32(1, stream);
  view.setBigUint64(5, BigInt(number));
  return bytes;
}

export function encodeFrame({ kind, stream, number, payload }: Frame): Bytes {
  const bytes = blankFrame(kind, stream, number, payload.length);
  bytes.set(payload, HEADER_BYTES);
  return bytes;
}

/** Null for one that is to be ignored. */
export function decodeFrame(bytes: Bytes): Frame | null {
  if (bytes.length < HEADER_BYTES) return null;
  const view = viewOf(bytes);
  const [kind, payload] = [view.getUint8(0), bytes.subarray(HEADER_BYTES)];
  if (kind > PONG || (kind === ACK && payload.length < 8)) return null;
  return { kind, stream: view.getUint32(1), number: Number(view.getBigUint64(5)), payload };
}

/** Copies the ping's header, so that any number comes back exactly. */
export function pongFor(ping: Bytes): Bytes {
  return ping.slice(0, HEADER_BYTES).fill(PONG, 0, 1);
}

export function viewOf(bytes: Bytes): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
