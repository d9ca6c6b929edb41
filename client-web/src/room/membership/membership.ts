// Who is in the room and who may hear what: every session, the hosts' decisions, and the gates that follow from both.
// Nothing reaches a member, or the layers above, except through here. It does no I/O and is given the time, in
// milliseconds. A call must have finished before the next one starts.
import { type Access, type Authority, type Objection, PLAIN_ACCESS } from "../authority/authority";
import { type Decision, slotKind } from "../authority/decision";
import type { Bytes } from "../bytes";
import type { Fingerprint } from "../identity/fingerprint";
import { MAX_PEERS } from "../limits";
import { CATCH_UP_SECONDS, type Message, type SignedDecision } from "../packets";
import { isBaseMessage } from "../parse";
import { type Local, Session, type Transmission } from "../session/session";
import { Seat, type View } from "./seat";

export type News =
  /** What is known of the member has changed. */
  | { readonly kind: "seen"; readonly id: number; readonly view: View }
  | { readonly kind: "gone"; readonly id: number }
  /** The member can now be told what we provide. */
  | { readonly kind: "greet"; readonly id: number }
  /** Chat, a resource or negotiation, from a linked member with the right to it. */
  | { readonly kind: "received"; readonly id: number; readonly message: Message }
  /** A host has ended the present audio tracks of that member, which may be ourselves. */
  | { readonly kind: "muted"; readonly id: number }
  /** Our own access has changed. */
  | { readonly kind: "access"; readonly access: Access }
  /** There are new decisions to store. */
  | { readonly kind: "decided" };

export type Output = News | (Transmission & { readonly id: number });

export class Membership {
  readonly #local: Local;
  readonly #sealedOnly: boolean;
  /** Only a hosted room has one. */
  readonly #authority: Authority | null;
  readonly #seats = new Map<number, Seat>();
  readonly #output: Output[] = [];
  #access: Access | null = null;
  #knock: number | null = null;
  /**
   * Until then our gates stay closed, unless everyone has sent its decisions. Otherwise a guest who was removed
   * while we were away could get our address and our tracks by answering faster than those who know.
   */
  #catchingUpUntil: number | null;

  constructor(local: Local, sealedOnly: boolean, authority: Authority | null, now: number) {
    this.#local = local;
    this.#sealedOnly = sealedOnly;
    this.#authority = authority;
    this.#catchingUpUntil = authority ? now + CATCH_UP_SECONDS * 1000 : null;
    this.#reconcile(now);
  }

