// A group's public chat: signs our posts, shows those of others, and asks for and hands on the history.
import { batch } from "@preact/signals-core";
import { utf8 } from "../bytes";
import type { Author, ChatLog } from "../chat";
import type { Fingerprint } from "../identity/fingerprint";
import type { Identity } from "../identity/identity";
import type { Member } from "../member";
import { UNNAMED } from "../membership/seat";
import { type Attestation, type Badge, MAX_POST_BYTES, type Message, type Post } from "../packets";
import { reportDropped } from "../relay";
import { Sequence } from "../sequence";
import { inertName } from "../text";
import { History, type Terms } from "./history";
import { MAX_KNOWN_POSTS, MAX_UNCHECKED_POSTS, MIN_RECALL_GAP_MS } from "./limits";
import type { Roll } from "./roll";
import { authorOf, type Place, signPost } from "./statements";

/** So many of the oldest visits are asked, and so many of the oldest operators. Any one may withhold a post. */
const WITNESSES = 3;
/** A reply is dated after what it answers, even if that author's clock is this far ahead of ours. */
const MAX_LEAD_MS = 5000;
/** Stands for an author who is not in the room. Seats that lack an id of the relay's count down from -1. */
const ABSENT = Number.MIN_SAFE_INTEGER;

export interface Surroundings {
  readonly place: Promise<Place>;
  readonly identity: Identity;
  readonly roll: Roll;
  readonly chat: ChatLog;
  /** Those whom we are linked with. */
  members(): readonly Member[];
  send(member: Member, message: Message): void;
}

export class Conversation {
  readonly #around: Surroundings;
  readonly #history = new History();
  /** Apart from the visit's steps, which a long history would hold up. */
  readonly #checks = new Sequence(MAX_UNCHECKED_POSTS, reportDropped);
  /** The key and time of each post that has been shown. */
  readonly #shown = new Set<string>();
  readonly #awaited = new WeakSet<Member>();
  readonly #answeredAt = new WeakMap<Member, number>();
  /** Since our latest entry. */
  #asked = new Set<Member>();
  #epoch: number | null = null;
  #badge: Badge | null = null;
  /** The server's clock less ours. */
  #offset = 0;
  #lastTime = 0;

  constructor(around: Surroundings) {
    this.#around = around;
  }

  entered(): void {
    this.#asked = new Set();
  }

  stateChanged(terms: Terms): void {
    if (this.#history.follow(terms) && this.#epoch !== null) {
      this.#shown.clear();
      this.#around.chat.entries.value = [];
    }
    this.#epoch = terms.epoch;
  }

  passArrived(serverTime: number, badge: Badge | null): void {
    this.#offset = serverTime - Date.now();
    this.#badge = badge;
  }

  /** Signs text that the chat already shows as ours. Null if it must go as plain chat. */
  compose(text: string): Promise<Post> | null {
    const [{ identity, roll }, badge, epoch] = [this.#around, this.#badge, this.#epoch];
    if (!roll.ours || !badge || epoch === null || text.trim() === "" || utf8(text).length > MAX_POST_BYTES) return null;
    this.#lastTime = Math.max(this.#now(), this.#lastTime + 1);
    const draft = { text, time: this.#lastTime, epoch, name: roll.ours.name, vouched: roll.ours.vouched, badge };
    return this.#around.place.then(async (place) => {
      const post = await signPost(identity, place, draft);
      this.#isNew(post);
      this.#keep(post);
      return post;
    });
  }

  /** Asks those witnesses that we are linked with, and have not asked yet. */
  recall(): void {
    if (this.#asked.size >= 2 * WITNESSES) return;
    const present = this.#around.roll.others.filter(({ id }) => id !== null).sort(bySeniority);
    const witnesses = [
      ...present.slice(0, WITNESSES),
      ...present.filter(({ rights }) => rights.op).slice(0, WITNESSES),
    ];
    for (const member of this.#around.members()) {
      const visit = member.view.peek().attestation?.visit;
      if (this.#asked.has(member) || !witnesses.some((witness) => witness.visit === visit)) continue;
      this.#asked.add(member);
      this.#awaited.add(member);
      this.#around.send(member, { recall: 0 });
    }
  }

  /** Takes every message of a linked member who has the right to it. The next must wait, to keep chat in order. */
  async receive(member: Member, message: Message, now: number): Promise<void> {
    if ("post" in message) {
      await this.#hear(member, message.post);
    } else if ("history" in message) {
      if (this.#awaited.delete(member)) this.#checks.push(() => this.#learn(message.history), message.history.length);
    } else if ("recall" in message) {
      if (now - (this.#answeredAt.get(member) ?? Number.NEGATIVE_INFINITY) < MIN_RECALL_GAP_MS) return;
      this.#answeredAt.set(member, now);
      this.#checks.push(() => this.#around.send(member, { history: this.#history.since(message.recall, this.#now()) }));
    }
  }

  async #hear(member: Member, post: Post): Promise<void> {
    const { name, fingerprint, attestation } = member.view.peek();
    if ((await authorOf(post)) !== fingerprint || !this.#isNew(post)) return;
    this.#lastTime = Math.max(this.#lastTime, Math.min(post.time, this.#now() + MAX_LEAD_MS));
    const author = { peerId: member.id, name, fingerprint, vouched: attestation?.vouched };
    this.#around.chat.add(author, { text: post.text }, null);
    this.#keep(post);
  }

  #keep(post: Post): void {
    this.#checks.push(async () => void (await this.#history.offer(await this.#around.place, post, this.#now())), 1);
  }

  async #learn(posts: readonly Post[]): Promise<void> {
    const place = await this.#around.place;
    const sound: [Post, Fingerprint][] = [];
    for (const post of posts) {
      const key = await authorOf(post);
      if (key && !this.#isSilenced(key) && (await this.#history.offer(place, post, this.#now())))
        sound.push([post, key]);
    }
    batch(() => {
      for (const [post, key] of sound) {
        if (post.epoch !== this.#epoch || !this.#isNew(post)) continue;
        this.#around.chat.add(this.#author(post, key), { text: post.text }, null, new Date(post.time - this.#offset));
      }
    });
  }

  /** Its badge outlasts its right by up to ten minutes, and a friend could hand on what it writes meanwhile. */
  #isSilenced(key: Fingerprint): boolean {
    const { ours, others } = this.#around.roll;
    const visits = [ours, ...others].filter((attestation) => attestation?.key === key);
    return visits.length > 0 && !visits.some((attestation) => attestation?.rights.message);
  }

  #author(post: Post, fingerprint: Fingerprint): Author {
    const name = inertName(post.name) || UNNAMED;
    const isOurs = fingerprint === this.#around.identity.fingerprint && post.name === this.#around.roll.ours?.name;
    const member = this.#around
      .members()
      .find(({ view }) => view.peek().fingerprint === fingerprint && view.peek().name === name);
    return { peerId: isOurs ? null : (member?.id ?? ABSENT), name, fingerprint, vouched: post.vouched };
  }

  /** And from now on it is not. */
  #isNew({ key, time }: Post): boolean {
    const known = this.#shown.size;
    const isNew = this.#shown.add(`${key} ${time}`).size > known;
    for (const oldest of this.#shown) {
      if (this.#shown.size <= MAX_KNOWN_POSTS) break;
      this.#shown.delete(oldest);
    }
    return isNew;
  }

  #now(): number {
    return Date.now() + this.#offset;
  }
}

function bySeniority(one: Attestation, other: Attestation): number {
  return one.since - other.since || (one.visit < other.visit ? -1 : 1);
}
