// The conversation with one member, base or sealed, as docs/sealed-sessions.md specifies it.
// It does no I/O: messages and the time, in milliseconds, go in; transmissions and a deadline come out.
// A call must have finished before the next one starts.
import { type Bytes, fromBase64, fromUtf8, toBase64, utf8 } from "../bytes";
import { type Fingerprint, fingerprintOf } from "../identity/fingerprint";
import { type Identity, isAuthentic, parseSigned } from "../identity/identity";
import type { RoomKeys } from "../keys";
import {
  FIRST_RESEND_SECONDS,
  LAST_RESEND_SECONDS,
  MAX_SEALED_MESSAGE_BYTES,
  type Message,
  STALL_SECONDS,
} from "../packets";
import { isBaseMessage, parseMessage } from "../parse";
import { type Announcement, Handshake, type Keyed } from "./handshake";
import type { SealedRecord } from "./records";
import type { Ticket } from "./ticket";

/** Our side of every session in a room. */
export interface Local {
  readonly keys: RoomKeys;
  readonly identity: Identity;
  readonly announcement: Announcement;
  /** Reads sealed messages, where there are more kinds than `parseMessage` knows. */
  readonly parse?: (json: string) => Message | null;
}

export type Path = "relay" | "channel";

export type Transmission =
  /** To go through the relay, under one of the room's keys alone. */
  | { readonly kind: "unsealed"; readonly message: Message }
  | { readonly kind: "record"; readonly path: Path; readonly record: SealedRecord };

/** While `keyed`, we can send sealed messages but do not know yet to whom. */
export type Status = Stage["status"];

type Stage =
  | { readonly status: "unheard" | "base" | "broken" }
  | { readonly status: "handshaking"; readonly handshake: Handshake }
  | { readonly status: "keyed" | "proven"; readonly keyed: Keyed };

/** We are owed an answer. */
interface Wait {
  readonly stallsAt: number;
  interval: number;
  resendAt: number;
  stalled: boolean;
}

export class Session {
  readonly #local: Local;
  readonly #peerId: number;
  readonly #outgoing: Transmission[] = [];
  /** Our `identify` and handshake message, kept for resending until the peer's proof shows that it has them. */
  #opening: Message[] = [];
  #stage: Stage = { status: "unheard" };
  #peerKey: Fingerprint | null = null;
  #channelOpen = false;
  #wait: Wait | null;

  constructor(local: Local, peerId: number, now: number) {
    this.#local = local;
    this.#peerId = peerId;
    this.#wait = waitFrom(now);
    this.#open({ identify: { username: local.announcement.username, features: [...local.announcement.features] } });
  }

  get status(): Status {
    return this.#stage.status;
  }

  /** The key that the member has proven to hold. */
  get peerKey(): Fingerprint | null {
    return this.#peerKey;
  }

  /** Whether our id was the higher one when the session began. */
  get weLead(): boolean {
    return this.#local.announcement.id > this.#peerId;
  }

  get ticket(): Ticket | null {
    return this.#stage.status === "proven" ? this.#stage.keyed.ticket : null;
  }

  get isStalled(): boolean {
    return this.#wait?.stalled ?? false;
  }

  /** When `tick` has something to do; infinite if it has nothing. */
  get deadline(): number {
    const wait = this.#wait;
    if (!wait) return Number.POSITIVE_INFINITY;
    return wait.stalled ? wait.resendAt : Math.min(wait.resendAt, wait.stallsAt);
  }

  takeOutgoing(): Transmission[] {
    return this.#outgoing.splice(0);
  }