  /** When `tick` has something to do; infinite if it has nothing. */
  get deadline(): number {
    const deadlines = [...this.#seats.values()].map(({ session }) => session.deadline);
    return Math.min(this.#catchingUpUntil ?? Number.POSITIVE_INFINITY, ...deadlines);
  }

  nextOutput(): Output | undefined {
    return this.#output.shift();
  }

  joined(id: number, now: number): void {
    if (id === this.#local.announcement.id || this.#seats.has(id) || this.#seats.size >= MAX_PEERS) return;
    const seat = new Seat(new Session(this.#local, id, now), this.#authority);
    this.#seats.set(id, seat);
    this.#output.push({ kind: "seen", id, view: seat.view });
    this.#flush(id, seat);
  }

  left(id: number, now: number): void {
    if (!this.#seats.delete(id)) return;
    this.#output.push({ kind: "gone", id });
    this.#reconcile(now);
  }

  /** Takes a message that came through the relay. */
  hear(id: number, message: Message, now: number): Promise<void> {
    return this.#listen(id, (session) => session.hear(message, now), now);
  }

  /** Takes a record that came on a data channel. */
  hearChannel(id: number, record: Bytes, now: number): Promise<void> {
    return this.#listen(id, (session) => session.hearRecord(record, "channel", now), now);
  }

  setChannel(id: number, open: boolean): void {
    const seat = this.#seats.get(id);
    if (!seat) return;
    seat.session.setChannel(open);
    this.#flush(id, seat);
  }

  /** Repeats through the relay whatever the channels may not have delivered. */
  closeChannels(): void {
    for (const id of this.#seats.keys()) this.setChannel(id, false);
  }

  tick(now: number): void {
    for (const { session } of this.#seats.values()) session.tick(now);
    this.#reconcile(now);
  }

  /** Sends chat, a resource or negotiation, if the gates and our rights allow it. */
  send(id: number, message: Message, now: number): void {
    const seat = this.#seats.get(id);
    // Only offers go out ahead of the member's proof.
    const reachable = "provide" in message || "provide_stop" in message ? seat?.writable : seat?.isLinked;
    if (!seat || !reachable || !this.#access || !permits(this.#access, message)) return;
    seat.session.send(message, now);
    this.#flush(id, seat);
    if (seat.session.status === "broken") this.#reconcile(now);
  }

  sendToAll(message: Message, now: number): void {
    for (const id of this.#seats.keys()) this.send(id, message, now);
  }

  /** Signs a decision of our own. `unixMs` is the wall clock. */
  async decide(decision: Decision, unixMs: number, now: number): Promise<Objection | null> {
    if (!this.#authority) return "not_allowed";
    const present = [...this.#seats.values()].flatMap(({ view }) => view.fingerprint ?? []);
    const batch = await this.#authority.issue(this.#local.identity, decision, present, unixMs);
    if (typeof batch === "string") return batch;
    await this.#merge(batch, now);
    return null;
  }

  /** Asks to be let in again, against the refusal or removal with that clock. */
  knock(clock: number, now: number): void {
    this.#knock = clock;
    this.#reconcile(now);
  }

  /** Acts on all that one session has to say. Each message is judged by the decisions that came before it. */
  async #listen(id: number, hear: (session: Session) => Promise<Message[]>, now: number): Promise<void> {
    const seat = this.#seats.get(id);
    if (!seat) return;
    const { session } = seat;
    const before = session.status;
    const heard = await hear(session);
    this.#flush(id, seat);
    // The name first, so that a member is never shown as linked without it.
    const [first] = heard;
    if (first && "identify" in first) seat.announced(first.identify.username, first.identify.features);
    if (session.status !== before || session.isStalled !== seat.view.stalled) this.#reconcile(now);

    for (const message of heard) {
      if ("decisions" in message) {
        seat.hasSynced = true;
        await this.#merge(message.decisions, now);
      } else if (this.#note(seat, message, now)) {
        // At once, so that a gate that closes and reopens is seen to do both.
        this.#reconcile(now);
      } else if (seat.isLinked && permits(seat.view.access, message)) {
        this.#output.push({ kind: "received", id, message });
      }
    }
  }

  /** Whether the message was about the seat itself. */
  #note(seat: Seat, message: Message, now: number): boolean {
    if ("identify" in message) seat.announced(message.identify.username, message.identify.features);
    else if ("gate" in message) seat.hearGate(message.gate, now);
    else if ("knock" in message) seat.theirKnock = message.knock;
    else return false;
    return true;
  }

  async #merge(batch: readonly SignedDecision[], now: number): Promise<void> {
    const authority = this.#authority;
    if (!authority) return;
    const before = authority.serial;
    const decisions = await authority.merge(batch);
    if (authority.serial !== before) this.#output.push({ kind: "decided" });

    const mutes = decisions.filter((decision) => slotKind(decision) === "mute");
    const mute = (id: number, key: Fingerprint | null): void => {
      const isMuted = key && !authority.isHost(key) && mutes.some(({ subject }) => !subject || subject === key);
      if (isMuted) this.#output.push({ kind: "muted", id });
    };
    mute(this.#local.announcement.id, this.#local.identity.fingerprint);
    const rolesChanged = decisions.some((decision) => slotKind(decision) === "role");
    for (const [id, seat] of this.#seats) {
      mute(id, seat.view.fingerprint);
      // A peer may have discarded, or never been able to accept, what a host signed under other roles.
      if (rolesChanged) seat.syncedTo = null;
    }
    this.#reconcile(now);
  }

  /** Brings our own access, every gate and every view in line with what is known. */
  #reconcile(now: number): void {
    const key = this.#local.identity.fingerprint;
    const access = this.#authority?.accessAfterKnock(key, this.#knock) ?? PLAIN_ACCESS;
    if (!isSame(access, this.#access)) this.#output.push({ kind: "access", access });
    this.#access = access;

    const own = { key, sealedOnly: this.#sealedOnly, knock: this.#knock, caughtUp: this.#isCaughtUp(now) };
    for (const [id, seat] of this.#seats) {
      const { view, writable } = seat;
      seat.reconcile(own, now);
      this.#flush(id, seat);
      if (!isSame(view, seat.view)) this.#output.push({ kind: "seen", id, view: seat.view });
      if (seat.writable && !writable) this.#output.push({ kind: "greet", id });
    }
  }

  #isCaughtUp(now: number): boolean {
    if (this.#catchingUpUntil === null) return true;
    // A relay names everyone present before it forwards a message of theirs.
    const seats = [...this.#seats.values()];
    const heardAll = seats.length > 0 && seats.every((seat) => seat.hasHadItsSay);
    if (heardAll || now >= this.#catchingUpUntil) this.#catchingUpUntil = null;
    return this.#catchingUpUntil === null;
  }

  #flush(id: number, { session }: Seat): void {
    for (const transmission of session.takeOutgoing()) this.#output.push({ ...transmission, id });
  }
}

/** Whether a member with that access may send that message. The same rule binds us and our peers. */
function permits(access: Access, message: Message): boolean {
  if ("chat" in message || "private_chat" in message) return access.standing === "admitted" && access.mayChat;
  if ("provide" in message || "preview" in message) return access.mayPresent;
  return "transports" in message || isBaseMessage(message);
}

/** For small, plain values whose fields are always made in the same order. */
function isSame<T>(one: T, other: T): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}
