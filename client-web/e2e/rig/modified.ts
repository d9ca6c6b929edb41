// A member built from the client's own sessions with none of its rules: it seals, and then says what a test tells it.
import { expect } from "@playwright/test";
import { WebSocket } from "ws";
import { signEntry, toWire } from "../../src/room/authority/decision";
import { toBase64 } from "../../src/room/bytes";
import { signChallenge, signPost } from "../../src/room/group/statements";
import { throwawayIdentity } from "../../src/room/identity/device-key";
import { RoomKeys } from "../../src/room/keys";
import { Sequence } from "../../src/room/sequence";
import { Session } from "../../src/room/session/session";
import { Cipher } from "./cipher";

/** By secret, since each derivation takes a second of processor time. */
const derived = new Map();

export class ModifiedMember {
  /** Each other member by id, with its `name`, its `session`, and all that it has `sent` us. */
  #others = new Map();
  #steps = new Sequence(0, (error) => this.errors.push(error));
  errors = [];
  /** The latest that a group's server has said, by kind. */
  news = {};

  /** With a `group`, which has a `name` and `credentials`, it enters that instead of a plain room. */
  static async start(url, secret, username, { falseProof = false, group = null, identity = null } = {}) {
    identity ??= await throwawayIdentity();
    if (!derived.has(secret)) derived.set(secret, { keys: await RoomKeys.derive(secret), cipher: new Cipher(secret) });
    const signer = falseProof ? { sign: (statement) => identity.sign(statement.toReversed()) } : identity;
    return new ModifiedMember(url, username, derived.get(secret), signer, group);
  }

  constructor(url, username, { keys, cipher }, identity, group) {
    this.cipher = cipher;
    this.group = group && { ...group, place: { group: group.name, hash: cipher.hash } };
    this.local = { keys, identity, announcement: { username, features: ["sealed"] } };
    this.socket = new WebSocket(`${url.replace("http", "ws")}/signaling${group ? `?group=${group.name}` : ""}`);
    this.socket.on("message", (data) => this.#run(() => this.#hear(JSON.parse(data))));
  }

  /** The bodies of all messages of one kind that the member of that name has sent us. */
  from(name, kind) {
    return this.all(name).flatMap((message) => (kind in message ? [message[kind]] : []));
  }

  all(name) {
    return this.#named(name)?.sent ?? [];
  }

  async first(name, kind) {
    await expect.poll(() => this.from(name, kind).length, `${kind} from ${name}`).toBeGreaterThan(0);
    return this.from(name, kind)[0];
  }

  /** Resolves once the member has acknowledged the messages, and so has dealt with them. */
  async send(name, ...messages) {
    await expect.poll(() => this.#named(name)?.session.status).toBe("proven");
    const { session } = this.#named(name);
    await this.#run(() => {
      for (const message of messages) session.send(message, 0);
    });
    await expect.poll(() => session.deadline, `${name} acknowledges`).toBe(Infinity);
  }

  /** Under the room key alone, and without a recipient to everyone. */
  sendUnsealed(inner, recipient) {
    const message = this.cipher.encrypt(JSON.stringify({ sender: this.local.announcement.id, inner }));
    this.socket.send(JSON.stringify({ relay: { recipient, message } }));
  }

  keyOf(name) {
    return this.#named(name).session.peerKey;
  }

  async sign(action, subject) {
    return toWire(await signEntry(this.local.identity, this.cipher.hash, { action, subject }, 2 ** 50));
  }

  /** As sound as it can make one. Without a badge of its own, it uses the one that it is given. */
  post(text, name, borrowedBadge) {
    const { pass, state } = this.news;
    const draft = { text, time: pass.now, epoch: state.epoch, name, vouched: true, badge: pass.badge ?? borrowedBadge };
    return signPost(this.local.identity, this.group.place, draft);
  }

  leave() {
    this.socket.close();
    expect(this.errors).toEqual([]);
  }

  #named(name) {
    return [...this.#others.values()].findLast((other) => other.name === name);
  }

  #run(step) {
    this.#steps.push(async () => {
      await step();
      for (const [id, { session }] of this.#others) {
        for (const { message, record } of session.takeOutgoing()) {
          this.sendUnsealed(message ?? { sealed: toBase64(await record) }, id);
        }
      }
    });
    return this.#steps.settled();
  }

  async #hear({ init, client_join: joined, message, group: news }) {
    if (init) {
      this.local.announcement.id = init.your_id;
      if (!this.group) this.socket.send(JSON.stringify({ join: { hash: this.cipher.hash } }));
    } else if (news?.challenge) {
      const { place, credentials } = this.group;
      const proof = await signChallenge(this.local.identity, place, news.challenge);
      this.socket.send(JSON.stringify({ group: { enter: { hash: place.hash, ...proof, credentials } } }));
    } else if (news) {
      Object.assign(this.news, news);
    } else if (joined && joined.id !== this.local.announcement.id) {
      this.#others.set(joined.id, { session: new Session(this.local, joined.id, 0), sent: [] });
    } else if (message) {
      const other = this.#others.get(message.sender);
      const inner = this.cipher.openWithEither(message.message);
      other.name ??= inner.identify?.username;
      // Whatever comes unsealed counts as received too, although a session would refuse it.
      const heard = await other.session.hear(inner, 0);
      other.sent.push(...(inner.sealed || inner.handshake ? heard : [inner]));
    }
  }
}
