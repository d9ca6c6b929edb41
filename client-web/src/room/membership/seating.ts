// Finds each seat by its lasting id or by its member's present id on the relay, and moves a seat when that changes.
import type { Message } from "../packets";
import type { Seat } from "./seat";

/** A member's own claim, and its answer to ours. Each costs one tag for every session that we have. */
const MAX_CLAIMS = 2;

type Resume = Extract<Message, { resume: unknown }>["resume"];

export class Seating {
  /** By lasting id. */
  readonly #seats = new Map<number, Seat>();
  readonly #byAddress = new Map<number, Seat>();
  /** Negative, so that no relay gives it out. */
  #spareId = 0;
  #claimCount = 0;

  get all(): Seat[] {
    return [...this.#seats.values()];
  }

  get(id: number): Seat | undefined {
    return this.#seats.get(id);
  }

  at(address: number): Seat | undefined {
    return this.#byAddress.get(address);
  }

  /** A seat is known by the address that it starts with, unless an older seat still goes by that. */
  idFor(address: number): number {
    return this.#seats.has(address) ? --this.#spareId : address;
  }

  add(seat: Seat, address: number): void {
    this.#seats.set(seat.id, seat);
    this.move(seat, address);
  }

  remove(seat: Seat): void {
    this.move(seat, null);
    this.#seats.delete(seat.id);
  }

  move(seat: Seat, address: number | null): void {
    if (seat.address !== null) this.#byAddress.delete(seat.address);
    if (address !== null) this.#byAddress.set(address, seat);
    seat.address = address;
  }

  /** Tells the member at `recipient` that we hold the sessions of these seats. Null if none can be resumed. */
  async claim(seats: readonly Seat[], sender: number, recipient: number): Promise<Message | null> {
    const tickets = seats.flatMap(({ mayResume, session }) => (mayResume && session.ticket) || []);
    if (tickets.length === 0) return null;
    const count = ++this.#claimCount;
    const tags = await Promise.all(tickets.map((ticket) => ticket.ourTag({ sender, recipient, count })));
    return { resume: { count, tags } };
  }

  /** The seat whose session the stranger has proven to hold. It may have an address that the relay has yet to give up. */
  async recognise(stranger: Seat, recipient: number, { count, tags }: Resume): Promise<Seat | null> {
    const { address: sender, session } = stranger;
    if (sender === null || session.peerKey || session.status === "base" || ++stranger.claims > MAX_CLAIMS) return null;
    for (const seat of this.all) {
      if (seat.mayResume && (await seat.session.ticket?.accepts({ sender, recipient, count }, tags))) return seat;
    }
    return null;
  }
}
