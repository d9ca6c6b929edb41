// Lists the other members, and keeps a peer for each of them exactly while both gates are open.
import { batch, type Signal, signal } from "@preact/signals-core";
import type { Fingerprint } from "./identity/fingerprint";
import type { VerifiedPeers } from "./identity/verified";
import { Member } from "./member";
import type { View } from "./membership/seat";
import type { Peer } from "./peer";

export class Roster {
  readonly members: Signal<readonly Member[]> = signal([]);
  readonly peers: Signal<readonly Peer[]> = signal([]);
  readonly #verified: VerifiedPeers;
  readonly #hosted: boolean;
  readonly #link: (member: Member) => Peer;

  constructor(verified: VerifiedPeers, hosted: boolean, link: (member: Member) => Peer) {
    this.#verified = verified;
    this.#hosted = hosted;
    this.#link = link;
  }

  peer(id: number): Peer | undefined {
    return this.peers.peek().find((peer) => peer.id === id);
  }

  /** The name of each proven key. */
  names(): Map<Fingerprint, string> {
    const views = this.members.peek().map(({ view }) => view.peek());
    return new Map(views.flatMap(({ fingerprint, name }) => (fingerprint ? [[fingerprint, name]] : [])));
  }

  seen(id: number, view: View): void {
    batch(() => {
      const member = this.#member(id) ?? this.#add(id, view);
      member.view.value = view;
      const peer = this.peer(id);
      if (view.presence !== "linked") this.#unlink(id)?.close();
      else if (!peer) this.peers.value = [...this.peers.peek(), this.#link(member)];
      else if (!view.access.mayPresent) peer.revoke();
    });
  }

  left(id: number): void {
    const member = this.#member(id);
    if (!member) return;
    batch(() => {
      const peer = this.#unlink(id);
      // In a hosted room, a guest must not be able to keep a transfer out of the hosts' reach by leaving.
      if (this.#hosted) peer?.close();
      else peer?.depart();
      member.gone.value = true;
      this.members.value = this.members.peek().filter((other) => other !== member);
    });
  }

  clear(): void {
    batch(() => {
      for (const peer of this.peers.peek()) peer.close();
      for (const { gone } of this.members.peek()) gone.value = true;
      this.peers.value = [];
      this.members.value = [];
    });
  }

  #member(id: number): Member | undefined {
    return this.members.peek().find((member) => member.id === id);
  }

  #add(id: number, view: View): Member {
    const member = new Member(id, view, this.#verified);
    this.members.value = [...this.members.peek(), member];
    return member;
  }

  #unlink(id: number): Peer | undefined {
    const peer = this.peer(id);
    if (peer) this.peers.value = this.peers.peek().filter((other) => other !== peer);
    return peer;
  }
}
