// The library's entry: stays in one room, tracks its members, and provides our resources to each of them.
import { batch, computed, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import { type Access, type Objection, PLAIN_ACCESS } from "./authority/authority";
import type { Decision } from "./authority/decision";
import { Ledger } from "./authority/ledger";
import { type Author, ChatLog } from "./chat";
import type { Network } from "./connection";
import type { Group } from "./group/group";
import type { GroupHooks } from "./group/hooks";
import type { Fingerprint } from "./identity/fingerprint";
import type { Identity } from "./identity/identity";
import type { Store } from "./identity/store";
import { VerifiedPeers } from "./identity/verified";
import type { Derivation } from "./keys";
import { MAX_CHAT_IMAGE_CHARS } from "./limits";
import type { Member } from "./member";
import type { Membership, News } from "./membership/membership";
import type { Chat, Message } from "./packets";
import { Peer } from "./peer";
import type { Refusal } from "./relay";
import { Roster } from "./roster";
import { type Emoji, Signs } from "./signs";
import { inertName, isRasterImage, wellFormed } from "./text";
import { LocalTrack, type TrackOptions } from "./tracks/local-track";
import type { Wish } from "./tracks/remote-track";
import { Upload } from "./tracks/upload";
import { Files } from "./transfer/files";
import type { LocalFile } from "./transfer/upload";
import { type Step, Visit } from "./visit";

/** A connection that is beyond repair is replaced this many times for each member. */
const MAX_RELINKS = 5;

/** While `unreachable` (never got in) or `reconnecting` (was in), the room keeps trying. */
export type RoomStatus = "connecting" | "joined" | "unreachable" | "reconnecting" | "left";

/** Why chat cannot be sent: nobody can be reached, we lack the right, or the recipient is not here or not sealed. */
export type ChatObstacle = "offline" | "not_allowed" | "absent" | "unsealed";

export interface RoomOptions {
  /** The `ws:` or `wss:` address of `/signaling`. */
  readonly relayUrl: URL;
  /** Not awaited, so that the socket can open meanwhile. */
  readonly keys: Derivation;
  readonly username: string;
  /** Used only with a relay that names none, and awaited only then. */
  readonly iceServers?: RTCIceServer[] | Promise<RTCIceServer[]>;
  readonly identity: Identity;
  /** For verified peers, and a hosted room's decisions. */
  readonly store: Store;
  /** Whether to refuse base clients. */
  readonly sealedOnly?: boolean;
  /** Whether to hide our addresses from peers, by using nothing but TURN. */
  readonly turnOnly?: boolean;
  /** What we wish of each new track, until its `wish` is set. The default is `full`. */
  readonly firstWish?: Wish;
  /** Makes it that group's room. `relayUrl` must then be the group's. */
  readonly group?: Group;
}

export class Room {
  readonly fingerprint: Fingerprint;
  readonly verified: VerifiedPeers;
  /** Only a hosted room has one. */
  readonly ledger: Ledger | null;
  readonly group: Group | undefined;
  readonly status: Signal<RoomStatus> = signal("connecting");
  /** Why the last attempt or stay ended, if the relay said that one of its limits was the cause. */
  readonly refusal: Signal<Refusal | null> = signal(null);
  /** What we may do. */
  readonly access: Signal<Access>;
  /** Counts the times that a host has ended our audio tracks. */
  readonly mutes: Signal<number> = signal(0);
  /** Everyone else. */
  readonly members: ReadonlySignal<readonly Member[]>;
  /** Those of them with whom we exchange chat and resources. */
  readonly peers: ReadonlySignal<readonly Peer[]>;
  /** Our tracks. */
  readonly provided: Signal<readonly LocalTrack[]> = signal([]);
  readonly upload: Upload;
  /** Our own. Set `recording` before anything is recorded. */
  readonly signs: Signs = new Signs();
  /** The raised hands, ours too, the earliest first. */
  readonly hands: ReadonlySignal<readonly Signs[]> = computed(() => this.#queueOfHands());
  readonly chat: ChatLog = new ChatLog();
  readonly files: Files = new Files(() => this.access.peek().mayPresent);
  readonly #username: string;
  readonly #hooks: GroupHooks | undefined;
  readonly #firstWish: Wish;
  readonly #roster: Roster;
  readonly #visit: Visit;
  readonly #relinks = new WeakMap<Member, number>();
  readonly #stopFollowing: () => void;
  #network: Network;
  /** Kept here for a knock that comes before we have ever reached the relay. */
  #knock: number | null = null;

  private constructor(options: RoomOptions, verified: VerifiedPeers, ledger: Ledger | null) {
    const { turnOnly = false, sealedOnly = false, firstWish = "full", group } = options;
    this.#username = inertName(options.username);
    this.fingerprint = options.identity.fingerprint;
    this.verified = verified;
    this.ledger = ledger;
    this.group = group;
    this.access = signal(ledger?.authority.access(this.fingerprint) ?? PLAIN_ACCESS);
    this.#network = { iceServers: [], turnOnly };
    this.#firstWish = firstWish;
    this.#roster = new Roster(verified, !!(ledger ?? group));
    this.members = this.#roster.members;
    this.peers = this.#roster.peers;
    this.upload = new Upload(this.#roster.linked);
    this.#stopFollowing = verified.follow();
    const iceServers = Promise.resolve(options.iceServers ?? []);
    const hooks = group?.attach(this, options, this.#roster, () => this.#visit);
    this.#hooks = hooks;
    this.#visit = new Visit(
      { ...options, iceServers, sealedOnly, username: this.#username, authority: ledger?.authority ?? null, hooks },
      {
        iceServers: (servers) => this.#changeNetwork({ iceServers: servers }),
        entered: () => {
          this.#setStatus("joined", null);
          this.#sendKnock();
        },
        listed: () => this.#roster.listed(),
        news: (news, membership, now) => this.#follow(news, membership, now),
        record: (id, record) => this.#roster.peer(id)?.carry(record),
        frame: (id, text) => this.#roster.peer(id)?.files.frameArrived(text),
        lost: (refusal) => {
          const wasIn = this.status.peek() === "joined" || this.status.peek() === "reconnecting";
          this.#setStatus(wasIn ? "reconnecting" : "unreachable", refusal);
        },
      },
    );
  }

  /** Resolves once what is stored has been read. `status` tells the rest. */
  static async join(options: RoomOptions): Promise<Room> {
    const { keys, store, group } = options;
    const ledger = group ? null : keys.owner && Ledger.open(keys.owner, (await keys).hash, store);
    return new Room(options, await VerifiedPeers.open(store), await ledger);
  }

  /** In a group, it is the attested one as soon as we have entered, unless that is empty. */
  get username(): string {
    return this.group?.own.value?.name || this.#username;
  }

  /** The STUN and TURN servers that the site names now. There are none before we have joined. */
  get iceServers(): RTCIceServer[] {
    return this.#network.iceServers;
  }

  /** What keeps chat from going to everyone, or privately to one member. */
  chatObstacle(to: Member | null): ChatObstacle | null {
    const { standing, mayChat } = this.access.value;
    if (standing !== "admitted" || !mayChat) return "not_allowed";
    if (this.status.value !== "joined" && this.peers.value.length === 0) return "offline";
    if (to && !to.isLinked) return "absent";
    return to?.trust.value === "base" ? "unsealed" : null;
  }

  /** Sends to everyone, or privately to one member, unless it gives the reason why not. */
  say(text: string, to: Member | null = null): ChatObstacle | null {
    return this.#chat({ text: wellFormed(text) }, to);
  }

  /** The same for a raster image as a `data:` URL. Throws for anything else, and beyond `MAX_CHAT_IMAGE_CHARS`. */
  showImage(image: string, to: Member | null = null): ChatObstacle | null {
    if (image.length > MAX_CHAT_IMAGE_CHARS || !isRasterImage(image)) throw new RangeError("Not a small raster image.");
    return this.#chat({ image }, to);
  }

  /** Our hand goes behind every one that we know of, so that no clock is needed. */
  raiseHand(raised: boolean): void {
    if (raised === (this.signs.hand.peek() !== null)) return;
    const last = this.hands.peek().at(-1)?.hand.peek() ?? 0;
    this.signs.hand.value = raised ? Math.min(last + 1, Number.MAX_SAFE_INTEGER) : null;
  }

  /** It needs the right to chat. */
  react(reaction: Emoji): void {
    if (this.chatObstacle(null) || !this.signs.react(reaction)) return;
    for (const peer of this.#roster.linked.peek()) if (peer.has("meeting")) peer.send({ reaction });
  }

  /** Without the right to present, the track is not taken on. */
  provideTrack(media: MediaStreamTrack, label: string, options?: TrackOptions): LocalTrack {
    const track = new LocalTrack(media, label, options);
    if (!this.access.peek().mayPresent) return track;
    // Queued first, to come ahead of what peers say about it. A host may end it while the step waits.
    this.#run((membership, now) => {
      if (this.provided.peek().includes(track)) membership.sendToAll({ provide: track.description }, now);
    });
    this.provided.value = [...this.provided.peek(), track];
    return track;
  }

  provideFile(file: File): LocalFile {
    return this.files.provide(file);
  }

  withdraw(track: LocalTrack): void {
    if (!this.provided.peek().includes(track)) return;
    this.provided.value = this.provided.peek().filter((other) => other !== track);
    this.#tellEveryone({ provide_stop: { id: track.id } });
  }

  /** Decides as a host, unless it gives the reason why not. In a group, `member` picks one of those with that key. */
  async decide(decision: Decision, member?: Member): Promise<Objection | "offline" | null> {
    if (this.#hooks) return this.#hooks.decide(decision, member);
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

  /** Present peers have already seen our addresses, but nothing more goes to them directly. */
  setTurnOnly(turnOnly: boolean): void {
    this.#changeNetwork({ turnOnly });
  }

  /** Call it when the device says so. The room would notice by itself, but later. */
  networkChanged(): void {
    this.#visit.hurry();
    for (const peer of this.#roster.linked.peek()) if (peer.has("resume")) peer.connection.restartIce();
  }

  /** With `mayReturn`, as for a reload, a group keeps our place for a moment, and its pass stays good. */
  leave(how?: { readonly mayReturn: boolean }): void {
    if (this.status.peek() === "left") return;
    this.#hooks?.leave(how);
    this.#stopFollowing();
    this.#visit.close();
    this.upload.stop();
    this.files.stop();
    batch(() => {
      this.#roster.clear();
      this.#setStatus("left", null);
    });
  }

  #setStatus(status: RoomStatus, refusal: Refusal | null): void {
    batch(() => {
      this.status.value = status;
      this.refusal.value = refusal;
    });
  }

  #changeNetwork(change: Partial<Network>): void {
    this.#network = { ...this.#network, ...change };
    for (const { connection } of this.#roster.linked.peek()) connection.setNetwork(this.#network);
  }

  #follow(news: News, membership: Membership, now: number): void {
    switch (news.kind) {
      case "seen":
        this.#roster.seen(news.id, news.view, (member) => this.#link(member, membership.weLead(member.id)));
        if (news.view.presence !== "linked") membership.setChannel(news.id, "down", now);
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
        if (news.own) this.#muted();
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

  #link(member: Member, weLead: boolean): Peer {
    const { id } = member;
    // What an earlier link with the same member left in the queue must not reach the present one.
    const whileLinked = (step: Step): void =>
      this.#run((membership, now) => (this.#roster.peer(id) === peer ? step(membership, now) : undefined));
    const peer: Peer = new Peer(member, {
      weLead,
      network: this.#network,
      firstWish: this.#firstWish,
      tracks: this.provided,
      signs: this.signs,
      files: this.files,
      send: (message) =>
        whileLinked((membership, now) => membership.send(id, this.#hooks?.narrow(message) ?? message, now)),
      sendFrame: (text) => this.#visit.sendFrame(id, text),
      channelChanged: (state) => whileLinked((membership, now) => membership.setChannel(id, state, now)),
      recordArrived: (record) => this.#visit.hearChannel(id, record),
      interrupted: () => this.#visit.probe(),
      relink: () => {
        const count = (this.#relinks.get(member) ?? 0) + 1;
        this.#relinks.set(member, count);
        if (count <= MAX_RELINKS) whileLinked((membership, now) => membership.relink(id, now));
      },
      chat: (content, isPrivate) => {
        const { name, fingerprint, attestation } = member.view.value;
        const to = isPrivate ? { peerId: null, name: this.username } : null;
        this.chat.add({ peerId: id, name, fingerprint, vouched: attestation?.vouched }, content, to);
      },
    });
    return peer;
  }

  #chat(chat: Chat, to: Member | null): ChatObstacle | null {
    const obstacle = this.chatObstacle(to);
    if (obstacle) return obstacle;
    const author: Author = { peerId: null, name: this.username, fingerprint: this.fingerprint };
    this.chat.add(author, chat, to && { peerId: to.id, name: to.name.value });
    if (to) this.#run((membership, now) => membership.send(to.id, { private_chat: chat }, now));
    else if (!this.#hooks?.post(chat)) this.#tellEveryone({ chat });
    return null;
  }

  /** Hands that went up at the same moment are ordered by key and name, which is the same on every screen. */
  #queueOfHands(): Signs[] {
    const everyone = [
      { signs: this.signs, rank: this.fingerprint + this.username },
      ...this.peers.value.map(({ signs, member: { view } }) => ({
        signs,
        rank: view.value.fingerprint + view.value.name,
      })),
    ];
    return everyone
      .filter(({ signs }) => signs.hand.value !== null)
      .sort((a, b) => (a.signs.hand.value ?? 0) - (b.signs.hand.value ?? 0) || (a.rank < b.rank ? -1 : 1))
      .map(({ signs }) => signs);
  }

  #muted(): void {
    this.#withdrawAll(({ kind }) => kind === "audio");
    this.mutes.value++;
  }

  #withdrawAll(chosen: (track: LocalTrack) => boolean): void {
    for (const track of this.provided.peek().filter(chosen)) this.withdraw(track);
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
