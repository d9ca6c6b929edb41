// A member whom we are linked with: its connection, the tracks that it provides, and those it has requested of us.
import { type Signal, signal } from "@preact/signals-core";
import type { Bytes } from "./bytes";
import { Carrier, type CarrierEvents } from "./carrier";
import { Connection } from "./connection";
import { MAX_TRACKS_PER_PEER } from "./limits";
import type { Member } from "./member";
import type { Feature } from "./membership/seat";
import { type Chat, type Message, type Resource, SEALED_CHANNEL } from "./packets";
import { inertLabel } from "./text";
import { RemoteTrack } from "./track";
import type { Files } from "./transfer/files";
import type { FileLinkEvents } from "./transfer/link";

/** Something that we provide. */
export interface LocalResource {
  readonly description: Resource;
  /** Starts the flow to one peer. The returned function stops it. */
  serve(peer: Peer): () => void;
}

/** What a peer needs of the room around it. */
export interface PeerContext extends CarrierEvents {
  readonly ownId: number;
  readonly iceServers: RTCIceServer[];
  readonly files: Files;
  send(message: Message): void;
  sendFrame(text: string): boolean;
  localResource(id: string): LocalResource | undefined;
  chat(content: Chat, isPrivate: boolean): void;
}

export class Peer {
  readonly id: number;
  readonly member: Member;
  readonly tracks: Signal<readonly RemoteTrack[]> = signal([]);
  readonly files: FileLinkEvents;
  readonly connection: Connection;
  readonly #context: PeerContext;
  #carrier: Carrier | null = null;
  /** How to stop each resource that flows to this peer. */
  readonly #served = new Map<string, () => void>();
  #gone = false;

  constructor(member: Member, context: PeerContext) {
    this.id = member.id;
    this.member = member;
    this.#context = context;
    this.connection = new Connection(context.iceServers, {
      send: (message) => this.send(message),
      weYield: () => !this.has("tiebreak") || context.ownId < member.id,
      trackArrived: (streamId, track) => this.#trackArrived(streamId, track),
      channelArrived: (channel) => this.#channelArrived(channel),
      connectionUp: () => this.files.connectionChanged("up"),
      connectionFailed: () => {
        context.channelChanged(false);
        this.files.connectionChanged("failed");
      },
    });
    this.files = context.files.link({
      member,
      leads: context.ownId > member.id,
      send: (message) => this.send(message),
      openChannel: (label) => this.connection.openChannel(label),
      sendFrame: (text) => !this.#gone && context.sendFrame(text),
    });
    if (this.#isSealed && context.ownId > member.id) this.#openCarrier();
  }

  /** Whether the peer announced an extension. */
  has(feature: Feature): boolean {
    return this.member.view.peek().features.includes(feature);
  }

  /** Every message to this peer passes through here. */
  send(message: Message): void {
    if (!this.#gone) this.#context.send(message);
  }

  /** Every message from this peer passes through here. */
  receive(message: Message): void {
    this.files.receive(message);
    if ("chat" in message) this.#context.chat(message.chat, false);
    else if ("private_chat" in message) this.#context.chat(message.private_chat, true);
    else if ("provide" in message) this.#provided(message.provide);
    else if ("provide_stop" in message) this.#withdrawn(message.provide_stop.id);
    else if ("request" in message) this.#requested(message.request.id);
    else if ("request_stop" in message) this.stopServing(message.request_stop.id);
    else if ("offer" in message) this.connection.negotiation.receiveOffer(message.offer);
    else if ("answer" in message) this.connection.negotiation.receiveAnswer(message.answer);
    else if ("ice_candidate" in message) this.connection.negotiation.receiveCandidate(message.ice_candidate);
  }

  /** Sends a sealed record on the pair's channel, if it is open. */
  carry(record: Bytes): void {
    this.#carrier?.send(record);
  }

  /** Drops its audio tracks, whether or not it stops sending them. */
  mute(): void {
    this.#dropTracks(({ kind }) => kind === "audio");
  }

  /** Drops all that it provides. */
  revoke(): void {
    this.#dropTracks(() => true);
    this.files.revoke();
  }

  stopServing(resourceId: string): void {
    const stop = this.#served.get(resourceId);
    this.#served.delete(resourceId);
    stop?.();
  }

  /** The peer left the room. We send it nothing more, but transfers in flight get their chance to end. */
  depart(): void {
    this.#gone = true;
    for (const id of this.#served.keys()) this.stopServing(id);
    this.files.relayChanged(false);
    void this.files.depart().then(() => this.close());
  }

  /** Ends everything at once. */
  close(): void {
    this.#gone = true;
    this.files.close();
    for (const id of this.#served.keys()) this.stopServing(id);
    this.connection.close();
  }

  get #isSealed(): boolean {
    return this.member.view.peek().fingerprint !== null;
  }

  #openCarrier(): void {
    try {
      this.#carrier = new Carrier(this.connection.openChannel(SEALED_CHANNEL), this.#context);
    } catch {
      // The connection shows as failed, and the records keep going through the relay.
    }
  }

  #dropTracks(chosen: (track: RemoteTrack) => boolean): void {
    for (const { id } of this.tracks.value.filter(chosen)) this.send({ request_stop: { id } });
    this.tracks.value = this.tracks.value.filter((track) => !chosen(track));
  }

  #provided(description: Resource): void {
    const { id, kind, track_kind, label } = description;
    const tracks = this.tracks.value;
    if (tracks.some((track) => track.id === id)) return;
    if (kind === "track" && track_kind && tracks.length < MAX_TRACKS_PER_PEER) {
      this.tracks.value = [...tracks, new RemoteTrack(id, track_kind, inertLabel(label ?? ""))];
      this.send({ request: { id } });
    }
  }

  #withdrawn(id: string): void {
    this.tracks.value = this.tracks.value.filter((track) => track.id !== id);
  }

  /** A repeated request starts over, so each resource flows to a peer at most once at a time. */
  #requested(id: string): void {
    const resource = this.#context.localResource(id);
    if (!resource) return;
    this.stopServing(id);
    this.#served.set(id, resource.serve(this));
  }

  #trackArrived(streamId: string, media: MediaStreamTrack): void {
    const requested = this.tracks.value.find(({ id, kind }) => id === streamId && kind === media.kind);
    if (requested) requested.media.value = media;
  }

  #channelArrived(channel: RTCDataChannel): void {
    if (channel.label === SEALED_CHANNEL && this.#isSealed && !this.#carrier?.isOpen) {
      this.#carrier = new Carrier(channel, this.#context);
    } else {
      this.files.channelArrived(channel);
    }
  }
}
