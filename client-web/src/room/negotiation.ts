// Exchanges offers, answers and candidates for one RTCPeerConnection, and settles offers that collide.

import { withoutStrayFeedback, withQuickStart, withStereo } from "./codec-parameters";
import { resolveExtensionIds } from "./extension-ids";
import {
  CANDIDATE_PERIOD_MS,
  MAX_CANDIDATE_CHARS,
  MAX_CANDIDATES,
  MAX_NEGOTIATION_CHARS,
  MAX_SDP_CHARS,
} from "./limits";
import type { Candidate, Message } from "./packets";
import { Sequence } from "./sequence";

/** How long our first offer waits for one that the peer is known to be making, and to which it would only yield. */
const PATIENCE_MS = 500;

export interface NegotiationPartner {
  send(message: Message): void;
  /** Whether our offer gives way when both sides have made one. */
  weYield(): boolean;
  /** Whether the peer makes an offer as soon as we are linked. */
  theyOpen(): boolean;
  /** The browser is about to look for addresses, for the first time or in an ICE restart. */
  willGather(): void;
  /** Whether a track that we send needs both of its channels. */
  sendsStereo(): boolean;
}

/**
 * Our offer is sent at once, but applied only when its answer arrives. Yielding is then a matter of forgetting it,
 * which looks like a rollback on the wire and avoids the browsers' faults in rolling back a first offer.
 */
export class Negotiation {
  readonly #connection: RTCPeerConnection;
  readonly #partner: NegotiationPartner;
  readonly #onOutcome: (agreed: boolean) => void;
  readonly #steps = new Sequence(MAX_NEGOTIATION_CHARS, () => this.#onOutcome(false));
  #unanswered: RTCSessionDescriptionInit | null = null;
  readonly #earlyCandidates: Candidate[] = [];
  #candidateCount = 0;
  #countedSince = performance.now();

  constructor(connection: RTCPeerConnection, partner: NegotiationPartner, onOutcome: (agreed: boolean) => void) {
    this.#connection = connection;
    this.#partner = partner;
    this.#onOutcome = onOutcome;
    const offerFirst = (): void => {
      const isUnused = (): boolean => !connection.remoteDescription && connection.signalingState !== "closed";
      this.#steps.push(() => (isUnused() ? this.#offer() : undefined));
    };
    connection.onnegotiationneeded = () => {
      if (partner.theyOpen() && !connection.remoteDescription) setTimeout(offerFirst, PATIENCE_MS);
      else this.#steps.push(() => this.#offer());
    };
    connection.onicecandidate = ({ candidate }) => {
      // Gathering starts within a step that completes an exchange, so queueing keeps candidates behind it.
      if (candidate?.candidate) this.#steps.push(() => this.#sendCandidate(candidate));
    };
  }

  receiveOffer(sdp: string): void {
    if (sdp.length <= MAX_SDP_CHARS) this.#steps.push(() => this.#answer(sdp), cost(sdp));
  }

  receiveAnswer(sdp: string): void {
    if (sdp.length <= MAX_SDP_CHARS) this.#steps.push(() => this.#conclude(sdp), cost(sdp));
  }

  receiveCandidate(candidate: Candidate): void {
    if (this.#earlyCandidates.length === 0 && performance.now() - this.#countedSince > CANDIDATE_PERIOD_MS) {
      this.#candidateCount = 0;
      this.#countedSince = performance.now();
    }
    const size = JSON.stringify(candidate).length;
    if (candidate.candidate === "" || size > MAX_CANDIDATE_CHARS || this.#candidateCount >= MAX_CANDIDATES) return;
    this.#candidateCount++;
    this.#steps.push(async () => {
      if (this.#connection.remoteDescription) await this.#addCandidate(candidate);
      else this.#earlyCandidates.push(candidate);
    });
  }

  async #offer(): Promise<void> {
    // If more is needed once the open exchange ends, the browser asks again.
    if (this.#unanswered) return;
    const created = await this.#connection.createOffer();
    const agreed = this.#connection.currentLocalDescription?.sdp ?? "";
    const sdp = withStereo(resolveExtensionIds(created.sdp ?? "", agreed), true);
    this.#unanswered = { type: "offer", sdp };
    this.#partner.send({ offer: sdp });
  }

  async #answer(sdp: string): Promise<void> {
    if (this.#unanswered && !this.#partner.weYield()) return;
    this.#prepareFor(sdp);
    await this.#applyTheirs("offer", sdp);
    this.#unanswered = null;
    const answer = withStereo((await this.#connection.createAnswer()).sdp ?? "", true);
    await this.#connection.setLocalDescription({ type: "answer", sdp: answer });
    this.#partner.send({ answer });
    await this.#agreed();
  }

  async #conclude(sdp: string): Promise<void> {
    const offer = this.#unanswered;
    if (!offer) return;
    this.#unanswered = null;
    this.#prepareFor(sdp);
    await this.#connection.setLocalDescription(offer);
    await this.#applyTheirs("answer", sdp);
    await this.#agreed();
  }

  #prepareFor(theirs: string): void {
    if (iceName(theirs) !== iceName(this.#connection.currentRemoteDescription?.sdp ?? "")) this.#partner.willGather();
  }

  #applyTheirs(type: RTCSdpType, sdp: string): Promise<void> {
    return this.#connection.setRemoteDescription({
      type,
      sdp: withStereo(withQuickStart(withoutStrayFeedback(sdp)), this.#partner.sendsStereo()),
    });
  }

  async #agreed(): Promise<void> {
    this.#onOutcome(true);
    for (const candidate of this.#earlyCandidates.splice(0)) await this.#addCandidate(candidate);
  }

  #sendCandidate({ candidate, sdpMid, sdpMLineIndex, usernameFragment }: RTCIceCandidate): void {
    // After a refused answer the peer must learn no address.
    if (!this.#connection.currentRemoteDescription) return;
    this.#partner.send({ ice_candidate: { candidate, sdpMid, sdpMLineIndex, usernameFragment } });
  }

  async #addCandidate({ candidate, sdpMid, sdpMLineIndex, usernameFragment }: Candidate): Promise<void> {
    try {
      // Native clients send "" for what they do not know, which a browser would look up and not find.
      await this.#connection.addIceCandidate({
        candidate,
        sdpMid: sdpMid || null,
        sdpMLineIndex: sdpMLineIndex ?? 0,
        usernameFragment: usernameFragment || null,
      });
    } catch {
      // A malformed candidate costs one path; the others may still connect.
    }
  }
}

/** It changes with each ICE restart, on both sides. */
function iceName(sdp: string): string | undefined {
  return /^a=ice-ufrag:.*/m.exec(sdp)?.[0];
}

/** Even an empty description takes a place in the queue. */
function cost(sdp: string): number {
  return Math.max(sdp.length, MAX_CANDIDATE_CHARS);
}
