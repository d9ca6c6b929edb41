// The WebRTC connection to one peer: opened on first use, it carries tracks and data channels, tells its state, and
// keeps looking for a path whenever it has none.
import { batch, type Signal, signal } from "@preact/signals-core";
import { hasTurn } from "./ice";
import { Negotiation } from "./negotiation";
import type { Message } from "./packets";
import { QualityMeter } from "./quality";
import { Senders } from "./tracks/senders";
import { UdpTurn } from "./udp-turn";

/** With no usable candidate at all, a browser may keep trying without ever reporting a failure. */
const CONNECT_TIMEOUT_MS = 30_000;
/** Before each ICE restart. The first gives a brief interruption the time to pass by itself. */
const RESTART_DELAYS_MS = [2000, 8000, 15_000];
const LAST_RESTART_DELAY_MS = 30_000;

export type ConnectionState = "idle" | "connecting" | "connected" | "interrupted" | "failed";

export type Fault =
  /** WebRTC is switched off, or the browser refuses a STUN or TURN address. */
  | "unavailable"
  /** The browser would not take the peer's description. */
  | "refused"
  /** There is no direct path, and no TURN server to go round by. */
  | "no_turn"
  /** We use TURN only, and there is none. */
  | "turn_required"
  /** The TURN server gave us no address. */
  | "turn_unreachable"
  /** Not even TURN helped, so the obstacle is likely on the peer's side. */
  | "no_path"
  /** It had worked. */
  | "lost";

export interface Network {
  readonly iceServers: RTCIceServer[];
  /** Whether to hide our addresses from peers, by using nothing but TURN. */
  readonly turnOnly: boolean;
}

export interface ConnectionPartner {
  send(message: Message): void;
  /** Whether our offer gives way when both sides have made one. */
  weYield(): boolean;
  /** Whether the peer makes an offer as soon as we are linked. */
  theyOpen(): boolean;
  trackArrived(streamId: string, receiver: RTCRtpReceiver): void;
  channelArrived(channel: RTCDataChannel): void;
  /** May repeat a state. */
  stateChanged(state: ConnectionState): void;
  /** No ICE restart can mend it. */
  beyondRepair(): void;
}

interface Opened {
  readonly rtc: RTCPeerConnection;
  readonly negotiation: Negotiation;
  readonly senders: Senders;
}

export class Connection {
  readonly state: Signal<ConnectionState> = signal("idle");
  /** Why the state is `failed`. */
  readonly fault: Signal<Fault | null> = signal(null);
  readonly quality: QualityMeter = new QualityMeter();
  readonly #partner: ConnectionPartner;
  readonly #udpTurn = new UdpTurn();
  #network: Network;
  /** Those that the browser has been given. */
  #servers: RTCIceServer[] = [];
  #opened: Opened | null = null;
  #deadline: ReturnType<typeof setTimeout> | undefined;
  #restart: ReturnType<typeof setTimeout> | undefined;
  #restarts = 0;
  #hasTurnAddress = false;
  #hasWorked = false;
  #closed = false;

