// Real rooms behind a mock of a group's server, which says what a test tells it to. There is no WebRTC.
import { onTestFinished, vi } from "vitest";
import { fields, toBase64 } from "../src/room/bytes";
import { Group } from "../src/room/group";
import { signPost } from "../src/room/group/statements";
import { memoryStore } from "../src/room/identity/store";
import { RoomKeys } from "../src/room/keys";
import { Room } from "../src/room/room";
import { identity } from "./keyring";

const keys = RoomKeys.derive("group tests");
export const PLACE = { group: "choir", hash: (await keys).hash };
export const SIGNER = await identity(100);
export const NO_RIGHTS = Object.fromEntries(
  ["op", "present", "message", "caption", "token", "record", "admin"].map((right) => [right, false]),
);

export function rights(...names) {
  return { ...NO_RIGHTS, ...Object.fromEntries(names.map((name) => [name, true])) };
}

export async function keyOf(signer) {
  return toBase64((await signer.sign(new Uint8Array())).key);
}

export async function badgeFor(author, name, time, { signer = SIGNER, group = PLACE.group } = {}) {
  const { key, signature } = await signer.sign(
    fields(["conclave badge 1", group, author.fingerprint, name, "true", time]),
  );
  return { time, signer: toBase64(key), signature: toBase64(signature) };
}

export async function postBy(author, text, time, { name = "Cellar", epoch = 1, place = PLACE, badge } = {}) {
  const draft = { text, time, epoch, name, vouched: true, badge: badge ?? (await badgeFor(author, name, time)) };
  return signPost(author, place, draft);
}

export function until(check) {
  return vi.waitFor(check, { interval: 2, timeout: 20_000 });
}

const SIGNERS = [await keyOf(SIGNER)];

export class MockServer {
  state = { epoch: 1, history_seconds: 3600, signers: SIGNERS };
  /** Gives a refusal for some credentials. */
  refusalFor = () => null;
  /** Gives the outcome of an order. Null leaves it unanswered. */
  outcomeOf = () => "done";
  /** Gives what to tell one client of an attestation. Null withholds it. */
  distort = (attestation) => attestation;
  /** Called after each packet that is forwarded. */
  forwarded = () => {};
  /** Its clock less that of the clients. */
  skew = 0;
  isDown = false;
  /** All that clients have sent as `group`. */
  requests = [];
  sockets = 0;
  #clients = [];
  #lastId = 0;

