// What a member can ask of a group's server, and the wait for each answer.
import { type Signal, signal } from "@preact/signals-core";
import type { Objection } from "../authority/authority";
import type { Decision } from "../authority/decision";
import type {
  Ban,
  Failure,
  Grantable,
  GroupListing,
  GroupRequest,
  Invitation,
  Order,
  Outcome,
  Rights,
} from "../packets";
import { wellFormed } from "../text";
import { MAX_OPEN_ORDERS } from "./limits";
import { tokenIn } from "./link";

/** After `offline`, an order that was under way may or may not have been carried out. */
export type OrderFailure = Failure | "offline";
/** Null if it was done. */
type Done = Promise<OrderFailure | null>;

export interface InvitationTerms {
  readonly username?: string | null;
  readonly seconds?: number | null;
  readonly rights?: Rights | null;
}

const MAX_SECONDS = 2 ** 32 - 1;

export class Orders {
  /** The server has failed to write down an order, which would thus not outlast a restart. */
  readonly unstored: Signal<boolean> = signal(false);
  readonly #send: (request: GroupRequest) => boolean;
  readonly #open = new Map<number, (outcome: Outcome | "offline") => void>();
  #lastId = 0;

  /** `send` gives false while we are not in. */
  constructor(send: (request: GroupRequest) => boolean) {
    this.#send = send;
  }

  kick(visit: string, message: string | null = null): Done {
    return this.#do({ kick: { visit, message: message && wellFormed(message) } });
  }

  ban(visit: string): Done {
    return this.#do({ ban: { visit } });
  }

  unban(key: string): Done {
    return this.#do({ unban: { key } });
  }

  grant(visit: string, right: Grantable): Done {
    return this.#do({ grant: { visit, right } });
  }

  withdraw(visit: string, right: Grantable): Done {
    return this.#do({ withdraw: { visit, right } });
  }

  mute(visit: string): Done {
    return this.#do({ mute: { visit } });
  }

  muteAll(): Done {
    return this.#do("mute_all");
  }

  lock(message: string | null = null): Done {
    return this.#do({ lock: { message: message && wellFormed(message) } });
  }

  unlock(): Done {
    return this.#do("unlock");
  }

  clear(): Done {
    return this.#do("clear");
  }

  async invite({
    username = null,
    seconds = null,
    rights = null,
  }: InvitationTerms = {}): Promise<Invitation | OrderFailure> {
    if (!isPeriod(seconds)) return "invalid";
    return this.#ask({ invite: { username: username && wellFormed(username), seconds, rights } }, "invitation");
  }

  /** Takes the token or the whole link. Only the token is sent. */
  async reinvite(invitation: string, seconds: number | null = null): Promise<Invitation | OrderFailure> {
    const token = tokenIn(invitation);
    return token && isPeriod(seconds) ? this.#ask({ reinvite: { token, seconds } }, "invitation") : "invalid";
  }

  /** The same. */
  async revoke(invitation: string): Promise<Invitation | OrderFailure> {
    const token = tokenIn(invitation);
    return token ? this.#ask({ revoke: { token } }, "invitation") : "invalid";
  }

  listInvitations(): Promise<Invitation[] | OrderFailure> {
    return this.#ask("list_invitations", "invitations");
  }

  listBans(): Promise<Ban[] | OrderFailure> {
    return this.#ask("list_bans", "bans");
  }

  listSubgroups(): Promise<GroupListing[] | OrderFailure> {
    return this.#ask("list_subgroups", "subgroups");
  }

  /** Carries out what a host would decide, on those visits if it has a subject. */
  async decide(decision: Decision, visits: readonly string[]): Promise<Objection | "offline" | null> {
    const orders = decision.subject ? visits.map((visit) => orderFor(decision, visit)) : [orderFor(decision, "")];
    const failures = await Promise.all(orders.map((order) => (order ? this.#do(order) : "not_allowed")));
    const failure = orders.length > 0 ? failures.find((other) => other && other !== "not_stored") : "not_found";
    if (!failure) return null;
    return failure === "offline" || failure === "too_many" ? failure : "not_allowed";
  }

  /** Any order, as it is on the wire. */
  give(order: Order): Promise<Outcome | "offline"> {
    if (this.#open.size >= MAX_OPEN_ORDERS) return Promise.resolve({ failed: "too_many" });
    const id = ++this.#lastId;
    if (!this.#send({ order: { id, order } })) return Promise.resolve("offline");
    return new Promise((answer) => this.#open.set(id, answer));
  }

  answered(id: number, outcome: Outcome): void {
    if (failureIn(outcome) === "not_stored") this.unstored.value = true;
    this.#open.get(id)?.(outcome);
    this.#open.delete(id);
  }

  /** No answer can come any more. */
  abandon(): void {
    for (const answer of this.#open.values()) answer("offline");
    this.#open.clear();
  }

  async #do(order: Order): Done {
    return failureIn(await this.give(order));
  }

  async #ask<Kind extends keyof Results>(order: Order, kind: Kind): Promise<Results[Kind] | OrderFailure> {
    const outcome = await this.give(order);
    const results: Partial<Results> = typeof outcome === "string" || "failed" in outcome ? {} : outcome;
    return results[kind] ?? failureIn(outcome) ?? "invalid";
  }
}

interface Results {
  invitation: Invitation;
  invitations: Invitation[];
  bans: Ban[];
  subgroups: GroupListing[];
}

function failureIn(outcome: Outcome | "offline"): OrderFailure | null {
  if (outcome === "offline") return outcome;
  return outcome !== "done" && "failed" in outcome ? outcome.failed : null;
}

/** The server would close the socket on a number that is not a `u32`. */
function isPeriod(seconds: number | null): boolean {
  return seconds === null || (Number.isInteger(seconds) && seconds >= 0 && seconds <= MAX_SECONDS);
}

/** Null for what has to do with a lobby, which a group lacks. */
function orderFor({ action }: Decision, visit: string): Order | null {
  switch (action) {
    case "remove":
      return { kick: { visit, message: null } };
    case "ban":
      return { ban: { visit } };
    case "mute":
      return { mute: { visit } };
    case "allow_present":
      return { grant: { visit, right: "present" } };
    case "deny_present":
      return { withdraw: { visit, right: "present" } };
    case "allow_chat":
      return { grant: { visit, right: "message" } };
    case "deny_chat":
      return { withdraw: { visit, right: "message" } };
    case "appoint":
      return { grant: { visit, right: "op" } };
    case "dismiss":
      return { withdraw: { visit, right: "op" } };
    case "lock":
      return { lock: { message: null } };
    case "unlock":
    case "mute_all":
      return action;
    default:
      return null;
  }
}
