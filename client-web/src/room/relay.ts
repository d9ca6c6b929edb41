// One WebSocket to the relay: joins the room, and carries encrypted messages both ways in their original order.
import { usableServers } from "./ice";
import type { Derivation } from "./keys";
import { MAX_INBOUND_CHARS, MAX_PEERS, MAX_RELAY_BACKLOG_BYTES, STEP_OVERHEAD_BYTES } from "./limits";
import { type ClientPacket, type Envelope, FRAME_MARK, KEEP_ALIVE_SECONDS, type Message } from "./packets";
import { parseEnvelope, parseRelayPacket } from "./parse";
import { Sequence } from "./sequence";

/** Left alone, a browser waits minutes for a host that drops packets. */
const JOIN_TIMEOUT_MS = 10_000;
/** And as long again to notice that a socket did not survive a change of network. */
const ECHO_TIMEOUT_MS = 6000;
const ECHO: Message = { sealed: "" };

/** The limit of the relay's that keeps us out, or has put us out. */
export type Refusal = "server_full" | "room_full" | "too_many_connections" | "too_many_packets" | "only_groups";

/** By the reason with which it closes the socket. */
const REFUSALS: ReadonlyMap<string, Refusal> = new Map([
  ["the server is full", "server_full"],
  ["the room is full", "room_full"],
  ["too many connections from your address", "too_many_connections"],
  ["too many packets a second", "too_many_packets"],
  ["this server has only groups", "only_groups"],
]);

/** The next packet waits until the last event has been dealt with. */
export interface RelayEvents {
  /** Before `entered`, and at each renewal. A base relay names none. */
  iceServers(servers: RTCIceServer[]): void;
  /** We are in the room. The members already there follow as `memberJoined`. */
  entered(ownId: number): Promise<void>;
  /** All who were here before us have been named. Ids do not tell, since a cluster deals them in no order. */
  listed(): void;
  memberJoined(id: number): Promise<void>;
  memberLeft(id: number): Promise<void>;
  /** Only for a message that was encrypted with one of the room's keys and names its sender truthfully. */
  message(sender: number, message: Message): Promise<void>;
  /** Text that starts with `FRAME_MARK`. It is not under the room's keys, and nothing about it has been checked. */
  frame(sender: number, text: string): void;
  /** The last event, unless we close first. */
  lost(refusal: Refusal | null): void;
  /** Takes every other packet, unchecked. With this, we send no `join`: a group has its own way in. */
  other?(json: string, relay: Relay): Promise<void>;
}

