// All that files and the rest of the room know of each other. A peer has one link for as long as one session lasts.
// When either side comes back to the relay with a new session, close the link and make another: transfers resume on it.
import type { Member } from "../member";
import type { Message } from "../packets";
import type { LocalFile } from "./upload";

/** The extensions that files add to `identify`. */
export const FILE_FEATURES: readonly "streams"[] = ["streams"];

/** What files need of a linked member. */
export interface FileLink {
  readonly member: Member;
  /** Whether we had the higher id when the link was made. */
  readonly leads: boolean;
  send(message: Message): void;
  /** A reliable, ordered channel on the present connection. May throw. */
  openChannel(label: string): RTCDataChannel;
  /** Forwards text through the relay as it is. False if it was dropped, since the relay is congested or gone. */
  sendFrame(text: string): boolean;
}

/** `up` may be repeated. After `replaced`, the old channels are dead and `openChannel` uses the new connection. */
export type ConnectionNews = "up" | "failed" | "replaced";

/** What a peer tells its files. None of these throws. */
export interface FileLinkEvents {
  /** Takes every message from the member, and picks out what concerns files. */
  receive(message: Message): void;
  /** Takes every channel that nothing else wants, and closes those that it does not want either. */
  channelArrived(channel: RTCDataChannel): void;
  /** Takes forwarded text that starts with `FRAME_MARK`. */
  frameArrived(text: string): void;
  connectionChanged(news: ConnectionNews): void;
  /** Whether the relay joins us with the member: not while ours is lost or the member is off it. At first it does. */
  relayChanged(reaches: boolean): void;
  /** Tells the member of that offer, again if need be. */
  announce(file: LocalFile): void;
  /** The member has lost the right to present. */
  revoke(): void;
  /** The member has left the room. Resolves when its transfers no longer need the connection; then call `close`. */
  depart(): Promise<void>;
  /** The last call. It may be repeated. */
  close(): void;
}
