// A member whom we are linked with: its connection, and the modules for the tracks, files and signs between us.
import type { ReadonlySignal } from "@preact/signals-core";
import type { Bytes } from "./bytes";
import { Carrier, type CarrierEvents } from "./carrier";
import { Connection, type ConnectionState, type Network } from "./connection";
import type { Member } from "./member";
import type { Feature } from "./membership/seat";
import { type Chat, type Message, SEALED_CHANNEL } from "./packets";
import { Signs } from "./signs";
import { IncomingTracks } from "./tracks/incoming";
import type { LocalTrack } from "./tracks/local-track";
import { OutgoingTracks } from "./tracks/outgoing";
import type { RemoteTrack, Wish } from "./tracks/remote-track";
import type { Files } from "./transfer/files";
import type { FileLinkEvents } from "./transfer/link";

/** What a peer needs of the room around it. */
export interface PeerContext extends CarrierEvents {
  readonly weLead: boolean;
  readonly network: Network;
  readonly firstWish: Wish;
  readonly tracks: ReadonlySignal<readonly LocalTrack[]>;
  readonly signs: Signs;
  readonly files: Files;
  send(message: Message): void;
  sendFrame(text: string): boolean;
  chat(content: Chat, isPrivate: boolean): void;
  /** The path to this peer has stopped working, and so may the one to the relay. */
  interrupted(): void;
  /** Asks for a new peer in place of this one. */
  relink(): void;
}

export class Peer {
  readonly id: number;
  readonly member: Member;
  /** Whether our id was the higher one when the session began. */
  readonly weLead: boolean;
  readonly connection: Connection;
  /** What it provides. */
  readonly tracks: ReadonlySignal<readonly RemoteTrack[]>;
  readonly signs: Signs = new Signs();
  readonly outgoing: OutgoingTracks;
  readonly files: FileLinkEvents;
  readonly #incoming: IncomingTracks;
  readonly #context: PeerContext;
  readonly #stopShowingSigns: () => void;
  #carrier: Carrier | null = null;
  #gone = false;

  constructor(member: Member, context: PeerContext) {
    this.id = member.id;
    this.member = member;
    this.weLead = context.weLead;
    this.#context = context;
    this.connection = new Connection(context.network, {
      send: (message) => this.send(message),
      weYield: () => !this.has("tiebreak") || !context.weLead,
      theyOpen: () => this.has("meeting") && !context.weLead,
      trackArrived: (streamId, receiver) => this.#incoming.trackArrived(streamId, receiver),
      channelArrived: (channel) => this.#channelArrived(channel),
      stateChanged: (state) => this.#follow(state),
      beyondRepair: () => this.has("resume") && context.relink(),
    });
    this.#incoming = new IncomingTracks(this, context.firstWish);
    this.tracks = this.#incoming.all;
    this.outgoing = new OutgoingTracks(this, member, this.connection, context.tracks);
    this.#stopShowingSigns = context.signs.showTo(this);
    this.files = context.files.link({
      member,
      leads: context.weLead,
      send: (message) => this.send(message),
      openChannel: (label) => this.connection.openChannel(label),
      sendFrame: (text) => !this.#gone && context.sendFrame(text),
    });
    if (this.#isSealed && context.weLead) this.#openCarrier();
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
    for (const part of [this.files, this.#incoming, this.outgoing, this.signs]) part.receive(message);
    if ("chat" in message) this.#context.chat(message.chat, false);
    else if ("private_chat" in message) this.#context.chat(message.private_chat, true);
    else if ("offer" in message) this.connection.negotiation.receiveOffer(message.offer);
    else if ("answer" in message) this.connection.negotiation.receiveAnswer(message.answer);
    else if ("ice_candidate" in message) this.connection.negotiation.receiveCandidate(message.ice_candidate);
  }

  /** Sends a sealed record on the pair's channel, if it is open. */
  carry(record: Bytes): void {
    this.#carrier?.send(record);
  }

  /** Whether the relay joins us with the member. */
  relayChanged(reaches: boolean): void {
    this.files.relayChanged(reaches);
    if (reaches && this.connection.state.peek() !== "connected") this.connection.restartIce();
  }

  /** Drops its audio tracks, whether or not it stops sending them. */
  mute(): void {
    this.#incoming.drop(({ kind }) => kind === "audio");
  }

  /** Drops all that it provides. */
  revoke(): void {
    this.#incoming.drop(() => true);
    this.files.revoke();
  }

  /** The peer left the room. We send it nothing more, but transfers in flight get their chance to end. */
  depart(): void {
    this.#end();
    this.files.relayChanged(false);
    void this.files.depart().then(() => this.close());
  }

  /** Ends everything at once. */
  close(): void {
    this.#end();
    this.files.close();
    this.connection.close();
  }

  get #isSealed(): boolean {
    return this.member.view.peek().fingerprint !== null;
  }

  #end(): void {
    this.#gone = true;
    this.#stopShowingSigns();
    this.outgoing.close();
    this.#incoming.close();
  }

  #follow(state: ConnectionState): void {
    if (state === "connected") {
      if (this.#carrier?.isOpen) this.#context.channelChanged("open");
      this.files.connectionChanged("up");
    } else if (state === "interrupted" || state === "failed") {
      // A channel stays open for as long as its path might mend. Meanwhile the restart must go through the relay.
      if (this.#carrier?.isOpen) this.#context.channelChanged("down");
      if (state === "interrupted") this.#context.interrupted();
      // Files may be what first opens the connection, while they are still being linked.
      else queueMicrotask(() => this.files.connectionChanged("failed"));
    }
  }

  #openCarrier(): void {
    try {
      this.#carrier = new Carrier(this.connection.openChannel(SEALED_CHANNEL), this.#context);
    } catch {
      // The connection shows as failed, and the records keep going through the relay.
    }
  }

  #channelArrived(channel: RTCDataChannel): void {
    if (channel.label === SEALED_CHANNEL && this.#isSealed && !this.#carrier?.isOpen) {
      this.#carrier = new Carrier(channel, this.#context);
    } else {
      this.files.channelArrived(channel);
    }
  }
}
