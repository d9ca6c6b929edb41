// Joins a group to a room: acts on what the server says, and on what members say that only a group knows.
import { batch, effect, type Signal, untracked } from "@preact/signals-core";
import type { Objection } from "../authority/authority";
import type { Decision } from "../authority/decision";
import type { Identity } from "../identity/identity";
import type { Member } from "../member";
import type { Membership, News } from "../membership/membership";
import type { Attestation, Chat, GroupNews, GroupRefusal, GroupRequest, GroupState, Message } from "../packets";
import { parseMessage } from "../parse";
import type { Relay } from "../relay";
import type { Room, RoomOptions } from "../room";
import type { Roster } from "../roster";
import type { Visit } from "../visit";
import { allowsKind, knownCodecs, withCodecs } from "./codecs";
import { Conversation } from "./conversation";
import type { Entrance } from "./entrance";
import type { GroupHooks } from "./hooks";
import type { Notices } from "./notices";
import type { Orders } from "./orders";
import { inertAttestation, parseGroupMessage, parseGroupPacket } from "./parse";
import { Recaps } from "./recap";
import { Roll } from "./roll";
import { type Place, signChallenge } from "./statements";

/** The parts of a group that exist before its room does. */
export interface Parts {
  readonly name: string;
  readonly entrance: Entrance;
  readonly orders: Orders;
  readonly notices: Notices;
  readonly own: Signal<Attestation | null>;
  readonly state: Signal<GroupState | null>;
}

export class Attachment implements GroupHooks {
  readonly room: Room;
  readonly roster: Roster;
  readonly attestor: Roll = new Roll();
  readonly #parts: Parts;
  readonly #identity: Identity;
  readonly #place: Promise<Place>;
  readonly #visit: () => Visit;
  readonly #conversation: Conversation;
  readonly #recaps = new Recaps();
  readonly #disposers: readonly (() => void)[];
  /** The latest socket that was let in. */
  #relay: Relay | null = null;
  #left: "for_now" | "for_good" | null = null;

