// Reads a connection's statistics, and says which way it goes and how well.
import { type Signal, signal } from "@preact/signals-core";

const PERIOD_MS = 2000;
/** Beyond these, people begin to talk over each other, or to miss words. */
const POOR_ROUND_TRIP_MS = 600;
const POOR_LOSS = 0.08;
/** A loss among fewer packets than this says nothing. */
const ENOUGH_PACKETS = 20;

export interface Quality {
  /** Through a TURN server, ours or the peer's. */
  readonly relayed: boolean;
  /** We reach that server over TCP or TLS. */
  readonly onTcp: boolean;
  readonly poor: boolean;
  /** The kinds of our candidate and the peer's, and the transport. It names no address. */
  readonly path: string;
  readonly roundTripMs: number | null;
  /** The share of the peer's packets that was lost lately. */
  readonly loss: number;
  /** In bits per second. */
  readonly up: number;
  readonly down: number;
  readonly flows: readonly Flow[];
}

export interface Flow {
  readonly inbound: boolean;
  readonly codec: string;
  /** Null for sound. */
  readonly picture: { readonly width: number; readonly height: number; readonly rate: number } | null;
}

/** The fields that are read here, from any kind of entry. */
type Entry = RTCStats & Partial<RTCIceCandidatePairStats & RTCInboundRtpStreamStats & RTCTransportStats> & Extra;
interface Extra {
  selected?: boolean;
  candidateType?: string;
  protocol?: string;
  relayProtocol?: string;
  mimeType?: string;
}
export type Sample = ReadonlyMap<string, Entry>;

export class QualityMeter {
  /** Null until the connection has worked. */
  readonly latest: Signal<Quality | null> = signal(null);
  #timer: ReturnType<typeof setInterval> | undefined;
  #sample: Sample = new Map();

  start(rtc: RTCPeerConnection): void {
    this.#timer ??= setInterval(() => void this.#measure(rtc), PERIOD_MS);
    if (!this.latest.peek()) void this.#measure(rtc);
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  async #measure(rtc: RTCPeerConnection): Promise<void> {
    const sample = (await rtc.getStats().catch(() => null)) as Sample | null;
    if (!sample) return;
    this.latest.value = judge(sample, this.#sample) ?? this.latest.peek();
    this.#sample = sample;
  }
}

/** Null while no path is chosen. */
export function judge(now: Sample, before: Sample): Quality | null {
  const entries = [...now.values()];
  const chosen = entries.find(({ type }) => type === "transport")?.selectedCandidatePairId;
  const pair = entries.find(({ id, type, selected }) => type === "candidate-pair" && (id === chosen || selected));
  if (!pair) return null;
  const [ours, theirs] = [pair.localCandidateId, pair.remoteCandidateId].map((id) => now.get(id ?? ""));

  const growth = (entry: Entry, field: "bytesSent" | "bytesReceived" | "packetsLost" | "packetsReceived"): number =>
    Math.max(0, (entry[field] ?? 0) - (before.get(entry.id)?.[field] ?? 0));
  const inbound = entries.filter(({ type }) => type === "inbound-rtp");
  const lost = inbound.reduce((sum, entry) => sum + growth(entry, "packetsLost"), 0);
  const expected = inbound.reduce((sum, entry) => sum + growth(entry, "packetsReceived"), lost);
  const loss = expected >= ENOUGH_PACKETS ? lost / expected : 0;
  const roundTripMs = pair.currentRoundTripTime === undefined ? null : pair.currentRoundTripTime * 1000;
  const seconds = (pair.timestamp - (before.get(pair.id)?.timestamp ?? Number.NEGATIVE_INFINITY)) / 1000 || 1;

  const flowing = entries.filter(
    (entry) =>
      /^(in|out)bound-rtp$/.test(entry.type) && growth(entry, "bytesSent") + growth(entry, "bytesReceived") > 0,
  );
  return {
    relayed: [ours, theirs].some((end) => end?.candidateType === "relay" || end?.relayProtocol !== undefined),
    onTcp: ours?.relayProtocol === "tcp" || ours?.relayProtocol === "tls",
    poor: loss > POOR_LOSS || (roundTripMs ?? 0) > POOR_ROUND_TRIP_MS,
    path: `${ours?.candidateType} ↔ ${theirs?.candidateType} (${ours?.relayProtocol ?? ours?.protocol})`,
    roundTripMs,
    loss,
    up: (8 * growth(pair, "bytesSent")) / seconds,
    down: (8 * growth(pair, "bytesReceived")) / seconds,
    flows: flowing.map(({ type, codecId, frameWidth: width, frameHeight: height, framesPerSecond: rate = 0 }) => ({
      inbound: type === "inbound-rtp",
      codec: now.get(codecId ?? "")?.mimeType?.split("/")[1] ?? "",
      picture: width && height ? { width, height, rate } : null,
    })),
  };
}