  /** Takes a message that came through the relay. Gives those that are the member's own, as far as we can tell. */
  async hear(message: Message, now: number): Promise<Message[]> {
    const stage = this.#stage;
    if ("sealed" in message) return this.hearRecord(fromBase64(message.sealed), "relay", now);
    if (stage.status === "handshaking" && "handshake" in message) {
      await this.#finishHandshake(stage.handshake, fromBase64(message.handshake), now);
      return [];
    }
    if (stage.status === "unheard" && "identify" in message && message.identify.features?.includes("sealed")) {
      const theirs = { id: this.#peerId, username: message.identify.username, features: message.identify.features };
      const handshake = await Handshake.start(this.#local.keys, this.#local.announcement, theirs);
      if (handshake.opening) this.#open({ handshake: toBase64(handshake.opening) });
      this.#enter({ status: "handshaking", handshake }, now);
      return [message];
    }
    if ((stage.status === "unheard" || stage.status === "base") && isBaseMessage(message)) {
      this.#enter({ status: "base" }, now);
      return [message];
    }
    return [];
  }

  async hearRecord(record: Bytes, path: Path, now: number): Promise<Message[]> {
    if (!("keyed" in this.#stage)) return [];
    const { keyed } = this.#stage;
    const arrival = await keyed.records.receive(record);
    if (arrival.kind === "progress") this.#progress(now);
    if (arrival.kind === "overflow") this.#enter({ status: "broken" }, now);
    if (arrival.kind !== "fragment") return [];

    this.#post(path, [arrival.acknowledgement]);
    const heard: Message[] = [];
    for (const bytes of arrival.messages) {
      const message = (this.#local.parse ?? parseMessage)(fromUtf8(bytes) ?? "");
      if (this.status === "keyed") await this.#checkProof(keyed, message, now);
      else if (this.status === "proven" && message) heard.push(message);
    }
    return heard;
  }

  /** Drops what the member could not take: anything before there are keys, and sealed-only messages if it is base. */
  send(message: Message, now: number): void {
    const stage = this.#stage;
    if (stage.status === "base" && isBaseMessage(message)) this.#outgoing.push({ kind: "unsealed", message });
    if (!("keyed" in stage)) return;
    const bytes = utf8(JSON.stringify(message));
    if (bytes.length > MAX_SEALED_MESSAGE_BYTES) throw new RangeError("The message is too large to seal.");
    if (stage.keyed.records.queue(bytes)) {
      this.#wait ??= waitFrom(now);
      this.#transmit();
    } else {
      this.#enter({ status: "broken" }, now);
    }
  }

  setChannel(open: boolean): void {
    if (this.#channelOpen && !open) this.#resend("relay");
    this.#channelOpen = open;
  }

  /** The relay reaches the member again, so nothing need wait for the next resend. */
  resume(now: number): void {
    this.#resend("relay");
    this.#progress(now);
  }

  tick(now: number): void {
    const wait = this.#wait;
    if (!wait) return;
    wait.stalled = now >= wait.stallsAt;
    if (now < wait.resendAt) return;
    wait.interval = Math.min(2 * wait.interval, LAST_RESEND_SECONDS * 1000);
    wait.resendAt = now + wait.interval;
    for (const message of this.#opening) this.#outgoing.push({ kind: "unsealed", message });
    // Either path may be the one that silently lost them.
    this.#resend("relay");
    if (this.#channelOpen) this.#resend("channel");
  }

  #open(message: Message): void {
    this.#opening.push(message);
    this.#outgoing.push({ kind: "unsealed", message });
  }

  async #finishHandshake(handshake: Handshake, message: Bytes, now: number): Promise<void> {
    const keyed = await handshake.finish(message);
    if (!keyed) return;
    const { key, signature } = await this.#local.identity.sign(keyed.ourStatement);
    if (keyed.reply) this.#open({ handshake: toBase64(keyed.reply) });
    this.#enter({ status: "keyed", keyed }, now);
    this.send({ proof: { key: toBase64(key), signature: toBase64(signature) } }, now);
  }

  async #checkProof(keyed: Keyed, first: Message | null, now: number): Promise<void> {
    const signed = first && "proof" in first ? parseSigned(first.proof.key, first.proof.signature) : null;
    if (signed && (await isAuthentic(signed, keyed.theirStatement))) this.#peerKey = await fingerprintOf(signed.key);
    this.#enter(this.#peerKey ? { status: "proven", keyed } : { status: "broken" }, now);
  }

  #enter(stage: Stage, now: number): void {
    this.#stage = stage;
    this.#progress(now);
  }

  /** Starts the wait anew, or ends it if nothing more is owed. */
  #progress(now: number): void {
    const stage = this.#stage;
    const isOpening = stage.status === "handshaking" || stage.status === "keyed";
    if (!isOpening) this.#opening = [];
    this.#wait = isOpening || ("keyed" in stage && !stage.keyed.records.isFlushed) ? waitFrom(now) : null;
    this.#transmit();
  }

  #transmit(): void {
    if (!("keyed" in this.#stage)) return;
    this.#post(this.#channelOpen ? "channel" : "relay", this.#stage.keyed.records.takeSendable());
  }

  #resend(path: Path): void {
    if ("keyed" in this.#stage) this.#post(path, this.#stage.keyed.records.inFlight());
  }

  #post(path: Path, records: readonly SealedRecord[]): void {
    for (const record of records) this.#outgoing.push({ kind: "record", path, record });
  }
}

function waitFrom(now: number): Wait {
  const interval = FIRST_RESEND_SECONDS * 1000;
  return { stallsAt: now + STALL_SECONDS * 1000, interval, resendAt: now + interval, stalled: false };
}
