// Who is in the room and who may hear what: every session, the hosts' decisions, and the gates that follow from both.
// Nothing reaches a member, or the layers above, except through here. It does no I/O and is given the time, in
// milliseconds. A call must have finished before the next one starts. It outlasts connections to the relay: an
// `address` is a member's present id there, and an `id` names a seat for as long as that lasts.
import { type Access, type Authority, type Objection, PLAIN_ACCESS } from "../authority/authority";
import { type Decision, slotKind } from "../authority/decision";
import type { Bytes } from "../bytes";
import { MAX_PEERS } from "../limits";
import { CATCH_UP_SECONDS, type Message, type SignedDecision } from "../packets";
import { isBaseMessage } from "../parse";
import { type Local, Session, type Transmission } from "../session/session";
import { patience, RETURN_MS } from "./absence";
import { type Attestor, type ChannelState, Seat, type View } from "./seat";
import { Seating } from "./seating";

export type News =
  /** What is known of the member has changed. */
  | { readonly kind: "seen"; readonly id: number; readonly view: View }
  | { readonly kind: "gone"; readonly id: number }
  /** The member can now be told what we provide. */
  | { readonly kind: "greet"; readonly id: number }
  /** Chat, a resource or negotiation, from a linked member with the right to it. */
  | { readonly kind: "received"; readonly id: number; readonly message: Message }
  /** A host has ended the present audio tracks of that member, which may be ourselves. */
  | { readonly kind: "muted"; readonly id: number; readonly own: boolean }
  /** Our own access has changed. */
  | { readonly kind: "access"; readonly access: Access }
  /** There are new decisions to store. */
  | { readonly kind: "decided" };

/** In a transmission for the relay, `id` is an address. */
export type Output = News | (Transmission & { readonly id: number });

export class Membership {
  #local: Local;
  #onRelay = true;
  readonly #sealedOnly: boolean;
  /** Only a hosted room has one. */
  readonly #authority: Authority | null;
  /** Only a group has one. Call `tick` when what it says has changed. */
  readonly #attestor: Attestor | undefined;
  readonly #seats = new Seating();
  readonly #output: Output[] = [];
  #access: Access | null = null;
  #knock: number | null = null;
  /**
   * Until then our gates stay closed, unless everyone has sent its decisions. Otherwise a guest who was removed
   * while we were away could get our address and our tracks by answering faster than those who know.
   */
  #catchingUpUntil: number | null = null;

  constructor(local: Local, sealedOnly: boolean, authority: Authority | null, now: number, attestor?: Attestor) {
    this.#local = local;
    this.#sealedOnly = sealedOnly;
    this.#authority = authority;
    this.#attestor = attestor;
    this.entered(local.announcement.id, now);
  }

  /** When `tick` has something to do; infinite if it has nothing. */
  get deadline(): number {
    const deadlines = this.#seats.all.flatMap(({ session, awaitedSince }) =>
      awaitedSince === null ? [session.deadline] : [session.deadline, awaitedSince + RETURN_MS],
    );
    return Math.min(this.#catchingUpUntil ?? Number.POSITIVE_INFINITY, ...deadlines);
  }

  nextOutput(): Output | undefined {
    return this.#output.shift();
  }

  addressOf(id: number): number | null {
    return this.#seats.get(id)?.address ?? null;
  }

  idAt(address: number): number | null {
    return this.#seats.at(address)?.id ?? null;
  }

  /** Settles, for the whole session, who opens channels and whose offer wins. */
  weLead(id: number): boolean {
    return this.#seats.get(id)?.session.weLead ?? false;
  }

