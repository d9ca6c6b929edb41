// Our tracks as one peer gets them: what it has requested, at which size, and the stills of what it has not.
import { effect, type ReadonlySignal, type Signal, signal, untracked } from "@preact/signals-core";
import type { Connection } from "../connection";
import type { Member } from "../member";
import type { Message, Want } from "../packets";
import type { TrackLink } from "./link";
import type { LocalTrack } from "./local-track";
import type { Sender } from "./senders";

/** One of our tracks, and this peer's interest in it. */
export class Offering {
  readonly track: LocalTrack;
  /** Null while it is not requested. */
  readonly sender: Signal<Sender | null> = signal(null);
  readonly want: Signal<Want | null> = signal(null);

  constructor(track: LocalTrack) {
    this.track = track;
  }
}

export class OutgoingTracks {
  readonly offerings: Signal<readonly Offering[]> = signal([]);
  readonly #link: TrackLink;
  readonly #member: Member;
  readonly #connection: Connection;
  /** A base native client aborts on a still. Only by sending one does a base member show that it is a browser. */
  readonly #sendsStills: Signal<boolean> = signal(false);
  readonly #disposers = new Map<Offering, (() => void)[]>();
  readonly #stopFollowing: () => void;

  constructor(link: TrackLink, member: Member, connection: Connection, ours: ReadonlySignal<readonly LocalTrack[]>) {
    this.#link = link;
    this.#member = member;
    this.#connection = connection;
    this.#stopFollowing = effect(() => {
      const tracks = ours.value;
      untracked(() => this.#offer(tracks));
    });
  }

  receive(message: Message): void {
    if ("request" in message) {
      this.#serve(this.#find(message.request.id));
    } else if ("request_stop" in message) {
      this.#stopServing(this.#find(message.request_stop.id));
    } else if ("want" in message) {
      const offering = this.#find(message.want.id);
      if (offering) offering.want.value = message.want;
    } else if ("preview" in message) {
      this.#sendsStills.value = true;
    }
  }

  wantsStills({ track, sender, want }: Offering): boolean {
    if (track.kind !== "video") return false;
    if (this.#link.has("meeting")) return want.value?.stills ?? false;
    return this.#sendsStills.value && sender.value === null;
  }

  close(): void {
    this.#stopFollowing();
    this.#offer([]);
  }

  #find(id: string): Offering | undefined {
    return this.offerings.peek().find(({ track }) => track.id === id);
  }

  #offer(tracks: readonly LocalTrack[]): void {
    for (const [offering, disposers] of this.#disposers) {
      if (tracks.includes(offering.track)) continue;
      for (const dispose of disposers) dispose();
      this.#disposers.delete(offering);
      this.#stopServing(offering);
    }
    this.offerings.value = tracks.map((track) => this.#find(track.id) ?? this.#add(track));
  }

  #add(track: LocalTrack): Offering {
    const offering = new Offering(track);
    const { id } = track;
    let isDescribed = false;
    this.#disposers.set(offering, [
      effect(() => {
        const describe = { id, muted: track.muted.value, detail: track.detail.value };
        isDescribed ||= describe.muted || describe.detail;
        if (isDescribed && this.#link.has("meeting")) this.#link.send({ describe });
      }),
      effect(() => {
        const media = track.media.value;
        offering.sender.peek()?.replace(media);
      }),
      effect(() => {
        const data = this.wantsStills(offering) ? track.still.value : null;
        // They would pile up for a member who cannot be reached.
        if (data && !this.#member.view.peek().stalled) this.#link.send({ preview: { id, data } });
      }),
    ]);
    return offering;
  }

  /** A repeated request starts over, so each track flows to a peer at most once at a time. */
  #serve(offering: Offering | undefined): void {
    if (!offering) return;
    this.#stopServing(offering);
    const { media, stream, music } = offering.track;
    offering.sender.value = this.#connection.senders.add(media.peek(), stream, music);
  }

  #stopServing(offering: Offering | undefined): void {
    const sender = offering?.sender.peek();
    if (!offering || !sender) return;
    offering.sender.value = null;
    this.#connection.senders.remove(sender);
  }
}
