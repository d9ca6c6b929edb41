// One member's place: its session, the two gates between us, and what it has been told of the decisions.
import { type Access, type Authority, PLAIN_ACCESS } from "../authority/authority";
import { type Decision, slotKind } from "../authority/decision";
import type { Fingerprint } from "../identity/fingerprint";
import type { Attestation } from "../packets";
import type { Session } from "../session/session";
import { inertName } from "../text";
import { FILE_FEATURES } from "../transfer/link";

/** The extensions that this client announces. */
export const FEATURES = ["tiebreak", "receipt", "sealed", "recording", "meeting", "resume", ...FILE_FEATURES] as const;
export type Feature = (typeof FEATURES)[number];

export type Presence =
  /** The handshake, or the opening of the gates, is under way. */
  | "pending"
  /** Both gates are open. */
  | "linked"
  /** It waits in the lobby. */
  | "knocking"
  /** A gate is closed, by the hosts' will or by the member's own. */
  | "apart"
  /** It has not completed the handshake in time. It may yet. */
  | "unresponsive"
  /** It gave a false proof or passed a limit. */
  | "broken"
  /** It is a base client, which our settings or the room refuse. */
  | "unsealed";

/** What the layers above may know of a member. */
export interface View {
  readonly presence: Presence;
  /** Safe to show. */
  readonly name: string;
  readonly features: readonly Feature[];
  /** Proven, if there is one. */
  readonly fingerprint: Fingerprint | null;
  readonly access: Access;
  readonly stalled: boolean;
  /** The relay does not join us with it, since one of us is off the relay. */
  readonly away: boolean;
  /** In a group, the server's word on it. */
  readonly attestation?: Attestation;
}

/** A group's source of access, in place of a hosted room's decisions. */
export interface Attestor {
  readonly own: Access;
  judge(seat: Seat): Pick<View, "access" | "attestation" | "name">;
}

/** Of the pair's sealed channel. `down` may mend; `closed` is the member's own doing. */
export type ChannelState = "down" | "open" | "closed";

/** Our own side of each seat. */
export interface Own {
  readonly key: Fingerprint;
  readonly access: Access;
  readonly sealedOnly: boolean;
  /** The clock of the refusal or removal that we have knocked against. */
  readonly knock: number | null;
  /** Whether we have heard the decisions of those who were here first. */
  readonly caughtUp: boolean;
}

export const UNNAMED = "Unnamed";

export class Seat {
  /** Lasts as long as the seat. */
  readonly id: number;
  readonly session: Session;
  /** The member's present id on the relay. Only the seating changes it. */
  address: number | null = null;
  channel: ChannelState = "down";
  /** Since when it has been kept for a limited time only. */
  awaitedSince: number | null = null;
  /** The `resume` messages that it has sent. */
  claims = 0;
  /** It has said that it will not come back. */
  isLeaving = false;
  view: View;
  /** Whether chat, resources and negotiation may be sent. In a plain room this can precede the member's proof. */
  writable = false;
  theirKnock: number | null = null;
  /** Whether the member has sent us its decisions. */
  hasSynced = false;
  /** The serial up to which it has ours; null to send them all. */
  syncedTo: number | null = null;
  readonly #authority: Authority | null;
  readonly #attestor: Attestor | undefined;
  /** Whether the gates start closed. */
  readonly #guarded: boolean;
  #theirGate: boolean;
  #toldGate: boolean;
  #toldKnock: number | null = null;
  #relinking = false;
  #announced: Pick<View, "name" | "features"> = { name: UNNAMED, features: [] };

