// Why a transfer can fail. Each cause is stable, so that a view can put it into the user's language.

export type Cause =
  /** We left the room. */
  | "left"
  | "sender_left"
  | "withdrawn"
  /** A host has put the sender out, or taken its right to present. */
  | "revoked"
  | "no_connection"
  | "cut_off"
  /** The source is no longer what the download began with, and the destination cannot start over. */
  | "changed"
  /** A hash or a length was wrong. */
  | "corrupt"
  /** The peer broke the protocol or passed a limit. */
  | "invalid"
  /** The peer gave up, and the message is its reason. */
  | "peer"
  /** The destination failed, and the message names the file and the browser's reason. */
  | "disk"
  | "browser_stopped"
  | "too_large"
  /** In the site's storage. */
  | "no_room"
  | "too_fast"
  /** The code for transfers could not be loaded. */
  | "unavailable";

/** The message is English, safe to show, and may be told to the peer. */
export class TransferError extends Error {
  override readonly cause: Cause;

  constructor(cause: Cause, message: string = cause.replace("_", " ")) {
    super(message);
    this.cause = cause;
  }
}
