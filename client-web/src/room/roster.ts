// Lists the other members, and keeps a peer for each of them exactly while both gates are open.
import { batch, computed, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import type { Fingerprint } from "./identity/fingerprint";
import type { VerifiedPeers } from "./identity/verified";
import { Member } from "./member";
import { UNNAMED, type View } from "./membership/seat";
import type { Peer } from "./peer";

export class Roster {
  readonly #members: Signal<readonly Member[]> = signal([]);
  /** Every peer, remnants too. */
  readonly linked: Signal<readonly Peer[]> = signal([]);
  readonly peers: ReadonlySignal<readonly Peer[]> = computed(() => {
    const peers = this.linked.value;
    return peers.filter((peer, place) => !isRemnant(peer, peers.slice(place + 1)));
  });
  readonly members: ReadonlySignal<readonly Member[]> = computed(() => {
    const remnants = this.linked.value.filter((peer) => !this.peers.value.includes(peer));
    return this.#members.value.filter(
      (member) => hasSpoken(member) && !remnants.some((peer) => peer.member === member),
    );
  });
  readonly #verified: VerifiedPeers;
  readonly #hosted: boolean;
  #isListed = false;

  constructor(verified: VerifiedPeers, hosted: boolean) {
    this.#verified = verified;
    this.#hosted = hosted;
  }

  peer(id: number): Peer | undefined {
    return this.linked.peek().find((peer) => peer.id === id);
  }

  /** The name of each proven key. */
  names(): Map<Fingerprint, string> {
    const views = this.#members.peek().map(({ view }) => view.peek());
    return new Map(views.flatMap(({ fingerprint, name }) => (fingerprint ? [[fingerprint, name]] : [])));
  }

  /** Whoever is seen from now on has come after us. */
  listed(): void {
    this.#isListed = true;
  }

  seen(id: number, view: View, link: (member: Member) => Peer): void {
    batch(() => {
      const member = this.#member(id) ?? this.#add(id, view);
      const peer = this.peer(id);
      const wasAway = member.view.peek().away;
      member.view.value = view;
      if (view.away !== wasAway) peer?.relayChanged(!view.away);
      if (view.presence !== "linked") this.#unlink(id)?.close();
      else if (!peer) this.linked.value = [...this.linked.peek(), link(member)];
      else if (!view.access.mayPresent) peer.revoke();
    });
  }

  left(id: number): void {
    const member = this.#member(id);
    if (!member) return;
    batch(() => {
      const peer = this.#unlink(id);
      // In a hosted room or a group, a guest must not be able to keep a transfer out of the hosts' reach by leaving.
      if (this.#hosted) peer?.close();
      else peer?.depart();
      member.gone.value = true;
      this.#members.value = this.#members.peek().filter((other) => other !== member);
    });
  }

  clear(): void {
    batch(() => {
      for (const peer of this.linked.peek()) peer.close();
      for (const { gone } of this.#members.peek()) gone.value = true;
      this.linked.value = [];
      this.#members.value = [];
    });
  }

  #member(id: number): Member | undefined {
    return this.#members.peek().find((member) => member.id === id);
  }

  #add(id: number, view: View): Member {
    const member = new Member(id, view, this.#verified, this.#isListed);
    this.#members.value = [...this.#members.peek(), member];
    return member;
  }

  #unlink(id: number): Peer | undefined {
    const peer = this.peer(id);
    if (peer) this.linked.value = this.linked.peek().filter((other) => other !== peer);
    return peer;
  }
}

/** A socket that has said nothing may be a dead one, even our own from before, that the relay has yet to give up. */
function hasSpoken({ view: { value } }: Member): boolean {
  return value.name !== UNNAMED || value.fingerprint !== null || !["pending", "unresponsive"].includes(value.presence);
}

/**
 * A member who changed networks can be back as a newcomer long before the relay gives up its old socket. What is left
 * of it is only hidden, and never cut off, since it could also be another tab that will recover.
 */
function isRemnant({ member, connection }: Peer, later: readonly Peer[]): boolean {
  const { fingerprint, name, away } = member.view.value;
  const state = connection.state.value;
  const isDown = state === "interrupted" || connection.fault.value === "lost" || (away && state !== "connected");
  const isTwin = ({ member: { view } }: Peer): boolean =>
    view.value.fingerprint === fingerprint && view.value.name === name;
  return isDown && fingerprint !== null && later.some(isTwin);
}