  constructor(network: Network, partner: ConnectionPartner) {
    this.#network = network;
    this.#partner = partner;
    this.quality.latest.subscribe(async (quality) => {
      const shouldMove = await this.#udpTurn.measured(quality?.onTcp ?? false, this.#network.iceServers);
      if (shouldMove && !this.#closed) this.#opened?.rtc.restartIce();
    });
  }

  /** Like `senders` and `openChannel`, it throws where there is no WebRTC. */
  get negotiation(): Negotiation {
    return this.#open().negotiation;
  }

  get senders(): Senders {
    return this.#open().senders;
  }

  /** A reliable, ordered channel. */
  openChannel(label: string): RTCDataChannel {
    return this.#open().rtc.createDataChannel(label);
  }

  /** Looks for paths anew. What flows goes on until a new one is found. */
  restartIce(): void {
    const rtc = this.#opened?.rtc;
    if (this.#closed || !rtc?.currentRemoteDescription) return;
    this.#udpTurn.reset();
    rtc.restartIce();
    this.#cancelRestart();
    if (this.state.peek() !== "connected") this.#restartLater();
  }

  /**
   * New servers wait for the next ICE restart: handed over at once, they would turn the next offer into one. Without a
   * path, servers at other addresses are reason for that restart.
   */
  setNetwork(network: Network): void {
    const before = this.#network;
    this.#network = network;
    const rtc = this.#opened?.rtc;
    if (!rtc || this.#closed) return;
    if (network.turnOnly !== before.turnOnly) {
      rtc.setConfiguration({ ...rtc.getConfiguration(), iceTransportPolicy: policy(network) });
      this.restartIce();
    } else if (this.state.peek() !== "connected" && addresses(network) !== addresses(before)) {
      this.restartIce();
    }
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#deadline);
    this.#cancelRestart();
    this.quality.stop();
    this.#opened?.rtc.close();
  }

  #open(): Opened {
    if (this.#opened) return this.#opened;
    let rtc: RTCPeerConnection;
    try {
      this.#servers = this.#network.iceServers;
      rtc = new RTCPeerConnection({
        iceServers: this.#servers,
        iceTransportPolicy: policy(this.#network),
        bundlePolicy: "max-bundle",
      });
    } catch (error) {
      this.#enter("failed", "unavailable");
      throw error;
    }
    rtc.ontrack = ({ receiver, streams: [stream] }) => stream && this.#partner.trackArrived(stream.id, receiver);
    rtc.ondatachannel = ({ channel }) => this.#partner.channelArrived(channel);
    rtc.onconnectionstatechange = () => this.#follow(rtc);
    rtc.addEventListener("icecandidate", ({ candidate }) => this.#gathered(candidate));
    const senders = new Senders(rtc);
    const { send, weYield, theyOpen } = this.#partner;
    const willGather = (): void => this.#renewServers(rtc);
    const partner = { send, weYield, theyOpen, willGather, sendsStereo: () => senders.haveStereo };
    const negotiation = new Negotiation(rtc, partner, (agreed) => {
      if (agreed) senders.agreed();
      if (agreed) this.#follow(rtc);
      // A description that the browser refuses does no harm to what already flows.
      else if (rtc.connectionState !== "connected") this.#enter("failed", "refused");
    });
    this.#deadline = setTimeout(() => this.#enter("failed", this.#diagnose()), CONNECT_TIMEOUT_MS);
    this.#opened = { rtc, negotiation, senders };
    this.#enter("connecting");
    return this.#opened;
  }

  #renewServers(rtc: RTCPeerConnection): void {
    const servers = this.#udpTurn.choose(this.#network.iceServers);
    if (this.#servers === servers) return;
    this.#servers = servers;
    try {
      rtc.setConfiguration({ ...rtc.getConfiguration(), iceServers: this.#servers });
    } catch {
      // The old ones stay, and a direct path needs none.
    }
  }

  #gathered(candidate: RTCIceCandidate | null): void {
    this.#hasTurnAddress ||= candidate?.candidate.includes(" typ relay") ?? false;
    if (candidate === null && this.#network.turnOnly && !this.#hasTurnAddress) this.#enter("failed", this.#diagnose());
  }

  #follow(rtc: RTCPeerConnection): void {
    const state = rtc.connectionState;
    if (state === "connected") {
      clearTimeout(this.#deadline);
      this.#cancelRestart();
      this.#restarts = 0;
      this.#hasWorked = true;
      this.quality.start(rtc);
      this.#enter("connected");
    } else if (state === "failed") {
      this.#enter("failed", this.#diagnose());
    } else if (state === "disconnected" && this.state.peek() === "connected") {
      this.#enter("interrupted");
    }
  }

  #diagnose(): Fault {
    if (this.#hasWorked && !this.#network.turnOnly) return "lost";
    if (!hasTurn(this.#network.iceServers)) return this.#network.turnOnly ? "turn_required" : "no_turn";
    if (!this.#hasTurnAddress) return "turn_unreachable";
    return this.#hasWorked ? "lost" : "no_path";
  }

  #enter(state: ConnectionState, fault: Fault | null = null): void {
    if (this.#closed) return;
    batch(() => {
      this.state.value = state;
      this.fault.value = fault;
    });
    if (state === "interrupted" || state === "failed") {
      this.#udpTurn.reset();
      this.#restartLater();
    }
    this.#partner.stateChanged(state);
  }

  #restartLater(): void {
    const rtc = this.#opened?.rtc;
    if (!rtc || this.#restart !== undefined) return;
    // The side that would yield waits longer, so that mostly only one restarts.
    const delay = (RESTART_DELAYS_MS[this.#restarts] ?? LAST_RESTART_DELAY_MS) * (this.#partner.weYield() ? 2 : 1);
    this.#restart = setTimeout(() => {
      this.#restart = undefined;
      this.#restarts++;
      const dtls = rtc.sctp?.transport.state;
      if (dtls === "failed" || dtls === "closed" || this.fault.peek() === "refused") this.#partner.beyondRepair();
      else this.restartIce();
    }, delay);
  }

  #cancelRestart(): void {
    clearTimeout(this.#restart);
    this.#restart = undefined;
  }
}

function addresses({ iceServers }: Network): string {
  return iceServers.map(({ urls }) => urls).join();
}

function policy({ turnOnly }: Network): RTCIceTransportPolicy {
  return turnOnly ? "relay" : "all";
}
