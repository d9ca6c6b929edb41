// Makes up for offers that a peer dropped because it learnt of our right to present later than we did.
import type { View } from "../membership/seat";
import type { Peer } from "../peer";
import type { Room } from "../room";
import { MIN_RECAP_GAP_MS } from "./limits";

export class Recaps {
  readonly #mayPresent = new WeakMap<Peer, boolean>();
  /** Those who were answered a moment ago, and whether they have asked again since. */
  readonly #recent = new WeakMap<Peer, boolean>();

  /** Asks a peer that has gained the right. A new link needs none of this, since gates open after attestations. */
  seen(peer: Peer, { access: { mayPresent } }: View): void {
    if (mayPresent && this.#mayPresent.get(peer) === false) peer.send({ recap: true });
    this.#mayPresent.set(peer, mayPresent);
  }

  asked(peer: Peer, room: Room): void {
    const isRecent = this.#recent.has(peer);
    this.#recent.set(peer, isRecent);
    if (isRecent) return;
    repeatOffers(peer, room);
    setTimeout(() => {
      const askedAgain = this.#recent.get(peer);
      this.#recent.delete(peer);
      if (askedAgain) this.asked(peer, room);
    }, MIN_RECAP_GAP_MS);
  }
}

function repeatOffers(peer: Peer, { provided, files }: Room): void {
  for (const { id, description, muted, detail } of provided.peek()) {
    peer.send({ provide: description });
    if (peer.has("meeting")) peer.send({ describe: { id, muted: muted.peek(), detail: detail.peek() } });
  }
  for (const file of files.ours.peek()) peer.files.announce(file);
}
