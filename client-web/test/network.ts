// Several memberships on a virtual clock, behind a mock relay whose faults follow a seed.
import { Authority } from "../src/room/authority/authority";
import { fromBase64, toBase64 } from "../src/room/bytes";
import { RoomKeys } from "../src/room/keys";
import { Membership } from "../src/room/membership/membership";
import { FEATURES } from "../src/room/membership/seat";
import { parseEnvelope } from "../src/room/parse";
import { Session } from "../src/room/session/session";
import { identity } from "./keyring";

const keys = await RoomKeys.derive("simulation");
export const ROOM_HASH = keys.hash;
/** Number 1 owns every hosted room. */
export const IDENTITIES = await Promise.all([0, 1, 2, 3, 4, 5].map(identity));
export const KEYS = IDENTITIES.map(({ fingerprint }) => fingerprint);

/** Long enough for every resend that the faults make necessary. */
const AGES = 3_600_000;
const LATENCY = 20;

export class Network {
  now = 0;
  nodes = new Map();
  /** Whether to lose what one member sends to another. */
  isCut = () => false;
  #flights = [];
  #lastId = 0;
  #state;

  /** Each fault is a chance in percent. With `knowsSecret` the relay also opens and rewrites envelopes. */
  constructor(seed, { faults = {}, hosted = false } = {}) {
    this.#state = seed + 1;
    this.faults = faults;
    this.hosted = hosted;
  }

  /** Park and Miller's generator. */
  below(bound) {
    this.#state = (this.#state * 48271) % 2147483647;
    return this.#state % bound;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  anyone() {
    return this.pick([...this.nodes.values()]);
  }

  pairs() {
    const nodes = [...this.nodes.values()];
    return nodes.flatMap((a) => nodes.filter((b) => b !== a).map((b) => [a, b]));
  }

  /** A `modified` member has bare sessions, which follow no rule and hand over all that they can decrypt. */
  async join(number, { sealedOnly = false, stored = [], modified = false } = {}) {
    const id = ++this.#lastId;
    const local = { keys, identity: IDENTITIES[number], announcement: { id, username: `${id}`, features: FEATURES } };
    const authority = this.hosted ? new Authority(KEYS[1], keys.hash) : null;
    await authority?.merge(stored);
    const membership = modified ? new Lawless(local) : new Membership(local, sealedOnly, authority, this.now);
    const node = { id, key: KEYS[number], authority, membership, views: new Map(), heard: [], said: [], log: [] };
    for (const other of this.nodes.values()) {
      other.membership.joined(id, this.now);
      membership.joined(other.id, this.now);
    }
    this.nodes.set(id, node);
    return node;
  }

  /** Gives the decisions that it would have stored. */
  leave(node) {
    this.nodes.delete(node.id);
    for (const { membership } of this.nodes.values()) membership.left(node.id, this.now);
    return node.authority?.since(0);
  }

  chat(node) {
    const text = `${node.id} at ${this.now} number ${node.said.length}`;
    if (node.access?.mayChat) {
      for (const [to, view] of node.views) if (view.presence === "linked") node.said.push({ to, text });
    }
    // Some take several fragments.
    node.membership.sendToAll({ chat: { text: text + " ".repeat(this.below(10) === 0 ? 40_000 : 0) } }, this.now);
  }

  decide(node, action, subject) {
    return node.membership.decide({ action, subject }, this.now, this.now);
  }

  async run(ms = AGES) {
    const end = this.now + ms;
    for (;;) {
      for (const node of this.nodes.values()) await this.#drain(node);
      this.#flights.sort((a, b) => a.at - b.at);
      const deadlines = [...this.nodes.values()].map(({ membership }) => membership.deadline);
      const next = Math.min(this.#flights[0]?.at ?? Infinity, ...deadlines);
      this.now = Math.max(this.now, Math.min(next, end));
      if (next > end) return;
      if (this.#flights[0]?.at === next) await this.#land(this.#flights.shift());
      for (const { membership } of this.nodes.values()) if (membership.deadline <= this.now) membership.tick(this.now);
    }
  }

  async #drain(node) {
    for (let output = node.membership.nextOutput(); output; output = node.membership.nextOutput()) {
      const { kind, id, message } = output;
      if (kind === "unsealed") await this.#relay(node.id, id, message);
      else if (output.path === "relay") await this.#relay(node.id, id, { sealed: toBase64(await output.record) });
      else if (output.path === "channel") this.#channel(node.id, id, await output.record);
      else node.log.push(output);
      if (kind === "seen") node.views.set(id, output.view);
      if (kind === "gone") node.views.delete(id);
      if (kind === "access") node.access = output.access;
      if (kind === "received" && message.chat) {
        node.heard.push({ from: id, key: node.views.get(id)?.fingerprint, text: message.chat.text.trimEnd() });
      }
    }
  }

  #happens(fault) {
    return this.below(100) < (this.faults[fault] ?? 0);
  }

