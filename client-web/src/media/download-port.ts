// What the page and the download worker say to each other.

export interface Download {
  readonly name: string;
  readonly size: number | null;
  /** Its beginning is of use by itself, so it is kept if the page is closed. Any other download then fails. */
  readonly keepsPart?: boolean;
}

/** Sent to the worker, with the port on which the rest is said. */
export interface Announcement extends Download {
  /** Also the name of a lock, which the page holds until the download has ended. */
  readonly url: string;
}

/** Sent to the worker with a port, on which it answers whether it still knows the download with that URL. */
export type Inquiry = string;

export type PageMessage = Uint8Array | "close" | "abort";

/** A number acknowledges that many bytes as taken by the browser. */
export type WorkerMessage = number | "ready" | "started" | "closed" | "cancelled";
