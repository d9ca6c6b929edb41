// What the page and the download worker say to each other.

/** Sent to the worker, with the port on which the rest is said. */
export interface Announcement {
  readonly url: string;
  readonly name: string;
  readonly size: number | null;
}

export type PageMessage = Uint8Array | "close" | "abort";

/** A number acknowledges that many bytes as taken by the browser. */
export type WorkerMessage = number | "ready" | "started" | "closed" | "cancelled";
