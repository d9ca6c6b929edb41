// Decides how long a seat is kept while the relay does not join us with its member.
import type { Seat } from "./seat";

/** Twice the longest wait between two attempts to rejoin, and short enough that a crashed tab soon loses its tile. */
export const RETURN_MS = 16_000;
const FOREVER = Number.POSITIVE_INFINITY;

export interface Situation {
  readonly onRelay: boolean;
  readonly hosted: boolean;
  /** We are a host, or have a working channel to one, so a removal would reach us without the relay. */
  readonly hearsHost: boolean;
}

/** In milliseconds, counted from when it was last without limit. */
export function patience(seat: Seat, { onRelay, hosted, hearsHost }: Situation): number {
  if (seat.address !== null) return FOREVER;
  if (!seat.isLinked || seat.session.status !== "proven" || seat.channel === "closed") return 0;
  // It will come back as a new member, so its old connection serves only until we can meet that one.
  if (!seat.mayResume && (onRelay || seat.channel !== "open")) return 0;

  // Nobody may stay in a group out of its server's sight, but a server that is down ends no call.
  if (seat.view.attestation) return onRelay ? RETURN_MS : FOREVER;

  const isGuest = hosted && !seat.view.access.host;
  // A guest that stayed off the relay could drop its link to the hosts, and go on watching others unseen by them.
  if (onRelay) return seat.channel === "open" && !isGuest ? FOREVER : RETURN_MS;
  return isGuest && !hearsHost ? RETURN_MS : FOREVER;
}
