// What a room asks of its group. Only types are here, so that a plain room loads none of this folder.
import type { Objection } from "../authority/authority";
import type { Decision } from "../authority/decision";
import type { Member } from "../member";
import type { Membership, News } from "../membership/membership";
import type { Attestor } from "../membership/seat";
import type { Chat, Message } from "../packets";
import type { Relay } from "../relay";

export interface GroupHooks {
  readonly attestor: Attestor;
  /** Whether no socket may be opened now. The group hurries the visit when that changes. */
  holdsBack(): boolean;
  /** Takes a packet that a plain relay would not send, unchecked. */
  readonly hear: (json: string, relay: Relay) => Promise<void>;
  /** Reads a sealed message. */
  readonly parse: (json: string) => Message | null;
  /** What to send to a peer in place of that message. */
  narrow(message: Message): Message;
  /** Comes within a step, after the room has acted on the news. */
  follow(news: News, membership: Membership, now: number): Promise<void>;
  /** Sends public chat as a post, or else gives false. */
  post(chat: Chat): boolean;
  decide(decision: Decision, member?: Member): Promise<Objection | "offline" | null>;
  leave(how?: { readonly mayReturn: boolean }): void;
  /** After `leave`: all else has been sent, and the socket closes next. */
  closing(): void;
}
