// The WebRTC connection to one peer: opened on first use, it carries tracks and data channels and tells its state.
import { type Signal, signal } from "@preact/signals-core";
import { Negotiation, type NegotiationPartner } from "./negotiation";

/** With no usable candidate at all, a browser keeps trying without ever reporting a failure. */
const CONNECT_TIMEOUT_MS = 30_000;

export type ConnectionState = "idle" | "connecting" | "connected" | "interrupted" | "failed";

export interface ConnectionPartner extends NegotiationPartner {
  trackArrived(streamId: string, track: MediaStreamTrack): void;
  channelArrived(channel: RTCDataChannel): void;
  /** May be repeated. */
  connectionUp(): void;
  connectionFailed(): void;
}

interface Opened {
  readonly rtc: RTCPeerConnection;
  readonly negotiation: Negotiation;
}

export class Connection {
  readonly state: Signal<ConnectionState> = signal("idle");
  readonly #iceServers: RTCIceServer[];
  readonly #partner: ConnectionPartner;
  /** Reused, or each toggle of a camera would lengthen the SDP for good. */
  readonly #spareTransceivers = new Set<RTCRtpTransceiver>();
  readonly #sending = new Map<RTCRtpTransceiver, MediaStream>();
  #opened: Opened | null = null;
  #deadline: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor(iceServers: RTCIceServer[], partner: ConnectionPartner) {
    this.#iceServers = iceServers;
    this.#partner = partner;
  }

  get negotiation(): Negotiation {
    return this.#open().negotiation;
  }

  /** Sends the track under the stream's id, until the returned function is called. */
  sendTrack(track: MediaStreamTrack, stream: MediaStream): () => void {
    const { rtc } = this.#open();
    const spare = [...this.#spareTransceivers].find(({ receiver }) => receiver.track.kind === track.kind);
    // Not `sendonly`: a peer that calls `addTrack` sends its own track on the same media section.
    const transceiver = spare ?? rtc.addTransceiver(track, { direction: "sendrecv", streams: [stream] });
    if (spare) {
      this.#spareTransceivers.delete(spare);
      spare.direction = "sendrecv";
      spare.sender.setStreams(stream);
      spare.sender.replaceTrack(track).catch(() => this.#fail());
    }
    this.#sending.set(transceiver, stream);
    return () => {
      this.#sending.delete(transceiver);
      // The peer can stop a transceiver by rejecting its section.
      if (this.#closed || transceiver.direction === "stopped") return;
      transceiver.direction = "recvonly";
      transceiver.sender.replaceTrack(null).catch(() => this.#fail());
      this.#spareTransceivers.add(transceiver);
    };
  }

  /** A reliable, ordered channel. */
  openChannel(label: string): RTCDataChannel {
    return this.#open().rtc.createDataChannel(label);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#deadline);
    this.#opened?.rtc.close();
  }

  #open(): Opened {
    if (this.#opened) return this.#opened;
    this.state.value = "connecting";
    let rtc: RTCPeerConnection;
    try {
      rtc = new RTCPeerConnection({ iceServers: this.#iceServers, bundlePolicy: "max-bundle" });
    } catch (error) {
      // WebRTC is switched off, or the server names a malformed STUN or TURN address.
      this.#fail();
      throw error;
    }
    rtc.ontrack = ({ track, streams: [stream] }) => stream && this.#partner.trackArrived(stream.id, track);
    rtc.ondatachannel = ({ channel }) => this.#partner.channelArrived(channel);
    rtc.onconnectionstatechange = () => this.#follow(rtc.connectionState);
    const negotiation = new Negotiation(rtc, this.#partner, (agreed) =>
      agreed ? this.#agreed(rtc) : this.#refused(rtc),
    );
    this.#deadline = setTimeout(() => this.#fail(), CONNECT_TIMEOUT_MS);
    this.#opened = { rtc, negotiation };
    return this.#opened;
  }

  #follow(state: RTCPeerConnectionState): void {
    if (state === "connected") {
      clearTimeout(this.#deadline);
      this.state.value = "connected";
      this.#partner.connectionUp();
    } else if (state === "disconnected") {
      this.state.value = "interrupted";
    } else if (state === "failed") {
      this.#fail();
    }
  }

  #agreed(rtc: RTCPeerConnection): void {
    // Applying a description resets each sender's stream to the one it names, undoing a change made meanwhile.
    for (const [{ sender, direction }, stream] of this.#sending) if (direction !== "stopped") sender.setStreams(stream);
    this.#follow(rtc.connectionState);
  }

  /** A description that the browser refuses does no harm to what already flows. */
  #refused(rtc: RTCPeerConnection): void {
    if (rtc.connectionState !== "connected") this.#fail();
  }

  #fail(): void {
    if (this.#closed) return;
    this.state.value = "failed";
    this.#partner.connectionFailed();
  }
}