  constructor(id: number, session: Session, authority: Authority | null, attestor?: Attestor) {
    this.id = id;
    this.session = session;
    this.#authority = authority;
    this.#attestor = attestor;
    this.#guarded = !!(authority ?? attestor);
    this.#theirGate = this.#toldGate = !this.#guarded;
    const access: Access = this.#guarded ? { ...PLAIN_ACCESS, standing: "waiting" } : PLAIN_ACCESS;
    this.view = { presence: "pending", ...this.#announced, fingerprint: null, access, stalled: false, away: false };
  }

  get isLinked(): boolean {
    return this.view.presence === "linked";
  }

  get mayResume(): boolean {
    return !this.isLeaving && this.#announced.features.includes("resume");
  }

  /** Whether it has sent its decisions, or never will. */
  get hasHadItsSay(): boolean {
    return this.hasSynced || this.session.status === "base" || this.session.status === "broken";
  }

  announced(username: string, features: readonly string[] = []): void {
    const name = inertName(username) || UNNAMED;
    this.#announced = { name, features: FEATURES.filter((feature) => features.includes(feature)) };
  }

  hearGate(open: boolean, now: number): void {
    this.#theirGate = open;
    this.#relinking = false;
    if (!open && this.#toldGate) this.session.send({ gate: true }, now);
  }

  /** Closes our gate and opens it again, so that both sides start afresh with a new connection. */
  relink(now: number): void {
    if (!this.isLinked || this.session.status !== "proven") return;
    for (const gate of [false, true]) this.session.send({ gate }, now);
    this.#theirGate = false;
    this.#relinking = true;
  }

  /** Tells the member what it must know, and renews `view` and `writable`. */
  reconcile(own: Own, now: number): void {
    const { session } = this;
    const [authority, key] = [this.#authority, session.peerKey];
    const attested = this.#attestor?.judge(this);
    const access = (key && authority?.accessAfterKnock(key, this.theirKnock)) ?? (attested ?? this.view).access;
    if (this.#guarded && key) {
      if (authority) this.#sync(authority, key, access, own, now);
      const gate = (own.caughtUp || this.#toldGate) && this.#bothAdmitted(access, own);
      if (gate !== this.#toldGate) {
        session.send({ gate }, now);
        // The member must answer a closing before we link again, or its old signals would reach the new link.
        this.#theirGate &&= gate;
      }
      this.#toldGate = gate;
    }
    const presence = this.#presence(access, own);
    this.writable = presence === "linked" || (session.status === "keyed" && !this.#guarded);
    const away = this.address === null;
    this.view = {
      presence,
      ...this.#announced,
      fingerprint: key,
      access,
      stalled: session.isStalled,
      away,
      ...attested,
    };
  }

  #presence(access: Access, own: Own): Presence {
    switch (this.session.status) {
      case "broken":
        return "broken";
      case "base":
        return this.#guarded || own.sealedOnly ? "unsealed" : "linked";
      case "proven":
        if (this.#toldGate && this.#theirGate) return "linked";
        if (access.standing === "waiting") return "knocking";
        if (this.#relinking && this.#toldGate) return "pending";
        // Its gate opens as soon as it has our decisions, unless its user has other wishes.
        return this.#guarded && this.#bothAdmitted(access, own) ? "pending" : "apart";
      default:
        return this.session.isStalled ? "unresponsive" : "pending";
    }
  }

  #bothAdmitted(theirs: Access, own: Own): boolean {
    return theirs.standing === "admitted" && own.access.standing === "admitted";
  }

  /** Sends the decisions that the member lacks, ahead of anything that follows from them. */
  #sync(authority: Authority, key: Fingerprint, access: Access, own: Own, now: number): void {
    const admitted = access.standing === "admitted";
    if (admitted && this.view.access.standing !== "admitted") this.syncedTo = null;

    if (this.syncedTo !== authority.serial) {
      const visible = (decision: Decision): boolean => {
        const kind = slotKind(decision);
        const isOurs = decision.subject === key || decision.subject === own.key;
        return admitted || kind === "role" || kind === "door" || (kind === "access" && isOurs);
      };
      const decisions = authority.since(this.syncedTo ?? 0, visible);
      if (this.syncedTo === null || decisions.length > 0) this.session.send({ decisions }, now);
      this.syncedTo = authority.serial;
    }
    if (own.knock !== null && own.knock !== this.#toldKnock) this.session.send({ knock: own.knock }, now);
    this.#toldKnock = own.knock;
  }
}
