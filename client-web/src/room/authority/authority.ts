// A hosted room's decisions and what follows from them, as docs/hosted-rooms.md specifies it.
// It does no I/O, and the outcome is the same in any order of arrival. Calls of `merge` must not overlap.
import type { Fingerprint } from "../identity/fingerprint";
import type { Identity } from "../identity/identity";
import { MAX_CO_HOST_DECISIONS, MAX_CO_HOSTS, MAX_OWNER_DECISIONS, type SignedDecision } from "../packets";
import {
  beats,
  type Decision,
  type Entry,
  isAuthenticEntry,
  parseEntries,
  type SlotKind,
  signEntry,
  slotKind,
  toWire,
} from "./decision";

export type Standing = "admitted" | "waiting" | "locked_out" | "refused" | "removed" | "banned";
export type Door = "unlock" | "open_door" | "lock";

/** What a member may do. */
export interface Access {
  readonly standing: Standing;
  /** Whether it is the owner, a co-host, or a group's operator. */
  readonly host: boolean;
  /** Whether it may provide tracks and files. */
  readonly mayPresent: boolean;
  readonly mayChat: boolean;
  /** Only a group gives this right. */
  readonly mayCaption?: boolean;
}

/** What everyone has in a room without a host. */
export const PLAIN_ACCESS: Access = { standing: "admitted", host: false, mayPresent: true, mayChat: true };

/** Why a decision cannot be made. */
export type Objection = "not_allowed" | "too_many";

const STANDINGS: Partial<Record<Decision["action"], Standing>> = {
  admit: "admitted",
  refuse: "refused",
  remove: "removed",
  ban: "banned",
};

/** An entry, with the value that `serial` had after it was accepted. */
interface Held extends Entry {
  readonly serial: number;
}

export class Authority {
  readonly owner: Fingerprint;
  readonly #room: string;
  /** Each present host's best entry for each slot, the winner first. The lists are replaced, never changed. */
  #slots = new Map<string, readonly Held[]>();
  #entryCounts = new Map<Fingerprint, number>();
  #serial = 0;

  /** `room` is the room hash. */
  constructor(owner: Fingerprint, room: string) {
    this.owner = owner;
    this.#room = room;
  }

  /** Grows with each accepted entry. */
  get serial(): number {
    return this.#serial;
  }

  get door(): Door {
    const action = this.#winner("door")?.decision.action;
    return action === "open_door" || action === "lock" ? action : "unlock";
  }

  /** The standing of one who knocks. */
  get outside(): Standing {
    return this.door === "lock" ? "locked_out" : "waiting";
  }