  constructor() {
    const server = this;
    vi.stubGlobal(
      "WebSocket",
      class extends MockSocket {
        constructor(url) {
          super((packet) => server.#hear(this, packet));
          server.#accept(this, url);
        }
      },
    );
    vi.stubGlobal(
      "MediaStream",
      class {
        id = crypto.randomUUID();
      },
    );
    onTestFinished(() => {
      for (const { room } of this.#clients) room.leave();
    });
  }

  /** Returns before the client has entered. Its `name`, `rights` and `socket` are the server's record of it. */
  async arrive(name, granted = ["present", "message"], { key = this.#clients.length + 1, ...options } = {}) {
    const credentials = { password: { username: name, password: "" } };
    const group = new Group({
      site: `http://site.test/${this.#clients.length}/`,
      name: PLACE.group,
      credentials,
      ...options,
    });
    const since = this.#clients.length;
    const client = {
      name,
      group,
      visit: `visit ${since}`,
      since,
      rights: rights(...granted),
      identity: await identity(key),
    };
    this.#clients.push(client);
    const { relayUrl } = group;
    const store = memoryStore();
    const username = `${name}, by its own word`;
    client.room = await Room.join({
      relayUrl,
      keys,
      store,
      username,
      group,
      identity: client.identity,
      firstWish: "nothing",
    });
    return client;
  }

  /** Resolves once it is linked with all who are in. */
  async join(...args) {
    const others = this.#present();
    const client = await this.arrive(...args);
    await until(() => {
      if (client.room.status.value !== "joined") throw new Error(`${client.name} is not in`);
      for (const other of others) if (!peerOf(client, other) || !peerOf(other, client)) throw new Error("not linked");
    });
    return client;
  }

  tell(client, news) {
    client.socket?.deliver({ group: news });
  }

  tellAll(news) {
    for (const client of this.#present()) this.tell(client, news);
  }

  attestationOf({ visit, socket, identity, name, rights, since }) {
    return {
      visit,
      id: socket?.id ?? null,
      key: identity.fingerprint,
      name,
      vouched: true,
      rights,
      senior: false,
      since,
    };
  }

  attest(subject, audience = this.#present()) {
    for (const client of audience) {
      const attested = this.distort(this.attestationOf(subject), client, subject);
      if (attested) this.tell(client, { attested });
    }
  }

  change(state) {
    this.state = { ...this.state, ...state };
    this.tellAll({ state: this.state });
  }

  putOut(client, reason, message = null) {
    this.tell(client, { refused: { reason, message } });
    this.cut(client);
    this.tellAll({ departed: { visit: client.visit } });
  }

  cut(client) {
    const { socket } = client;
    if (!socket) return;
    client.socket = null;
    socket.end();
    for (const other of this.#present()) other.socket.deliver({ client_leave: { id: socket.id } });
    this.attest(client);
  }

  /** Nobody is told anything, and ids start anew. */
  crash() {
    this.isDown = true;
    this.#lastId = 0;
    for (const client of this.#present()) {
      client.socket.end();
      client.socket = null;
    }
  }

  #present() {
    return this.#clients.filter(({ socket }) => socket);
  }

  #accept(socket, url) {
    this.sockets++;
    if (this.isDown) return socket.end();
    socket.id = ++this.#lastId;
    socket.client = this.#clients[url.pathname.split("/")[1]];
    socket.deliver({ init: { your_id: socket.id, version: "mock" } });
    socket.deliver({ group: { challenge: `challenge ${socket.id}` } });
  }

  #hear(socket, packet) {
    const { client } = socket;
    if (packet === null) return client?.socket === socket && this.cut(client);
    if (packet.relay) {
      const { recipient, message } = packet.relay;
      const to = this.#present().find((other) => other.socket.id === recipient);
      to?.socket.deliver({ message: { sender: socket.id, message } });
      return this.forwarded();
    }
    if (packet === "ping") return;
    if (!packet.group) throw new Error(`${Object.keys(packet)} is malformed on a group's socket`);
    this.requests.push(packet.group);
    const { enter, order } = packet.group;
    const outcome = order && this.outcomeOf(order.order);
    if (outcome) this.tell(client, { answer: { id: order.id, outcome } });
    if (enter) void this.#enter(socket, enter.credentials);
  }

  async #enter(socket, credentials) {
    const { client } = socket;
    const refused = this.refusalFor(credentials);
    if (refused) return socket.deliver({ group: { refused } });
    const now = Date.now() + this.skew;
    const badge = client.rights.message ? await badgeFor(client.identity, client.name, now) : null;
    const others = this.#present();
    client.socket = socket;
    const pass = `pass ${this.sockets}`;
    for (const news of [{ entered: { visit: client.visit } }, { state: this.state }, { pass: { pass, now, badge } }]) {
      this.tell(client, news);
    }
    this.attest(client);
    for (const other of others) this.attest(other, [client]);
    for (const { socket: theirs } of [client, ...others]) {
      socket.deliver({ client_join: { id: theirs.id } });
      if (theirs !== socket) theirs.deliver({ client_join: { id: socket.id } });
    }
  }
}

class MockSocket {
  static OPEN = 1;
  readyState = 1;
  bufferedAmount = 0;
  #toServer;

  constructor(toServer) {
    this.#toServer = toServer;
  }

  send(text) {
    this.#toServer(JSON.parse(text));
  }

  close() {
    this.readyState = 3;
    this.#toServer(null);
  }

  deliver(packet) {
    const data = JSON.stringify(packet);
    queueMicrotask(() => this.onmessage({ data }));
  }

  end(reason = "") {
    this.readyState = 3;
    queueMicrotask(() => this.onclose({ reason }));
  }
}

/** How one client sees another, if they are linked. */
export function peerOf(client, other) {
  return client.room.peers.value.find(({ member }) => member.view.value.attestation.visit === other.visit);
}

export function lines({ room }) {
  return room.chat.entries.value.map(({ author, content }) => `${author.name}: ${content}`);
}

/** Resolves once `to` has acted on all that `from` has sent it, since a pair's messages keep their order. */
export async function flush(from, to) {
  const hand = (peerOf(to, from).signs.hand.value ?? 0) + 1;
  peerOf(from, to).send({ hand });
  await until(() => {
    if (peerOf(to, from).signs.hand.value !== hand) throw new Error("still on its way");
  });
}