  /** We are on the relay, first or again. Its members follow through `joined`. */
  entered(address: number, now: number): void {
    this.#local = { ...this.#local, announcement: { ...this.#local.announcement, id: address } };
    this.#onRelay = true;
    this.#catchingUpUntil = this.#authority ? now + CATCH_UP_SECONDS * 1000 : null;
    for (const seat of this.#seats.all) seat.hasSynced = false;
    this.#reconcile(now);
  }

  lostRelay(now: number): void {
    this.#onRelay = false;
    for (const seat of this.#seats.all) this.#seats.move(seat, null);
    this.#reconcile(now);
  }

  joined(address: number, now: number): void {
    if (address === this.#local.announcement.id || this.#seats.at(address)) return;
    if (this.#seats.all.length >= MAX_PEERS) return;
    const session = new Session(this.#local, address, now);
    const seat = new Seat(this.#seats.idFor(address), session, this.#authority, this.#attestor);
    this.#seats.add(seat, address);
    this.#output.push({ kind: "seen", id: seat.id, view: seat.view });
    this.#flush(seat);
  }

  left(address: number, now: number): void {
    const seat = this.#seats.at(address);
    if (!seat) return;
    this.#seats.move(seat, null);
    this.#reconcile(now);
  }

  /** Takes a message that came through the relay. */
  async hear(address: number, message: Message, now: number): Promise<void> {
    const seat = this.#seats.at(address);
    if (!seat) return;
    if ("resume" in message) {
      const known = await this.#seats.recognise(seat, this.#local.announcement.id, message.resume);
      if (known) await this.#resume(known, seat, address, now);
      return;
    }
    // Ahead of our part of the handshake, so that a member who knows us never completes a second session.
    if (seat.session.status === "unheard" && "identify" in message && message.identify.features?.includes("resume")) {
      const away = this.#seats.all.filter((other) => other.address === null);
      await this.#claim(away, address);
    }
    await this.#listen(seat, (session) => session.hear(message, now), now);
  }

  /** Takes a record that came on a data channel. */
  async hearChannel(id: number, record: Bytes, now: number): Promise<void> {
    const seat = this.#seats.get(id);
    if (seat) await this.#listen(seat, (session) => session.hearRecord(record, "channel", now), now);
  }

  setChannel(id: number, state: ChannelState, now: number): void {
    const seat = this.#seats.get(id);
    if (!seat || seat.channel === state) return;
    seat.channel = state;
    seat.session.setChannel(state === "open");
    this.#reconcile(now);
  }

  /** For a connection that is beyond repair. */
  relink(id: number, now: number): void {
    this.#seats.get(id)?.relink(now);
    this.#reconcile(now);
  }

  /** Asks not to be waited for, and repeats through the relay whatever the channels may not have delivered. */
  leave(now: number): void {
    for (const seat of this.#seats.all) {
      seat.session.setChannel(false);
      if (seat.mayResume) seat.session.send({ leaving: true }, now);
      this.#flush(seat);
    }
  }

  tick(now: number): void {
    for (const { session } of this.#seats.all) session.tick(now);
    this.#reconcile(now);
  }

  /** Sends chat, a resource or negotiation, if the gates and our rights allow it. */
  send(id: number, message: Message, now: number): void {
    const seat = this.#seats.get(id);
    // Only offers go out ahead of the member's proof.
    const reachable = "provide" in message || "provide_stop" in message ? seat?.writable : seat?.isLinked;
    if (!seat || !reachable || !this.#access || !permits(this.#access, message)) return;
    seat.session.send(message, now);
    this.#flush(seat);
    if (seat.session.status === "broken") this.#reconcile(now);
  }

  sendToAll(message: Message, now: number): void {
    for (const { id } of this.#seats.all) this.send(id, message, now);
  }

  /** Signs a decision of our own. `unixMs` is the wall clock. */
  async decide(decision: Decision, unixMs: number, now: number): Promise<Objection | null> {
    if (!this.#authority) return "not_allowed";
    const present = this.#seats.all.flatMap(({ view }) => view.fingerprint ?? []);
    const batch = await this.#authority.issue(this.#local.identity, decision, present, unixMs);
    if (typeof batch === "string") return batch;
    await this.#merge(batch, now);
    return null;
  }

  /** Ends the present audio tracks of those who are chosen. Our own view is null. */
  mute(chosen: (view: View | null) => unknown): void {
    if (chosen(null)) this.#output.push({ kind: "muted", id: this.#local.announcement.id, own: true });
    for (const { id, view } of this.#seats.all) if (chosen(view)) this.#output.push({ kind: "muted", id, own: false });
  }

  /** Asks to be let in again, against the refusal or removal with that clock. */
  knock(clock: number, now: number): void {
    this.#knock = clock;
    this.#reconcile(now);
  }

  async #claim(seats: readonly Seat[], address: number): Promise<void> {
    const message = await this.#seats.claim(seats, this.#local.announcement.id, address);
    if (message) this.#output.push({ kind: "unsealed", id: address, message });
  }

  /** The stranger at that address is the member of an older seat. */
  async #resume(seat: Seat, stranger: Seat, address: number, now: number): Promise<void> {
    this.#unseat(stranger);
    this.#seats.move(seat, address);
    await this.#claim([seat], address);
    seat.session.resume(now);
    // One of the two may be catching up, and waits to be told that it has missed nothing.
    seat.syncedTo = null;
    this.#reconcile(now);
  }

  #unseat(seat: Seat): void {
    this.#seats.remove(seat);
    this.#output.push({ kind: "gone", id: seat.id });
  }

  /** Acts on all that one session has to say. Each message is judged by the decisions that came before it. */
  async #listen(seat: Seat, hear: (session: Session) => Promise<Message[]>, now: number): Promise<void> {
    const { id, session } = seat;
    const before = session.status;
    const heard = await hear(session);
    this.#flush(seat);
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
    else if ("leaving" in message) seat.isLeaving = message.leaving;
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
    this.mute((view) => {
      const key = (view ?? this.#local.identity).fingerprint;
      return key && !authority.isHost(key) && mutes.some(({ subject }) => !subject || subject === key);
    });
    // A peer may have discarded, or never been able to accept, what a host signed under other roles.
    if (decisions.some((decision) => slotKind(decision) === "role")) {
      for (const seat of this.#seats.all) seat.syncedTo = null;
    }
    this.#reconcile(now);
  }

  /** Brings our own access, every gate and every view in line with what is known. */
  #reconcile(now: number): void {
    const key = this.#local.identity.fingerprint;
    const access = this.#authority?.accessAfterKnock(key, this.#knock) ?? this.#attestor?.own ?? PLAIN_ACCESS;
    if (!isSame(access, this.#access)) this.#output.push({ kind: "access", access });
    this.#access = access;

    this.#giveUpOnAbsent(access, now);
    const own = { key, access, sealedOnly: this.#sealedOnly, knock: this.#knock, caughtUp: this.#isCaughtUp(now) };
    for (const seat of this.#seats.all) {
      const { id, view, writable } = seat;
      seat.reconcile(own, now);
      this.#flush(seat);
      if (!isSame(view, seat.view)) this.#output.push({ kind: "seen", id, view: seat.view });
      if (seat.writable && !writable) this.#output.push({ kind: "greet", id });
    }
    // Again, for those whose link has just ended.
    this.#giveUpOnAbsent(access, now);
  }

  #giveUpOnAbsent({ host }: Access, now: number): void {
    const seats = this.#seats.all;
    const hearsHost = host || seats.some(({ view, channel }) => view.access.host && channel === "open");
    for (const seat of seats) {
      const limit = patience(seat, { onRelay: this.#onRelay, hosted: this.#authority !== null, hearsHost });
      seat.awaitedSince = Number.isFinite(limit) ? (seat.awaitedSince ?? now) : null;
      if (seat.awaitedSince !== null && now >= seat.awaitedSince + limit) this.#unseat(seat);
    }
  }

  #isCaughtUp(now: number): boolean {
    if (this.#catchingUpUntil === null) return true;
    // A relay names everyone present before it forwards a message of theirs.
    const seats = this.#seats.all.filter(({ address }) => address !== null);
    const heardAll = seats.length > 0 && seats.every((seat) => seat.hasHadItsSay);
    if (heardAll || now >= this.#catchingUpUntil) this.#catchingUpUntil = null;
    return this.#catchingUpUntil === null;
  }

  /** What is meant for the relay while the member is away is dropped. The session repeats it. */
  #flush({ id, address, session }: Seat): void {
    for (const transmission of session.takeOutgoing()) {
      const to = transmission.kind === "record" && transmission.path === "channel" ? id : address;
      if (to !== null) this.#output.push({ ...transmission, id: to });
    }
  }
}

/** What linked members may always say to each other, beyond the base messages. */
const UNRESTRICTED: readonly string[] = [
  "transports",
  "recording",
  "want",
  "describe",
  "hand",
  "recall",
  "history",
  "recap",
];

/** Whether a member with that access may send that message. The same rule binds us and our peers. */
function permits(access: Access, message: Message): boolean {
  if ("chat" in message || "private_chat" in message || "reaction" in message || "post" in message) {
    return access.standing === "admitted" && access.mayChat;
  }
  if ("provide" in message || "preview" in message) return access.mayPresent;
  if ("warning" in message) return access.host;
  if ("caption" in message) return !!access.mayCaption;
  return UNRESTRICTED.some((name) => name in message) || isBaseMessage(message);
}

/** For small, plain values whose fields are always made in the same order. */
function isSame<T>(one: T, other: T): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}