  #launch(flight) {
    this.#flights.push({ ...flight, at: this.now + LATENCY + (this.#happens("delay") ? this.below(5000) : 0) });
  }

  #channel(from, to, record) {
    if (!this.isCut(from, to) && !this.#happens("drop")) this.#launch({ from, to, record });
  }

  async #relay(from, to, inner) {
    if (this.isCut(from, to)) return;
    const wrap = (sender, message) => keys.encrypt(JSON.stringify({ sender, inner: message }));
    const ciphertext = await wrap(from, inner);
    // Passing one member's `identify` off as another's is forging, which has its own chance.
    const posing = async (sender) => (this.faults.knowsSecret && !inner.identify ? wrap(sender, inner) : ciphertext);
    if (!this.#happens("drop")) this.#launch({ from, to, ciphertext });
    if (this.#happens("repeat")) this.#launch({ from, to, ciphertext });
    if (this.#happens("reflect")) this.#launch({ from: to, to: from, ciphertext: await posing(to) });
    if (this.#happens("readdress")) {
      const sender = this.pick([from, this.anyone().id]);
      this.#launch({ from: sender, to: this.anyone().id, ciphertext: await posing(sender) });
    }
    if (this.#happens("corrupt")) {
      const inside = this.faults.knowsSecret && ["sealed", "handshake"].find((name) => name in inner);
      const altered = inside ? await wrap(from, { [inside]: this.#flip(inner[inside]) }) : this.#flip(ciphertext);
      this.#launch({ from, to, ciphertext: altered });
    }
    if (this.#happens("forge")) {
      const forged = this.pick([
        { chat: { text: "forged" } },
        { identify: { username: "forged" } },
        { identify: { username: "forged", features: FEATURES } },
        { gate: false },
      ]);
      this.#flights.push({ from, to, ciphertext: await wrap(from, forged), at: this.now });
    }
  }

  #flip(base64) {
    const bytes = fromBase64(base64);
    bytes[this.below(bytes.length)] ^= 1 << this.below(8);
    return toBase64(bytes);
  }

  async #land({ from, to, record, ciphertext }) {
    const membership = this.nodes.get(to)?.membership;
    if (record) return membership?.hearChannel(from, record, this.now);
    const envelope = parseEnvelope((await keys.decrypt(ciphertext)) ?? "");
    if (envelope?.sender === from) await membership?.hear(from, envelope.inner, this.now);
  }
}

/** Has as much of a membership's interface as the network uses. */
class Lawless {
  #sessions = new Map();
  #output = [];

  constructor(local) {
    this.local = local;
  }

  get deadline() {
    return Math.min(...[...this.#sessions.values()].map(({ deadline }) => deadline));
  }

  nextOutput() {
    for (const [id, session] of this.#sessions)
      this.#output.push(...session.takeOutgoing().map((sent) => ({ ...sent, id })));
    return this.#output.shift();
  }

  joined(id, now) {
    this.#sessions.set(id, new Session(this.local, id, now));
  }

  left(id) {
    this.#sessions.delete(id);
  }

  async hear(id, sent, now) {
    const session = this.#sessions.get(id);
    const before = session?.status;
    for (const message of (await session?.hear(sent, now)) ?? []) this.#output.push({ kind: "received", id, message });
    if (before === "handshaking" && session.status === "keyed") {
      for (const message of [{ decisions: [] }, { gate: true }]) session.send(message, now);
    }
  }

  sendToAll(message, now) {
    for (const session of this.#sessions.values()) session.send(message, now);
  }

  tick(now) {
    for (const session of this.#sessions.values()) session.tick(now);
  }
}
