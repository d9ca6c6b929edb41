// One connection to the relay: feeds a membership with I/O and time, one step after another, and acts on its output.
import type { Authority } from "./authority/authority";
import { type Bytes, toBase64 } from "./bytes";
import type { Identity } from "./identity/identity";
import type { RoomKeys } from "./keys";
import { STEP_OVERHEAD_BYTES } from "./limits";
import { Membership, type News, type Output } from "./membership/membership";
import { FEATURES } from "./membership/seat";
import { Relay, reportDropped } from "./relay";
import type { Sequence } from "./sequence";

export interface VisitOptions {
  readonly relayUrl: URL;
  readonly keys: RoomKeys;
  readonly identity: Identity;
  readonly username: string;
  readonly sealedOnly: boolean;
  readonly authority: Authority | null;
  /** Shared by a room's visits, since one may start while the last still has a step running on the authority. */
  readonly steps: Sequence;
}

export interface VisitEvents {
  entered(ownId: number): void;
  /** Comes within a step, so what it sends on `membership` keeps its place among the other outputs. */
  news(news: News, membership: Membership, now: number): void;
  /** To be sent on the data channel to that member. */
  record(id: number, record: Bytes): void;
  /** A frame of the streams with that member, as the relay forwarded it. */
  frame(id: number, text: string): void;
  /** The last event, unless we close first. */
  lost(): void;
}

export type Step = (membership: Membership, now: number) => void | Promise<void>;

export class Visit {
  readonly #steps: Sequence;
  readonly #events: VisitEvents;
  readonly #relay: Relay;
  #membership: Membership | null = null;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #ended = false;

  constructor({ relayUrl, keys, identity, username, sealedOnly, authority, steps }: VisitOptions, events: VisitEvents) {
    this.#steps = steps;
    this.#events = events;
    // The relay waits for each of these, so its own bound covers what is still to come from it.
    this.#relay = new Relay(relayUrl, keys, {
      entered: (id) =>
        this.#queue(async () => {
          if (this.#ended) return;
          const local = { keys, identity, announcement: { id, username, features: FEATURES } };
          this.#membership = new Membership(local, sealedOnly, authority, performance.now());
          events.entered(id);
          await this.#act(this.#membership);
        }),
      memberJoined: (id) => this.run((membership, now) => membership.joined(id, now)),
      memberLeft: (id) => this.run((membership, now) => membership.left(id, now)),
      message: (id, message) => this.run((membership, now) => membership.hear(id, message, now)),
      frame: (id, text) => {
        if (!this.#ended) events.frame(id, text);
      },
      lost: () => {
        this.close();
        events.lost();
      },
    });
  }

  /** Resolves when the step is over. It is skipped if we are not in the room by its turn. */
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
    return !this.#ended && this.#relay.sendFrame(id, text);
  }

  /** There are no more events, but what was sent before this call still goes out. */
  close(): void {
    this.#ended = true;
    void this.run((membership) => membership.closeChannels());
    void this.#queue(() => {
      this.#membership = null;
      clearTimeout(this.#timer);
      this.#relay.close();
    });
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
    if (output.kind === "unsealed") {
      this.#relay.send(output.id, output.message);
    } else if (output.kind === "record") {
      const record = await output.record;
      if (output.path === "channel") this.#events.record(output.id, record);
      else if (!this.#relay.isCongested) this.#relay.send(output.id, { sealed: toBase64(record) });
    } else if (!this.#ended) {
      this.#events.news(output, membership, performance.now());
    }
  }
}
