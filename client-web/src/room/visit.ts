// A stay in a room: keeps coming back to the relay, feeds the membership with I/O and time, one step after another,
// and acts on its output.
import type { Authority } from "./authority/authority";
import { Backoff } from "./backoff";
import { type Bytes, toBase64 } from "./bytes";
import type { GroupHooks } from "./group/hooks";
import type { Identity } from "./identity/identity";
import type { Derivation } from "./keys";
import { MAX_WAITING_RECORD_BYTES, STEP_OVERHEAD_BYTES } from "./limits";
import { RETURN_MS } from "./membership/absence";
import { Membership, type News, type Output } from "./membership/membership";
import { FEATURES } from "./membership/seat";
import { type Refusal, Relay, reportDropped } from "./relay";
import { Sequence } from "./sequence";

export interface VisitOptions {
  readonly relayUrl: URL;
  readonly keys: Derivation;
  /** For a relay that names none. */
  readonly iceServers: Promise<RTCIceServer[]>;
  readonly identity: Identity;
  readonly username: string;
  readonly sealedOnly: boolean;
  readonly authority: Authority | null;
  readonly hooks?: GroupHooks;
}

export interface VisitEvents {
  /** Before `entered`, and at each renewal. */
  iceServers(servers: RTCIceServer[]): void;
  entered(): void;
  /** All who were here before us have been in the news. */
  listed(): void;
  /** Comes within a step, so what it sends on `membership` keeps its place among the other outputs. */
  news(news: News, membership: Membership, now: number): void;
  /** To be sent on the data channel to that member. */
  record(id: number, record: Bytes): void;
  /** A frame of the streams with that member, as the relay forwarded it. */
  frame(id: number, text: string): void;
  /** An attempt to enter has failed, or the relay is gone. Another attempt follows. */
  lost(refusal: Refusal | null): void;
}

export type Step = (membership: Membership, now: number) => void | Promise<void>;

export class Visit {
  readonly #options: VisitOptions;
  readonly #events: VisitEvents;
  readonly #steps = new Sequence(MAX_WAITING_RECORD_BYTES, reportDropped);
  readonly #backoff = new Backoff(RETURN_MS / 2);
  /** Null while we wait to try again. */
  #attempt: Relay | null = null;
  /** The one whose addresses the membership knows. It changes only within a step. */
  #relay: Relay | null = null;
  #membership: Membership | null = null;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #ended = false;

  constructor(options: VisitOptions, events: VisitEvents) {
    this.#options = options;
    this.#events = events;
    this.#connect();
  }

  /** Resolves when the step is over. It is skipped if we have never been in the room by its turn, or have left. */
  run(step: Step, cost = 0): Promise<void> {
    return this.#queue(async () => {
      const membership = this.#membership;
      if (!membership) return;
      try {
        await step(membership, performance.now());
      } finally {
        await this.#act(membership);
      }
    }, cost);
  }

  /** A record that finds the queue full is dropped, and its sender repeats it. */
  hearChannel(id: number, record: Bytes): void {
    void this.run((membership, now) => membership.hearChannel(id, record, now), record.length + STEP_OVERHEAD_BYTES);
  }

  /** False if it was dropped. */
  sendFrame(id: number, text: string): boolean {
    const address = this.#membership?.addressOf(id) ?? null;
    return !this.#ended && address !== null && (this.#relay?.sendFrame(address, text) ?? false);
  }

  /** Checks that the relay still answers. */
  probe(): void {
    this.#attempt?.probe();
  }

  /** The same, and an attempt that was to come later is made now. */
  hurry(): void {
    this.#backoff.reset();
    if (this.#attempt) this.probe();
    else if (!this.#ended) this.#connect();
  }

  /** There are no more events, but what was sent before this call still goes out. */
  close(): void {
    this.#ended = true;
    clearTimeout(this.#retry);
    void this.run((membership, now) => membership.leave(now));
    void this.#queue(() => {
      this.#membership = null;
      clearTimeout(this.#timer);
      this.#options.hooks?.closing();
      this.#attempt?.close();
    });
  }

  #connect(): void {
    clearTimeout(this.#retry);
    if (this.#options.hooks?.holdsBack()) return;
    let namesServers = false;
    // The relay waits for each of these, so its own bound covers what is still to come from it.
    const relay: Relay = new Relay(this.#options.relayUrl, this.#options.keys, {
      iceServers: (servers) => {
        namesServers = true;
        this.#events.iceServers(servers);
      },
      entered: async (address) => {
        if (!namesServers) this.#events.iceServers(await this.#options.iceServers);
        await this.#queue(() => this.#enter(relay, address));
      },
      listed: () => this.#events.listed(),
      memberJoined: (address) => this.run((membership, now) => membership.joined(address, now)),
      memberLeft: (address) => this.run((membership, now) => membership.left(address, now)),
      message: (address, message) => this.run((membership, now) => membership.hear(address, message, now)),
      frame: (address, text) => {
        const id = this.#membership?.idAt(address) ?? null;
        if (id !== null && !this.#ended) this.#events.frame(id, text);
      },
      lost: (refusal) => this.#connectLater(refusal),
      other: this.#options.hooks?.hear,
    });
    this.#attempt = relay;
  }

  async #enter(relay: Relay, id: number): Promise<void> {
    const keys = await this.#options.keys;
    if (this.#ended) return;
    const { identity, username, sealedOnly, authority, hooks } = this.#options;
    const local = { keys, identity, announcement: { id, username, features: FEATURES }, parse: hooks?.parse };
    this.#relay = relay;
    this.#backoff.entered(performance.now());
    this.#membership?.entered(id, performance.now());
    this.#membership ??= new Membership(local, sealedOnly, authority, performance.now(), hooks?.attestor);
    this.#events.entered();
    await this.#act(this.#membership);
  }

  #connectLater(refusal: Refusal | null): void {
    this.#attempt = null;
    if (this.#ended) return;
    void this.run((membership, now) => {
      this.#relay = null;
      membership.lostRelay(now);
    });
    this.#events.lost(refusal);
    this.#retry = setTimeout(() => this.#connect(), this.#backoff.delay(refusal !== null, performance.now()));
  }

  #queue(step: () => void | Promise<void>, cost = 0): Promise<void> {
    return this.#steps.push(step, cost) ? this.#steps.settled() : Promise.resolve();
  }

  async #act(membership: Membership): Promise<void> {
    for (let output = membership.nextOutput(); output; output = membership.nextOutput()) {
      // One output that fails must not hold back the next, which may be the one that closes a connection.
      await this.#dispatch(output, membership).catch(reportDropped);
    }
    clearTimeout(this.#timer);
    const { deadline } = membership;
    if (!Number.isFinite(deadline)) return;
    const tick = (): void => void this.run((_, now) => membership.tick(now));
    this.#timer = setTimeout(tick, Math.ceil(deadline - performance.now()));
  }

  async #dispatch(output: Output, membership: Membership): Promise<void> {
    const relay = this.#relay;
    if (output.kind === "unsealed") {
      const sent = relay?.send(output.id, output.message);
      // Frames take a shorter way to the socket, and must not reach the member before it knows who sends them.
      if ("resume" in output.message) await sent;
    } else if (output.kind === "record") {
      const record = await output.record;
      if (output.path === "channel") this.#events.record(output.id, record);
      else if (relay && !relay.isCongested) void relay.send(output.id, { sealed: toBase64(record) });
    } else if (!this.#ended) {
      this.#events.news(output, membership, performance.now());
      await this.#options.hooks?.follow(output, membership, performance.now());
    }
  }
}
