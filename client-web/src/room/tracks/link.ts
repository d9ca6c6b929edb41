// What the modules for tracks and signs need of a linked member.
import type { Feature } from "../membership/seat";
import type { Message } from "../packets";

export interface TrackLink {
  /** Whether it announced an extension. */
  has(feature: Feature): boolean;
  send(message: Message): void;
}