  /** The room is still being made, and has no visit until this returns. */
  constructor(parts: Parts, room: Room, { identity, keys }: RoomOptions, roster: Roster, visit: () => Visit) {
    this.room = room;
    this.roster = roster;
    this.#parts = parts;
    this.#identity = identity;
    this.#place = keys.then(({ hash }) => ({ group: parts.name, hash }));
    this.#visit = visit;
    this.#conversation = new Conversation({
      place: this.#place,
      identity,
      roll: this.attestor,
      chat: room.chat,
      members: () => roster.linked.peek().map(({ member }) => member),
      send: ({ id }, message) => roster.peer(id)?.send(message),
    });
    room.access.value = this.attestor.own;
    this.#disposers = [
      effect(() => {
        if (room.status.value !== "joined") parts.orders.abandon();
      }),
      // Older than any peer's effect, so it runs first and no peer is told of a recording that never began.
      effect(() => {
        if (room.signs.recording.value && !parts.own.value?.rights.record) room.signs.recording.value = false;
      }),
      effect(() => {
        const barred = room.provided.value.filter(({ kind }) => !allowsKind(parts.state.value?.codecs ?? [], kind));
        for (const track of barred) untracked(() => room.withdraw(track));
      }),
    ];
  }

  /** False while we are not in. */
  request(request: GroupRequest): boolean {
    if (!this.#relay || this.room.status.peek() !== "joined") return false;
    this.#relay.post({ group: request });
    return true;
  }

  connect(): void {
    this.#visit().hurry();
  }

  holdsBack(): boolean {
    return this.#parts.entrance.holdsBack;
  }

  readonly hear = async (json: string, relay: Relay): Promise<void> => {
    const news = parseGroupPacket(json);
    if (news && !this.#left) await this.#act(news, relay);
  };

  readonly parse = (json: string): Message | null => {
    const message = parseMessage(json) ?? parseGroupMessage(json);
    const kind = message && "provide" in message ? message.provide.track_kind : null;
    return !message || (kind && !allowsKind(this.#codecs, kind)) ? null : this.narrow(message);
  };

  narrow(message: Message): Message {
    if ("offer" in message) return { offer: withCodecs(message.offer, this.#codecs) };
    return "answer" in message ? { answer: withCodecs(message.answer, this.#codecs) } : message;
  }

  async follow(news: News, _: Membership, now: number): Promise<void> {
    const peer = news.kind === "seen" || news.kind === "received" ? this.roster.peer(news.id) : undefined;
    if (!peer) return;
    if (news.kind === "seen") {
      this.#recaps.seen(peer, news.view);
      this.#conversation.recall();
    } else if (news.kind === "received") {
      if ("recap" in news.message) this.#recaps.asked(peer, this.room);
      this.#parts.notices.receive(peer.member, news.message);
      await this.#conversation.receive(peer.member, news.message, now);
    }
  }

  post(chat: Chat): boolean {
    const signing = "text" in chat && this.#conversation.compose(chat.text);
    if (!signing) return false;
    void this.#visit().run(async (membership, now) => membership.sendToAll({ post: await signing }, now));
    return true;
  }

  decide(decision: Decision, member?: Member): Promise<Objection | "offline" | null> {
    const candidates = member ? [member.view.peek().attestation] : this.attestor.others;
    const visits = candidates.flatMap((other) => (other && other.key === decision.subject ? other.visit : []));
    return this.#parts.orders.decide(decision, visits);
  }

  leave(how?: { readonly mayReturn: boolean }): void {
    const { entrance, orders } = this.#parts;
    this.#left = how?.mayReturn ? "for_now" : "for_good";
    for (const dispose of this.#disposers) dispose();
    entrance.stop();
    orders.abandon();
    if (this.#left === "for_good") entrance.pass.value = null;
  }

  closing(): void {
    if (this.#left === "for_good") this.#relay?.post({ group: "leave" });
  }

  get #codecs(): readonly string[] {
    return this.#parts.state.peek()?.codecs ?? [];
  }

  async #act(news: GroupNews, relay: Relay): Promise<void> {
    const [{ entrance, orders, own }, roll] = [this.#parts, this.attestor];
    if ("challenge" in news) {
      await this.#answer(news.challenge, relay);
    } else if ("refused" in news) {
      await this.#refused(news.refused.reason, news.refused.message, relay);
    } else if ("entered" in news) {
      this.#relay = relay;
      roll.entered(news.entered.visit);
      this.#conversation.entered();
      entrance.entered();
    } else if ("state" in news) {
      await this.#stateChanged({ ...news.state, codecs: knownCodecs(news.state.codecs) });
    } else if ("pass" in news) {
      this.#conversation.passArrived(news.pass.now, news.pass.badge);
      entrance.pass.value = news.pass.pass;
    } else if ("attested" in news) {
      roll.attested(news.attested);
      if (roll.ours === news.attested) own.value = inertAttestation(news.attested);
      await this.#rollChanged();
    } else if ("departed" in news) {
      roll.departed(news.departed.visit);
      await this.#rollChanged();
    } else if ("muted" in news) {
      await this.#mute(news.muted.visit);
    } else {
      orders.answered(news.answer.id, news.answer.outcome);
    }
  }

  async #answer(challenge: string, relay: Relay): Promise<void> {
    const place = await this.#place;
    const proof = await signChallenge(this.#identity, place, challenge);
    const { credentials } = this.#parts.entrance;
    if (credentials) relay.post({ group: { enter: { hash: place.hash, ...proof, credentials } } });
  }

  async #refused(reason: GroupRefusal, message: string | null, relay: Relay): Promise<void> {
    const { entrance, own } = this.#parts;
    // In one batch, so that whoever calls `retry` on seeing the refusal finds the socket gone.
    batch(() => {
      if (entrance.refused(reason, message)) {
        this.attestor.refused();
        own.value = null;
      }
      this.#relay = null;
      relay.lose();
    });
    await this.#rollChanged();
    if (!entrance.holdsBack) this.connect();
  }

  async #stateChanged(state: GroupState): Promise<void> {
    const before = this.#codecs;
    this.#conversation.stateChanged(state);
    this.#parts.state.value = state;
    if (before.join() === state.codecs.join()) return;
    // What a connection has agreed on lasts as long as it does.
    await this.#visit().run((membership, now) => {
      for (const { id } of this.roster.linked.peek()) membership.relink(id, now);
    });
  }

  async #rollChanged(): Promise<void> {
    await this.#visit().run((membership, now) => membership.tick(now));
    this.#conversation.recall();
  }

  #mute(visit: string | null): Promise<void> {
    const isMuted = (attestation?: Attestation | null): boolean =>
      !!attestation && (visit === null ? !attestation.rights.op : attestation.visit === visit);
    return this.#visit().run((membership) =>
      membership.mute((view) => isMuted(view ? view.attestation : this.attestor.ours)),
    );
  }
}
