// Carries frames through the relay, sealed with keys that only the two members know.
import { type Bytes, concat, fromBase64, toBase64 } from "../bytes";
import { FRAME_MARK, FRAME_PAYLOAD_BYTES, MAX_EARLY_FRAME_BYTES, RELAY_WINDOW_BYTES } from "../packets";
import { Sequence } from "../sequence";
import { HEADER_BYTES, viewOf } from "./frame";
import type { Transport } from "./multiplexer";

const KEY_BYTES = 32;
const COUNTER_BYTES = 8;
const TAG_BYTES = 16;
const MAX_TEXT_CHARS = 1 + 4 * Math.ceil((COUNTER_BYTES + HEADER_BYTES + FRAME_PAYLOAD_BYTES + TAG_BYTES) / 3);
/** What may wait for the cipher in each direction: a window that is repeated a few times. More is dropped. */
const MAX_WAITING_BYTES = 8 * RELAY_WINDOW_BYTES;
/** What a waiting frame costs beyond its bytes, so that tiny ones cannot slip under that bound. */
const FRAME_OVERHEAD_BYTES = 256;

export interface RelayTransportEvents {
  forward(text: string): void;
  arrived(frame: Bytes): void;
}

export class RelayTransport implements Transport {
  /** The window on the relay is what holds data back. */
  readonly hasRoom = true;
  readonly #events: RelayTransportEvents;
  readonly #ourKey: Promise<CryptoKey>;
  #theirKey: Promise<CryptoKey> | null = null;
  // WebCrypto may finish in any order, and a counter must not go back.
  readonly #outbound = new Sequence(MAX_WAITING_BYTES, () => {});
  readonly #inbound = new Sequence(MAX_WAITING_BYTES, () => {});
  #sent = 0n;
  #heard = -1n;
  readonly #early: string[] = [];
  #earlyChars = 0;

  constructor(ourKey: Bytes, events: RelayTransportEvents) {
    this.#ourKey = importKey(ourKey);
    this.#events = events;
  }

  /** Takes the key from the peer's `transports`. False if it is none. */
  unlock(theirKey: string): boolean {
    const key = fromBase64(theirKey);
    if (key.length !== KEY_BYTES) return false;
    this.#theirKey = importKey(key);
    for (const text of this.#early.splice(0)) this.hear(text);
    return true;
  }

  send(frame: Bytes): void {
    this.#outbound.push(async () => {
      const iv = new Uint8Array(12);
      viewOf(iv).setBigUint64(4, this.#sent++);
      const sealed = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, await this.#ourKey, frame);
      const text = FRAME_MARK + encode(concat([iv.subarray(4), new Uint8Array(sealed)]));
      this.#events.forward(text);
    }, frame.length + FRAME_OVERHEAD_BYTES);
  }

  hear(text: string): void {
    const key = this.#theirKey;
    if (text.length > MAX_TEXT_CHARS) return;
    if (key) {
      this.#inbound.push(() => this.#open(key, text), text.length + FRAME_OVERHEAD_BYTES);
    } else if (this.#earlyChars + text.length <= MAX_EARLY_FRAME_BYTES) {
      this.#earlyChars += text.length;
      this.#early.push(text);
    }
  }

  /** Throws for text that is malformed or does not decrypt, and so drops it. */
  async #open(key: Promise<CryptoKey>, text: string): Promise<void> {
    const bytes = decode(text.slice(FRAME_MARK.length));
    const counter = viewOf(bytes).getBigUint64(0);
    if (counter <= this.#heard) return;
    const iv = concat([new Uint8Array(4), bytes.subarray(0, COUNTER_BYTES)]);
    const frame = await crypto.subtle.decrypt({ name: "AES-GCM", iv }, await key, bytes.subarray(COUNTER_BYTES));
    this.#heard = counter;
    this.#events.arrived(new Uint8Array(frame));
  }
}

function importKey(key: Bytes): Promise<CryptoKey> {
  return crypto.subtle.importKey("raw", key, "AES-GCM", false, ["encrypt", "decrypt"]);
}

// Here base64 is most of the work, so the browser's own is used where there is one.
function encode(bytes: Bytes & { toBase64?: () => string }): string {
  return bytes.toBase64?.() ?? toBase64(bytes);
}

function decode(text: string): Bytes {
  return (Uint8Array as { fromBase64?: (text: string) => Bytes }).fromBase64?.(text) ?? fromBase64(text);
}
