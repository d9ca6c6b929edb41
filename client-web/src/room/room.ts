// The library's entry: stays in one room, tracks its members, and provides our resources to each of them.
import { batch, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import { type Access, type Objection, PLAIN_ACCESS } from "./authority/authority";
import type { Decision } from "./authority/decision";
import { Ledger } from "./authority/ledger";
import { type Author, ChatLog } from "./chat";
import type { Fingerprint } from "./identity/fingerprint";
import type { Identity } from "./identity/identity";
import type { Store } from "./identity/store";
import { VerifiedPeers } from "./identity/verified";
import type { RoomKeys } from "./keys";
import { MAX_WAITING_RECORD_BYTES } from "./limits";
import type { Member } from "./member";
import type { Membership, News } from "./membership/membership";
import type { Message } from "./packets";
import { type LocalResource, Peer } from "./peer";
import { reportDropped } from "./relay";
import { Roster } from "./roster";
import { Sequence } from "./sequence";
import { inertName, wellFormed } from "./text";
import { LocalTrack } from "./track";
import { Files } from "./transfer/files";
import type { LocalFile } from "./transfer/upload";
import { type Step, Visit } from "./visit";

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 15_000;

/** While `unreachable` (never got in) or `reconnecting` (was in), the room keeps trying. */
export type RoomStatus = "connecting" | "joined" | "unreachable" | "reconnecting" | "left";

/** Why chat cannot be sent: we are off the relay or lack the right, or the recipient is not here or not sealed. */
export type ChatObstacle = "offline" | "not_allowed" | "absent" | "unsealed";

export interface RoomOptions {
  /** The `ws:` or `wss:` address of `/signaling`. */
  readonly relayUrl: URL;
  readonly keys: RoomKeys;
  readonly username: string;
  readonly iceServers: RTCIceServer[];
  readonly identity: Identity;
  /** For verified peers, and a hosted room's decisions. */
  readonly store: Store;
  /** Whether to refuse base clients. */
  readonly sealedOnly: boolean;
}

export class Room {
  readonly username: string;
  readonly fingerprint: Fingerprint;
  readonly verified: VerifiedPeers;
  /** Only a hosted room has one. */
  readonly ledger: Ledger | null;
  readonly status: Signal<RoomStatus> = signal("connecting");
  /** What we may do. */
  readonly access: Signal<Access>;
  /** Counts the times that a host has ended our audio tracks. */
  readonly mutes: Signal<number> = signal(0);
  /** Everyone else on the relay. */
  readonly members: ReadonlySignal<readonly Member[]>;
  /** Those of them with whom we exchange chat and resources. */
  readonly peers: ReadonlySignal<readonly Peer[]>;
  /** Our tracks. */
  readonly provided: Signal<readonly LocalResource[]> = signal([]);
  readonly chat: ChatLog = new ChatLog();
  readonly files: Files = new Files(() => this.access.peek().mayPresent);
  readonly #options: RoomOptions;
  readonly #roster: Roster;
  readonly #steps = new Sequence(MAX_WAITING_RECORD_BYTES, reportDropped);
  readonly #stopFollowing: () => void;
  #visit: Visit;
  #ownId = 0;
  /** Kept here, so that a knock outlasts a reconnection. */
  #knock: number | null = null;
  #retryDelay = FIRST_RETRY_MS;
  #retry: ReturnType<typeof setTimeout> | undefined;

  private constructor(options: RoomOptions, verified: VerifiedPeers, ledger: Ledger | null) {
    this.#options = options;
    this.username = inertName(options.username);
    this.fingerprint = options.identity.fingerprint;
    this.verified = verified;
    this.ledger = ledger;
    this.access = signal(ledger?.authority.access(this.fingerprint) ?? PLAIN_ACCESS);
    this.#roster = new Roster(verified, ledger !== null, (member) => this.#link(member));
    this.members = this.#roster.members;
    this.peers = this.#roster.peers;
    this.#stopFollowing = verified.follow();
    this.#visit = this.#connect();
  }

  /** Resolves once what is stored has been read. `status` tells the rest. */
  static async join(options: RoomOptions): Promise<Room> {
    const { keys, store } = options;
    const ledger = keys.owner && Ledger.open(keys.owner, keys.hash, store);
    return new Room(options, await VerifiedPeers.open(store), await ledger);
  }

  /** What keeps chat from going to everyone, or privately to one member. */
  chatObstacle(to: Member | null): ChatObstacle | null {
    const { standing, mayChat } = this.access.value;
    if (standing !== "admitted" || !mayChat) return "not_allowed";
    if (this.status.value !== "joined") return "offline";
    if (to && !to.isLinked) return "absent";
    return to?.trust.value === "base" ? "unsealed" : null;
  }

  /** Sends to everyone, or privately to one member, unless it gives the reason why not. */
  say(typed: string, to: Member | null = null): ChatObstacle | null {
    const obstacle = this.chatObstacle(to);
    if (obstacle) return obstacle;
    const text = wellFormed(typed);
    const author: Author = { peerId: null, name: this.username, fingerprint: this.fingerprint };
    this.chat.add(author, { text }, to && { peerId: to.id, name: to.name.value });
    if (to) this.#run((membership, now) => membership.send(to.id, { private_chat: { text } }, now));
    else this.#tellEveryone({ chat: { text } });
    return null;
  }

  provideTrack(track: MediaStreamTrack, label: string): LocalTrack {
    return this.#provide(new LocalTrack(track, label));
  }

  provideFile(file: File): LocalFile {
    return this.files.provide(file);
  }

  withdraw(resource: LocalResource): void {
    if (!this.provided.peek().includes(resource)) return;
    const { id } = resource.description;
    this.provided.value = this.provided.peek().filter((other) => other !== resource);
    for (const peer of this.peers.peek()) peer.stopServing(id);
    this.#tellEveryone({ provide_stop: { id } });
  }

  /** Decides as a host, unless it gives the reason why not. */
  async decide(decision: Decision): Promise<Objection | "offline" | null> {
    let outcome: Objection | "offline" | null = "offline";
    await this.#visit.run(async (membership, now) => {
      outcome = await membership.decide(decision, Date.now(), now);
    });
    return outcome;
  }

  /** After a refusal or a removal, goes back to the lobby. */
  knock(): void {
    this.#knock = this.ledger?.authority.knockClock(this.fingerprint) ?? null;
    this.#sendKnock();
  }

  leave(): void {
    clearTimeout(this.#retry);
    this.#stopFollowing();
    this.#visit.close();
    this.files.stop();
    this.#dropMembers("left");
  }

  #connect(): Visit {
    const authority = this.ledger?.authority ?? null;
    return new Visit(
      { ...this.#options, username: this.username, authority, steps: this.#steps },
      {
        entered: (ownId) => {
          this.#ownId = ownId;
          this.#retryDelay = FIRST_RETRY_MS;
          this.status.value = "joined";
          this.#sendKnock();
        },
        news: (news, membership, now) => this.#follow(news, membership, now),
        record: (id, record) => this.#roster.peer(id)?.carry(record),
        frame: (id, text) => this.#roster.peer(id)?.files.frameArrived(text),
        lost: () => this.#reconnectLater(),
      },
    );
  }

  #reconnectLater(): void {
    if (this.status.value === "left") return;
    const wasIn = this.status.value === "joined" || this.status.value === "reconnecting";
    for (const { files } of this.peers.peek()) files.relayChanged(false);
    this.#dropMembers(wasIn ? "reconnecting" : "unreachable");
    // With jitter, so that a restarted relay is not met by everyone at once.
    const delay = this.#retryDelay * (0.5 + Math.random() / 2);
    this.#retryDelay = Math.min(this.#retryDelay * 2, LAST_RETRY_MS);
    this.#retry = setTimeout(() => {
      this.#visit = this.#connect();
    }, delay);
  }

  #dropMembers(status: RoomStatus): void {
    batch(() => {
      this.#roster.clear();
      this.status.value = status;
    });
  }

  #follow(news: News, membership: Membership, now: number): void {
    switch (news.kind) {
      case "seen":
        this.#roster.seen(news.id, news.view);
        if (news.view.presence !== "linked") membership.setChannel(news.id, false);
        break;
      case "gone":
        this.#roster.left(news.id);
        break;
      case "greet":
        for (const { description } of this.provided.peek()) membership.send(news.id, { provide: description }, now);
        break;
      case "received":
        this.#roster.peer(news.id)?.receive(news.message);
        break;
      case "muted":
        if (news.id === this.#ownId) this.#muted();
        else this.#roster.peer(news.id)?.mute();
        break;
      case "access":
        if (!news.access.mayPresent || isPutOut(news.access)) {
          this.#withdrawAll(() => true);
          this.files.withdrawAll();
        }
        if (isPutOut(news.access)) this.files.stop();
        this.access.value = news.access;
        break;
      case "decided":
        // Only a host has a use for the names of those who were let in or put out.
        void this.ledger?.update(this.ledger.authority.isHost(this.fingerprint) ? this.#roster.names() : new Map());
        break;
    }
  }

  #link(member: Member): Peer {
    const { id } = member;
    const visit = this.#visit;
    // What an earlier link with the same member left in the queue must not reach the present one.
    const whileLinked = (step: Step): void =>
      void visit.run((membership, now) => (this.#roster.peer(id) === peer ? step(membership, now) : undefined));
    const peer: Peer = new Peer(member, {
      ownId: this.#ownId,
      iceServers: this.#options.iceServers,
      send: (message) => whileLinked((membership, now) => membership.send(id, message, now)),
      files: this.files,
      sendFrame: (text) => visit.sendFrame(id, text),
      channelChanged: (open) => whileLinked((membership) => membership.setChannel(id, open)),
      recordArrived: (record) => visit.hearChannel(id, record),
      localResource: (resourceId) => this.provided.peek().find(({ description }) => description.id === resourceId),
      chat: (content, isPrivate) => {
        const { name, fingerprint } = member.view.value;
        this.chat.add(
          { peerId: id, name, fingerprint },
          content,
          isPrivate ? { peerId: null, name: this.username } : null,
        );
      },
    });
    return peer;
  }

  #muted(): void {
    this.#withdrawAll(({ description }) => description.track_kind === "audio");
    this.mutes.value++;
  }

  #withdrawAll(chosen: (resource: LocalResource) => boolean): void {
    for (const resource of this.provided.peek().filter(chosen)) this.withdraw(resource);
  }

  /** Without the right to present, the resource is not taken on. */
  #provide<T extends LocalResource>(resource: T): T {
    if (!this.access.peek().mayPresent) return resource;
    this.provided.value = [...this.provided.peek(), resource];
    this.#run((membership, now) => {
      // A host may have ended it while this step waited.
      if (this.provided.peek().includes(resource)) membership.sendToAll({ provide: resource.description }, now);
    });
    return resource;
  }

  #sendKnock(): void {
    const clock = this.#knock;
    if (clock !== null) this.#run((membership, now) => membership.knock(clock, now));
  }

  #tellEveryone(message: Message): void {
    this.#run((membership, now) => membership.sendToAll(message, now));
  }

  #run(step: Step): void {
    void this.#visit.run(step);
  }
}

/** Whether a member is neither in the room nor in its lobby. */
export function isPutOut({ standing }: Access): boolean {
  return standing !== "admitted" && standing !== "waiting";
}
