// A TURN client that allocates, binds a channel and counts what arrives on it.
import { createHash, createHmac, randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";

const [ALLOCATE, CHANNEL_BIND] = [3, 9];
const [USERNAME, INTEGRITY, CHANNEL, PEER, REALM, NONCE, RELAYED, TRANSPORT] = [6, 8, 12, 18, 20, 21, 22, 25];

/** @param {number} type @param {Buffer} value @returns {Buffer} */
function attribute(type, value) {
  const bytes = Buffer.alloc(4 + ((value.length + 3) & ~3));
  bytes.writeUInt32BE((type << 16) | value.length);
  value.copy(bytes, 4);
  return bytes;
}

/** @param {Buffer} message @returns {Map<number, Buffer>} */
function attributes(message) {
  const found = new Map();
  for (let at = 20; at < message.length; ) {
    const length = message.readUInt16BE(at + 2);
    found.set(message.readUInt16BE(at), message.subarray(at + 4, at + 4 + length));
    at += 4 + ((length + 3) & ~3);
  }
  return found;
}

/** A packet for the channel, whose length must be a multiple of 4. @param {number} length @returns {Buffer} */
export function channelPacket(length) {
  return attribute(0x4000, randomBytes(length));
}

export class TurnClient {
  /** Called for each packet on the channel. @type {() => void} */
  onData = () => {};
  #answer;
  #challenge;
  #login;
  #socket;

  /** @param {"udp" | "tcp"} transport @param {{username: string, credential: string}} login */
  static async allocate(transport, port, login) {
    const client = new TurnClient();
    client.#login = login;
    await (transport === "udp" ? client.#openUdp(port) : client.#openTcp(port));
    const wanted = [attribute(TRANSPORT, Buffer.from([17, 0, 0, 0]))];
    client.#challenge = attributes(await client.#ask(ALLOCATE, wanted));
    // An IPv4 address is masked alike in every message, so it is passed on as it came.
    client.relayed = attributes(await client.#ask(ALLOCATE, wanted)).get(RELAYED);
    if (!client.relayed) throw new Error("TURN refused an allocation");
    return client;
  }

  /** @param {TurnClient} peer */
  async bind(peer) {
    await this.#ask(CHANNEL_BIND, [attribute(CHANNEL, Buffer.from([0x40, 0, 0, 0])), attribute(PEER, peer.relayed)]);
  }

  /** @param {Buffer} packet */
  send(packet) {
    if (this.#socket.send) this.#socket.send(packet);
    else this.#socket.write(packet);
  }

  close() {
    if (this.#socket.send) this.#socket.close();
    else this.#socket.destroy();
  }

  /** @param {number} port */
  async #openUdp(port) {
    this.#socket = createSocket("udp4").on("message", (packet) => this.#take(packet));
    this.#socket.connect(port, "127.0.0.1");
    await once(this.#socket, "connect");
  }

  /** @param {number} port */
  async #openTcp(port) {
    let pending = Buffer.alloc(0);
    this.#socket = connect({ port, host: "127.0.0.1", noDelay: true }).on("data", (bytes) => {
      pending = Buffer.concat([pending, bytes]);
      while (pending.length >= 4) {
        const length = pending.readUInt16BE(2) + (pending[0] < 0x40 ? 20 : 4);
        if (pending.length < length) break;
        this.#take(pending.subarray(0, length));
        pending = pending.subarray(length);
      }
    });
    await once(this.#socket, "connect");
  }

  /** @param {Buffer} packet */
  #take(packet) {
    if (packet[0] < 0x40) this.#answer(packet);
    else this.onData();
  }

  /** @param {number} method @param {Buffer[]} parts @returns {Promise<Buffer>} */
  #ask(method, parts) {
    const { username, credential } = this.#login;
    const [realm, nonce] = [REALM, NONCE].map((type) => this.#challenge?.get(type));
    const login = realm
      ? [attribute(USERNAME, Buffer.from(username)), attribute(REALM, realm), attribute(NONCE, nonce)]
      : [];
    let request = Buffer.concat([Buffer.from("000000002112a442", "hex"), randomBytes(12), ...parts, ...login]);
    request.writeUInt32BE((method << 16) | (request.length - 20 + (realm ? 24 : 0)));
    if (realm) {
      const key = createHash("md5").update(`${username}:${realm}:${credential}`).digest();
      request = Buffer.concat([request, attribute(INTEGRITY, createHmac("sha1", key).update(request).digest())]);
    }
    return new Promise((resolve) => {
      this.#answer = resolve;
      this.send(request);
    });
  }
}
