// The files between us and one linked member: what it offers, and the transports that we agree on.
// No transfer can begin before something is offered, so the code that runs them comes later, as an `Exchange`.
import { type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import { type Bytes, toBase64 } from "../bytes";
import { type Message, type Resource, STREAMS_CHANNEL, type Transports } from "../packets";
import type { Exchange } from "./exchange";
import { MAX_FILES_PER_PEER } from "./limits";
import type { ConnectionNews, FileLink, FileLinkEvents } from "./link";
import { RemoteFile } from "./remote-file";
import { isOneFile, type LocalFile } from "./upload";

/** What one member's files need of the room's. */
export interface FilesContext {
  readonly ours: ReadonlySignal<readonly LocalFile[]>;
  offerArrived(): void;
  /** Nothing more may be taken from that member. */
  revoked(peer: PeerFiles): void;
  gone(peer: PeerFiles): void;
}

export class PeerFiles implements FileLinkEvents {
  readonly link: FileLink;
  readonly hasStreams: boolean;
  readonly offers: Signal<readonly RemoteFile[]> = signal([]);
  exchange: Exchange | null = null;
  connectionFailed = false;
  readonly #context: FilesContext;
  readonly #relayKey: Bytes = crypto.getRandomValues(new Uint8Array(32));
  #transports: Transports | null = null;
  #channel: RTCDataChannel | null = null;
  #relayReaches = true;
  #gone = false;

  constructor(link: FileLink, context: FilesContext) {
    this.link = link;
    this.#context = context;
    const { features, fingerprint } = link.member.view.peek();
    this.hasStreams = fingerprint !== null && features.includes("streams");
  }

  /** Comes after the offers that we have now, and so tells the member that it has heard them all. */
  sendTransports(): void {
    if (this.hasStreams) this.link.send({ transports: { webrtc: true, relay: toBase64(this.#relayKey) } });
  }

  /** Makes transfers possible, and only then tells the member what we offer. */
  equip(Runner: typeof Exchange): void {
    if (this.exchange) return;
    this.exchange = new Runner(this.link, this.#context.ours, this.#relayKey);
    const { pair } = this.exchange;
    pair.relayChanged(this.#relayReaches);
    if (this.#transports?.relay) pair.allowRelay(this.#transports.relay);
    pair.useChannel(this.#channel);
    for (const file of this.#context.ours.peek()) this.announce(file);
  }

  announce(file: LocalFile): void {
    if (this.#isToldOf(file)) this.link.send({ provide: file.description });
  }

  withdraw(file: LocalFile): void {
    if (this.#isToldOf(file)) this.link.send({ provide_stop: { id: file.description.id } });
    this.exchange?.stopRequested(file.description.id);
  }

  receive(message: Message): void {
    if ("provide" in message) this.#provided(message.provide);
    else if ("provide_stop" in message) this.#withdrawn(message.provide_stop.id);
    else if ("request" in message) this.exchange?.requested(message.request.id);
    else if ("request_stop" in message) this.exchange?.stopRequested(message.request_stop.id);
    else if ("transports" in message) this.#agree(message.transports);
  }

  channelArrived(channel: RTCDataChannel): void {
    // It can overtake the message that allows it.
    const isAllowed = this.hasStreams && !this.link.leads && (this.#transports === null || this.#transports.webrtc);
    if (channel.label === STREAMS_CHANNEL && isAllowed && !this.#gone) this.#useChannel(channel);
    else if (!this.exchange?.acceptBase(channel)) channel.close();
  }

  frameArrived(text: string): void {
    if (this.hasStreams) this.exchange?.pair.frameArrived(text);
  }

  relayChanged(reaches: boolean): void {
    this.#relayReaches = reaches;
    this.exchange?.pair.relayChanged(reaches);
  }

  connectionChanged(news: ConnectionNews): void {
    this.connectionFailed = news === "failed";
    if (news !== "up") this.exchange?.stopBase("no_connection");
    // After a failure the channel stays: it goes quiet, and answers again if ICE recovers.
    if (news === "replaced") this.#useChannel(null);
    if (news !== "failed") this.#openChannel();
  }

  revoke(): void {
    this.#dropOffers();
    this.#context.revoked(this);
  }

  async depart(): Promise<void> {
    this.#go();
    await this.exchange?.depart();
  }

  close(): void {
    const { gone, view } = this.link.member;
    this.#go();
    if (view.peek().access.standing !== "admitted") this.#context.revoked(this);
    this.exchange?.stopBase(gone.peek() ? "sender_left" : "no_connection");
    this.exchange?.pair.close();
    this.#useChannel(null);
  }

  #go(): void {
    this.#gone = true;
    this.#dropOffers();
    this.#context.gone(this);
  }

  #isToldOf({ source }: LocalFile): boolean {
    return this.exchange !== null && (this.hasStreams || isOneFile(source.shape));
  }

  #agree(theirs: Transports): void {
    if (!this.hasStreams || this.#transports) return;
    this.#transports = theirs;
    if (theirs.relay) this.exchange?.pair.allowRelay(theirs.relay);
    if (theirs.webrtc) this.#openChannel();
    else this.#useChannel(null);
  }

  #openChannel(): void {
    const isAlive = this.#channel?.readyState === "open" || this.#channel?.readyState === "connecting";
    if (isAlive || this.#gone || !this.link.leads || !this.#transports?.webrtc) return;
    try {
      this.#useChannel(this.link.openChannel(STREAMS_CHANNEL));
    } catch {
      // The connection shows as failed, and streams go through the relay.
    }
  }

  #useChannel(channel: RTCDataChannel | null): void {
    this.#channel?.close();
    this.#channel = channel;
    this.exchange?.pair.useChannel(channel);
  }

  #provided(description: Resource): void {
    const files = this.offers.peek();
    const isNew = description.kind === "file" && !files.some(({ id }) => id === description.id);
    if (!isNew || this.#gone || files.length >= MAX_FILES_PER_PEER) return;
    this.offers.value = [...files, new RemoteFile(this, description)];
    this.#context.offerArrived();
  }

  #withdrawn(id: string): void {
    const file = this.offers.peek().find((offered) => offered.id === id);
    if (!file) return;
    file.wasWithdrawn = true;
    file.offered.value = false;
    this.offers.value = this.offers.peek().filter((offered) => offered !== file);
    this.exchange?.withdrawn(id);
  }

  #dropOffers(): void {
    for (const { offered } of this.offers.peek()) offered.value = false;
    this.offers.value = [];
  }
}