  clone(): Authority {
    const clone = new Authority(this.owner, this.#room);
    clone.#slots = new Map(this.#slots);
    clone.#entryCounts = new Map(this.#entryCounts);
    clone.#serial = this.#serial;
    return clone;
  }

  isHost(key: Fingerprint): boolean {
    return key === this.owner || this.#winner("role", key)?.decision.action === "appoint";
  }

  access(key: Fingerprint): Access {
    if (this.isHost(key)) return { ...PLAIN_ACCESS, host: true };
    const decided = this.#winner("access", key)?.decision.action;
    return {
      standing: (decided && STANDINGS[decided]) ?? (this.door === "open_door" ? "admitted" : this.outside),
      host: false,
      mayPresent: this.#winner("present", key)?.decision.action !== "deny_present",
      mayChat: this.#winner("chat", key)?.decision.action !== "deny_chat",
    };
  }

  /** The access of a key that has knocked against the decision with that clock, if it has. */
  accessAfterKnock(key: Fingerprint, knock: number | null): Access {
    const access = this.access(key);
    return knock !== null && knock === this.knockClock(key) ? { ...access, standing: this.outside } : access;
  }

  /** The clock of the refusal or removal that a knock of this key would have to name. */
  knockClock(key: Fingerprint): number | null {
    const { standing } = this.access(key);
    return standing === "refused" || standing === "removed" ? (this.#winner("access", key)?.clock ?? null) : null;
  }

  /** Every key whose access has been decided, the latest first. */
  subjects(): Fingerprint[] {
    const entries = this.#winners().filter(({ decision }) => slotKind(decision) === "access");
    return entries.sort((a, b) => b.clock - a.clock).flatMap(({ decision }) => decision.subject ?? []);
  }

  /** The entries that were accepted after `serial`. */
  since(serial: number, visible: (decision: Decision) => boolean = () => true): SignedDecision[] {
    const entries = [...this.#slots.values()].flat();
    return entries.filter((entry) => entry.serial > serial && visible(entry.decision)).map(toWire);
  }

  /** Takes what is valid and new from a batch. Gives those of its decisions that now hold. */
  async merge(batch: readonly SignedDecision[]): Promise<Decision[]> {
    const entries = await parseEntries(batch);
    const isRole = ({ decision }: Entry): boolean => slotKind(decision) === "role";
    const accepted: Held[] = [];
    for (const entry of [...entries.filter(isRole), ...entries.filter((other) => !isRole(other))]) {
      if (!this.#wouldAccept(entry)) continue;
      // Stopping here bounds the work that a stranger can cause to one signature check for each batch.
      if (!(await isAuthenticEntry(entry, this.#room))) break;
      accepted.push(this.#insert(entry));
    }
    return accepted.filter((entry) => this.#rivals(entry.decision)[0] === entry).map(({ decision }) => decision);
  }

  /**
   * Signs a decision and those that must go with it, as a batch to `merge`.
   * `present` are the keys in the room, and `unixMs` is the wall clock.
   */
  async issue(
    identity: Identity,
    wanted: Decision,
    present: readonly Fingerprint[],
    unixMs: number,
  ): Promise<SignedDecision[] | Objection> {
    const companions = this.#companions(wanted, present);
    if (typeof companions === "string") return companions;
    const draft = this.clone();
    const batch: SignedDecision[] = [];
    for (const decision of [...companions, wanted]) {
      if (!draft.#mayDecide(identity.fingerprint, decision)) return "not_allowed";
      const clock = Math.max((draft.#rivals(decision)[0]?.clock ?? -1) + 1, unixMs);
      if (!Number.isSafeInteger(clock)) return "too_many";
      const entry = await signEntry(identity, this.#room, decision, clock);
      if (!draft.#wouldAccept(entry)) return "too_many";
      batch.push(toWire(draft.#insert(entry)));
    }
    return batch;
  }

  #companions({ action, subject }: Decision, present: readonly Fingerprint[]): Decision[] | Objection {
    if (subject === undefined) {
      if (this.door !== "open_door" || (action !== "lock" && action !== "unlock")) return [];
      const byDoor = [...new Set(present)].filter((key) => !this.isHost(key) && !this.#winner("access", key));
      return byDoor.map((key) => ({ action: "admit", subject: key }));
    }
    if (subject === this.owner) return "not_allowed";
    if (action === "appoint") {
      const coHosts = this.#winners().filter(({ decision }) => decision.action === "appoint");
      return coHosts.length >= MAX_CO_HOSTS ? "too_many" : [{ action: "admit", subject }];
    }
    if (!this.isHost(subject)) return [];
    if (action === "mute" || action === "deny_present" || action === "deny_chat") return "not_allowed";
    if (action !== "dismiss" && action !== "refuse" && action !== "remove" && action !== "ban") return [];
    const theirs = this.#winners().filter(
      ({ author, decision }) => author === subject && slotKind(decision) !== "mute",
    );
    // The dismissal comes first, so that the copies need not beat the clocks that the co-host chose.
    return [{ action: "dismiss", subject }, ...theirs.map(({ decision }) => decision)];
  }

  #wouldAccept(entry: Entry): boolean {
    const { author, decision } = entry;
    if (!this.#mayDecide(author, decision)) return false;
    const held = this.#rivals(decision).find((rival) => rival.author === author);
    if (held) return beats(entry, held);
    return (this.#entryCounts.get(author) ?? 0) < (author === this.owner ? MAX_OWNER_DECISIONS : MAX_CO_HOST_DECISIONS);
  }

  #insert(entry: Entry): Held {
    const { author, decision } = entry;
    const held = { ...entry, serial: ++this.#serial };
    const rivals = this.#rivals(decision);
    const others = rivals.filter((rival) => rival.author !== author);
    if (others.length === rivals.length) this.#entryCounts.set(author, (this.#entryCounts.get(author) ?? 0) + 1);
    const ranked = [...others, held].sort((a, b) => (beats(a, b) ? -1 : 1));
    this.#slots.set(slotName(slotKind(decision), decision.subject), ranked);
    if (decision.action === "dismiss" && decision.subject !== this.owner) this.#discardAllOf(decision.subject);
    return held;
  }

  #discardAllOf(author: Fingerprint): void {
    if (!this.#entryCounts.delete(author)) return;
    for (const [slot, rivals] of this.#slots) {
      const kept = rivals.filter((rival) => rival.author !== author);
      if (kept.length > 0) this.#slots.set(slot, kept);
      else this.#slots.delete(slot);
    }
  }

  #mayDecide(author: Fingerprint, decision: Decision): boolean {
    return slotKind(decision) === "role" ? author === this.owner : this.isHost(author);
  }

  #rivals(decision: Decision): readonly Held[] {
    return this.#slots.get(slotName(slotKind(decision), decision.subject)) ?? [];
  }

  #winner(kind: SlotKind, subject?: Fingerprint): Held | undefined {
    return this.#slots.get(slotName(kind, subject))?.[0];
  }

  #winners(): Held[] {
    return [...this.#slots.values()].flatMap((rivals) => rivals.slice(0, 1));
  }
}

function slotName(kind: SlotKind, subject: Fingerprint | undefined): string {
  return `${kind} ${subject ?? ""}`;
}
