// The server's attestations, and the access that follows from them for us and for each seat. It does no I/O.
import { type Access, PLAIN_ACCESS } from "../authority/authority";
import { type Attestor, type Seat, UNNAMED } from "../membership/seat";
import type { Attestation } from "../packets";
import { MAX_VISITS } from "./limits";
import { inertAttestation } from "./parse";

/** Ours until we first enter. As in a lobby, tracks may be made ready, and go nowhere. */
const BEFORE_ENTRY: Access = { ...PLAIN_ACCESS, standing: "waiting" };
const NO_ACCESS: Access = { standing: "removed", host: false, mayPresent: false, mayChat: false };

export class Roll implements Attestor {
  /** It outlasts a socket, so that a call goes on without the server. */
  own: Access = BEFORE_ENTRY;
  /** With the name as the server signs it, which is not safe to show. */
  ours: Attestation | null = null;
  #ownVisit: string | null = null;
  /** What the present socket has said of the others, by visit. */
  readonly #others = new Map<string, Attestation>();
  /** A seat may follow a visit that this socket never named, so to be missing from `#others` is not to have left. */
  readonly #departed = new Set<string>();

  /** The names are not safe to show. */
  get others(): Attestation[] {
    return [...this.#others.values()];
  }

  /** A new socket is in. Ids that an earlier one named may be somebody else's by now. */
  entered(visit: string): void {
    this.#ownVisit = visit;
    this.#others.clear();
  }

  attested(attestation: Attestation): void {
    const { visit, id } = attestation;
    if (visit === this.#ownVisit) {
      this.ours = attestation;
      this.own = accessOf(attestation);
    } else if (this.#others.has(visit) || this.#others.size < MAX_VISITS) {
      for (const other of this.others) if (other.id === id) this.#others.set(other.visit, { ...other, id: null });
      this.#others.set(visit, attestation);
      this.#departed.delete(visit);
    }
  }

  departed(visit: string): void {
    this.#others.delete(visit);
    this.#departed.add(visit);
    // Each seat has been judged again long before its visit is forgotten.
    for (const oldest of this.#departed) if (this.#departed.size > MAX_VISITS) this.#departed.delete(oldest);
  }

  refused(): void {
    if (this.ours) this.own = NO_ACCESS;
    this.#ownVisit = null;
    this.#others.clear();
  }

  judge(seat: Seat): ReturnType<Attestor["judge"]> {
    const found = this.#find(seat);
    const attestation = found && inertAttestation(found);
    // Even before the proof, or a member could be listed under any name by never giving one.
    const name = attestation?.name || UNNAMED;
    const key = seat.session.peerKey;
    if (attestation?.key === key) return { access: accessOf(attestation), attestation, name };
    return key ? { access: NO_ACCESS, name: seat.view.name } : { access: seat.view.access, name };
  }

  #find({ address, view: { attestation: last } }: Seat): Attestation | undefined {
    // This comes first, since a member who was put out could have lent its session to one who is in.
    const atAddress = address === null ? undefined : this.others.find(({ id }) => id === address);
    if (atAddress || !last || this.#departed.has(last.visit)) return atAddress;
    return this.#others.get(last.visit) ?? last;
  }
}

function accessOf({ rights }: Attestation): Access {
  const { op, present, message, caption } = rights;
  return { standing: "admitted", host: op, mayPresent: present, mayChat: message, mayCaption: caption };
}
