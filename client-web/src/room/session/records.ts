// Turns messages into numbered, encrypted records and back, once and in order, however the records travel.
import { type Bytes, concat } from "../bytes";
import { FRAGMENT_BYTES, MAX_SEALED_BACKLOG_BYTES, MAX_SEALED_MESSAGE_BYTES, SEALED_WINDOW } from "../packets";
import { type Cipher, TAG_BYTES } from "./noise";

const NONCE_BYTES = 8;
const LAST = 0;
const MORE = 1;
export const MAX_RECORD_BYTES: number = NONCE_BYTES + 1 + FRAGMENT_BYTES + TAG_BYTES;

/** Its nonce and plaintext are fixed at once, so nothing that happens while WebCrypto works can reuse the nonce. */
export type SealedRecord = Promise<Bytes>;

/** What a record brought. `nothing` is for one that is forged or says nothing new. */
export type Arrival =
  | { readonly kind: "nothing" | "progress" | "overflow" }
  | { readonly kind: "fragment"; readonly messages: readonly Bytes[]; readonly acknowledgement: SealedRecord };

export class Records {
  readonly #sending: Cipher;
  readonly #receiving: Cipher;
  /** Our fragments from number `#acknowledged` on. */
  readonly #unacknowledged: { readonly record: SealedRecord; readonly size: number }[] = [];
  #acknowledged = 0;
  /** How many of them have been handed out for sending. */
  #inFlight = 0;
  #backlogBytes = 0;
  /** How many of the peer's fragments have arrived without a gap. */
  #received = 0;
  readonly #afterGap = new Map<number, Bytes>();
  /** One growing buffer, so that a message cut into tiny fragments costs no more than its bytes. */
  #unfinished: Bytes = new Uint8Array();
  #unfinishedBytes = 0;

  constructor(sending: Cipher, receiving: Cipher) {
    this.#sending = sending;
    this.#receiving = receiving;
  }

  get isFlushed(): boolean {
    return this.#unacknowledged.length === 0;
  }

  /** False if too much now waits, and the session cannot go on. */
  queue(message: Bytes): boolean {
    for (let at = 0; at < message.length; at += FRAGMENT_BYTES) {
      const end = at + FRAGMENT_BYTES;
      const plaintext = concat([Uint8Array.of(end < message.length ? MORE : LAST), message.subarray(at, end)]);
      const record = this.#seal(2 * (this.#acknowledged + this.#unacknowledged.length), plaintext);
      const size = NONCE_BYTES + plaintext.length + TAG_BYTES;
      this.#unacknowledged.push({ record, size });
      this.#backlogBytes += size;
    }
    return this.#backlogBytes <= MAX_SEALED_BACKLOG_BYTES;
  }

  /** The records that the window now allows, and that were not handed out before. */
  takeSendable(): SealedRecord[] {
    const fresh = this.#unacknowledged.slice(this.#inFlight, SEALED_WINDOW);
    this.#inFlight += fresh.length;
    return fresh.map(({ record }) => record);
  }

  inFlight(): SealedRecord[] {
    return this.#unacknowledged.slice(0, this.#inFlight).map(({ record }) => record);
  }

  async receive(record: Bytes): Promise<Arrival> {
    if (record.length < NONCE_BYTES + TAG_BYTES || record.length > MAX_RECORD_BYTES) return { kind: "nothing" };
    const nonce = Number(new DataView(record.buffer, record.byteOffset).getBigUint64(0));
    if (!Number.isSafeInteger(nonce)) return { kind: "nothing" };
    const plaintext = await this.#receiving.decrypt(nonce, record.subarray(NONCE_BYTES));
    if (!plaintext) return { kind: "nothing" };
    return nonce % 2 === 1 ? this.#acknowledge((nonce - 1) / 2) : this.#take(nonce / 2, plaintext);
  }

  #take(number: number, plaintext: Bytes): Arrival {
    const inWindow = number >= this.#received && number < this.#received + SEALED_WINDOW;
    if (inWindow && !this.#afterGap.has(number)) this.#afterGap.set(number, plaintext);

    const messages: Bytes[] = [];
    for (let next = this.#afterGap.get(this.#received); next; next = this.#afterGap.get(this.#received)) {
      this.#afterGap.delete(this.#received++);
      if (!this.#append(next.subarray(1))) return { kind: "overflow" };
      if ((next[0] ?? LAST) !== LAST) continue;
      messages.push(this.#unfinished.subarray(0, this.#unfinishedBytes));
      this.#unfinished = new Uint8Array();
      this.#unfinishedBytes = 0;
    }
    return { kind: "fragment", messages, acknowledgement: this.#seal(2 * this.#received + 1, new Uint8Array()) };
  }

  #append(fragment: Bytes): boolean {
    const length = this.#unfinishedBytes + fragment.length;
    if (length > MAX_SEALED_MESSAGE_BYTES) return false;
    if (length > this.#unfinished.length) {
      const grown = new Uint8Array(Math.min(2 * length, MAX_SEALED_MESSAGE_BYTES));
      grown.set(this.#unfinished);
      this.#unfinished = grown;
    }
    this.#unfinished.set(fragment, this.#unfinishedBytes);
    this.#unfinishedBytes = length;
    return true;
  }

  #acknowledge(count: number): Arrival {
    const newly = count - this.#acknowledged;
    if (newly <= 0 || newly > this.#inFlight) return { kind: "nothing" };
    for (const { size } of this.#unacknowledged.splice(0, newly)) this.#backlogBytes -= size;
    this.#inFlight -= newly;
    this.#acknowledged = count;
    return { kind: "progress" };
  }

  /** A nonce is used for one plaintext only: even ones for each fragment once, odd ones for nothing but emptiness. */
  async #seal(nonce: number, plaintext: Bytes): SealedRecord {
    const header = new Uint8Array(NONCE_BYTES);
    new DataView(header.buffer).setBigUint64(0, BigInt(nonce));
    return concat([header, await this.#sending.encrypt(nonce, plaintext)]);
  }
}
