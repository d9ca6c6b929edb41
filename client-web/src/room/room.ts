// The library's entry: stays in one room, tracks its members, and provides our resources to each of them.
import { batch, computed, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import { ChatLog } from "./chat";
import type { Sink } from "./download";
import type { RoomKeys } from "./keys";
import { MAX_PEERS } from "./limits";
import type { Message } from "./packets";
import { FEATURES, type LocalResource, Peer } from "./peer";
import { Relay } from "./relay";
import type { RemoteFile } from "./remote-file";
import { inertName } from "./text";
import { LocalTrack } from "./track";
import { LocalFile } from "./upload";

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 15_000;

/** While `unreachable` (never got in) or `reconnecting` (was in), the room keeps trying. */
export type RoomStatus = "connecting" | "joined" | "unreachable" | "reconnecting" | "left";

export interface RoomOptions {
  /** The `ws:` or `wss:` address of `/signaling`. */
  readonly relayUrl: URL;
  readonly keys: RoomKeys;
  readonly username: string;
  readonly iceServers: RTCIceServer[];
}

export class Room {
  readonly username: string;
  readonly status: Signal<RoomStatus> = signal("connecting");
  readonly peers: Signal<readonly Peer[]> = signal([]);
  readonly provided: Signal<readonly LocalResource[]> = signal([]);
  readonly chat: ChatLog = new ChatLog();
  /** What peers offer, and what we tried to download: an outcome stays visible after its offer has gone. */
  readonly files: ReadonlySignal<readonly RemoteFile[]> = computed(() => {
    const offered = this.peers.value.flatMap((peer) => peer.files.value);
    return [...new Set([...offered, ...this.#attempted.value])].sort((a, b) => a.serial - b.serial);
  });
  readonly #attempted: Signal<readonly RemoteFile[]> = signal([]);
  readonly #options: RoomOptions;
  #relay: Relay;
  #ownId = 0;
  #retryDelay = FIRST_RETRY_MS;
  #retry: ReturnType<typeof setTimeout> | undefined;

  /** Joins at once. */
  constructor(options: RoomOptions) {
    this.#options = options;
    this.username = inertName(options.username);
    this.#relay = this.#connect();
  }

  say(text: string): void {
    this.chat.addText({ peerId: null, name: this.username }, text);
    this.#tellEveryone({ chat: { text } });
  }

  provideTrack(track: MediaStreamTrack, label: string): LocalTrack {
    return this.#provide(new LocalTrack(track, label));
  }

  provideFile(file: File): LocalFile {
    return this.#provide(new LocalFile(file));
  }

  withdraw(resource: LocalResource): void {
    const { id } = resource.description;
    this.provided.value = this.provided.peek().filter((other) => other !== resource);
    for (const peer of this.peers.peek()) peer.stopServing(id);
    this.#tellEveryone({ provide_stop: { id } });
  }

  download(file: RemoteFile, openSink: (name: string, size: number | null) => Promise<Sink>): void {
    if (!this.#attempted.value.includes(file)) this.#attempted.value = [...this.#attempted.value, file];
    file.start(openSink);
  }

  /** Drops a download's outcome from `files`. */
  dismiss(file: RemoteFile): void {
    this.#attempted.value = this.#attempted.value.filter((other) => other !== file);
  }

  leave(): void {
    clearTimeout(this.#retry);
    this.#relay.close();
    this.#dropPeers("left", "You left the room.");
  }

  #connect(): Relay {
    return new Relay(this.#options.relayUrl, this.#options.keys, {
      entered: (ownId) => {
        this.#ownId = ownId;
        this.#retryDelay = FIRST_RETRY_MS;
        this.status.value = "joined";
      },
      memberJoined: (id) => this.#greet(id),
      memberLeft: (id) => {
        this.#peer(id)?.depart();
        this.peers.value = this.peers.value.filter((peer) => peer.id !== id);
      },
      message: (sender, message) => this.#peer(sender)?.receive(message),
      lost: () => this.#reconnectLater(),
    });
  }

  #reconnectLater(): void {
    const wasIn = this.status.value === "joined" || this.status.value === "reconnecting";
    this.#dropPeers(wasIn ? "reconnecting" : "unreachable", "The connection to the server was lost.");
    // With jitter, so that a restarted relay is not met by everyone at once.
    const delay = this.#retryDelay * (0.5 + Math.random() / 2);
    this.#retryDelay = Math.min(this.#retryDelay * 2, LAST_RETRY_MS);
    this.#retry = setTimeout(() => {
      this.#relay = this.#connect();
    }, delay);
  }

  #dropPeers(status: RoomStatus, reason: string): void {
    batch(() => {
      for (const peer of this.peers.value) peer.close(reason);
      this.peers.value = [];
      this.status.value = status;
    });
  }

  #greet(id: number): void {
    if (this.#peer(id) || this.peers.value.length >= MAX_PEERS) return;
    const relay = this.#relay;
    const peer: Peer = new Peer(id, {
      ownId: this.#ownId,
      iceServers: this.#options.iceServers,
      send: (message) => relay.send(id, message),
      localResource: (resourceId) => this.provided.peek().find(({ description }) => description.id === resourceId),
      chat: (content) => {
        const author = { peerId: id, name: peer.name.value };
        if ("text" in content) this.chat.addText(author, content.text);
        else this.chat.addImage(author, content.image);
      },
    });
    peer.send({ identify: { username: this.username, features: [...FEATURES] } });
    for (const { description } of this.provided.value) peer.send({ provide: description });
    this.peers.value = [...this.peers.value, peer];
  }

  #provide<T extends LocalResource>(resource: T): T {
    this.provided.value = [...this.provided.peek(), resource];
    this.#tellEveryone({ provide: resource.description });
    return resource;
  }

  #tellEveryone(message: Message): void {
    for (const peer of this.peers.peek()) peer.send(message);
  }

  #peer(id: number): Peer | undefined {
    return this.peers.value.find((peer) => peer.id === id);
  }
}