export class Relay {
  readonly #socket: WebSocket;
  readonly #keys: Derivation;
  readonly #events: RelayEvents;
  // WebCrypto may finish in any order, and a candidate must not overtake its offer.
  readonly #inbound = new Sequence(MAX_INBOUND_CHARS, reportDropped);
  readonly #outbound = new Sequence(Number.POSITIVE_INFINITY, reportDropped);
  readonly #pinger = setInterval(() => this.#keepAlive(), KEEP_ALIVE_SECONDS * 1000);
  readonly #deadline = setTimeout(() => this.lose(), JOIN_TIMEOUT_MS);
  /** The members who can read the quick key. */
  readonly #quick = new Set<number>();
  #ownId: number | null = null;
  #entered = false;
  /** Whether this relay forwards a message to its own sender. Only then does its silence mean anything. */
  #echoes = false;
  #suspicion: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor(url: URL, keys: Derivation, events: RelayEvents) {
    this.#keys = keys;
    this.#events = events;
    this.#socket = new WebSocket(url);
    this.#socket.onmessage = ({ data }: MessageEvent<unknown>) => {
      clearTimeout(this.#suspicion);
      this.#suspicion = undefined;
      if (typeof data !== "string") return;
      this.#inbound.push(() => this.#receive(data), data.length + STEP_OVERHEAD_BYTES);
    };
    this.#socket.onclose = ({ reason }) => this.#inbound.push(() => this.lose(REFUSALS.get(reason)));
  }

  /** Whether so much waits to go out that whatever can be sent later should be. */
  get isCongested(): boolean {
    return this.#socket.bufferedAmount > MAX_RELAY_BACKLOG_BYTES;
  }

  /** Resolves when the socket has it. */
  send(recipient: number, inner: Message): Promise<void> {
    const sender = this.#ownId;
    if (sender === null) return Promise.resolve();
    const key = recipient === sender || this.#quick.has(recipient) ? "quick" : "room";
    this.#outbound.push(async () => {
      const envelope: Envelope = { sender, inner };
      const message = await (await this.#keys).encrypt(JSON.stringify(envelope), key);
      this.#write({ relay: { recipient, message } });
    });
    return this.#outbound.settled();
  }

  /** Sends a message to ourselves, and gives the socket up if nothing at all comes back. */
  probe(): void {
    if (this.#ownId === null || !this.#entered || this.#closed || this.#suspicion !== undefined) return;
    void this.send(this.#ownId, ECHO);
    if (!this.#echoes) return;
    const backlog = this.#socket.bufferedAmount;
    this.#suspicion = setTimeout(() => {
      this.#suspicion = undefined;
      // A socket that works off a backlog is slow, not dead.
      if (this.#socket.bufferedAmount < backlog) this.probe();
      else this.#inbound.push(() => this.lose());
    }, ECHO_TIMEOUT_MS);
  }

  /** Sends the text as it is and at once, or else gives false. */
  sendFrame(recipient: number, text: string): boolean {
    if (this.#closed || this.isCongested || this.#socket.readyState !== WebSocket.OPEN) return false;
    this.#write({ relay: { recipient, message: text } });
    return true;
  }

  /** It keeps its place behind what was sent before. */
  post(packet: ClientPacket): void {
    this.#outbound.push(() => this.#write(packet));
  }

  /** What was sent before this call still goes out. */
  close(): void {
    this.#closed = true;
    clearInterval(this.#pinger);
    clearTimeout(this.#deadline);
    clearTimeout(this.#suspicion);
    this.#outbound.push(() => this.#socket.close());
  }

  /** Gives the socket up, and reports that. */
  lose(refusal: Refusal | null = null): void {
    if (this.#closed) return;
    this.close();
    this.#events.lost(refusal);
  }

  #keepAlive(): void {
    this.#write("ping");
    this.probe();
  }

  async #receive(json: string): Promise<void> {
    if (this.#closed) return;
    const packet = parseRelayPacket(json);
    if (!packet) return this.#events.other?.(json, this);
    if ("init" in packet) {
      if (this.#ownId !== null) return;
      this.#ownId = packet.init.your_id;
      if (!this.#events.other)
        this.#write({ join: { hash: (await this.#keys).hash, ice_servers: true, quick_key: true } });
    } else if ("ice_servers" in packet) {
      this.#events.iceServers(usableServers(packet.ice_servers));
    } else if ("client_join" in packet) {
      const { id, quick_key } = packet.client_join;
      if (quick_key && this.#quick.size < MAX_PEERS) this.#quick.add(id);
      await this.#noteJoin(id);
    } else if ("client_leave" in packet) {
      await this.#events.memberLeft(packet.client_leave.id);
      // Only now, or what was still queued for the member would cost the room key's derivation.
      this.#quick.delete(packet.client_leave.id);
    } else if ("message" in packet) {
      const { sender, message } = packet.message;
      if (sender === this.#ownId) {
        if (!this.#echoes) this.#events.listed();
        this.#echoes = true;
        return;
      }
      if (message.startsWith(FRAME_MARK)) return this.#events.frame(sender, message);
      const plaintext = await (await this.#keys).decrypt(message);
      const envelope = plaintext === null ? null : parseEnvelope(plaintext);
      if (envelope?.sender === sender && !this.#closed) await this.#events.message(sender, envelope.inner);
    }
  }

  async #noteJoin(id: number): Promise<void> {
    if (id !== this.#ownId) {
      if (this.#entered) await this.#events.memberJoined(id);
    } else if (!this.#entered) {
      this.#entered = true;
      clearTimeout(this.#deadline);
      await this.#events.entered(id);
      this.probe();
    }
  }

  #write(packet: ClientPacket): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(packet));
  }
}

/** Only the error's name: its text may quote what a peer sent. */
export function reportDropped(error: unknown): void {
  console.warn("Dropped a signalling message:", error instanceof Error ? error.name : "unknown error");
}
