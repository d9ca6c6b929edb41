// Opens a place for a download's bytes: streamed to disk through the service worker, or else gathered in memory.

import type { Sink } from "../room/transfer/download";
import { TransferError } from "../room/transfer/failure";
import { MAX_BLOB_BYTES, SAVE_WINDOW_BYTES } from "../room/transfer/limits";
import type { Announcement, Download, Inquiry, PageMessage, WorkerMessage } from "./download-port";

/** The worker controls only this folder, so it is never in the way of a page load. */
const SCOPE = "download/";
const WORKER_TIMEOUT_MS = 10_000;
/** Browsers stop a service worker after 30 s without an event. */
const KEEP_ALIVE_MS = 5000;
/** The browser may still be taking over a download when its last byte has been handed on. */
export const HANDOVER_MS = 60_000;

export async function saveFile(download: Download): Promise<Sink> {
  try {
    return await streamToDisk(download);
  } catch {
    return gatherInMemory(download.name, download.size);
  }
}

/** Starts a browser download that is fed by the returned sink. Rejects where service workers are unavailable. */
export async function streamToDisk(download: Download): Promise<Sink> {
  if (!("serviceWorker" in navigator)) throw new Error("This window has no service workers.");
  const worker = await inTime(activeWorker());
  const url = new URL(SCOPE + crypto.randomUUID(), document.baseURI).href;
  const feed = new WorkerFeed(worker, { ...download, url }, await holdLock(url));
  try {
    await inTime(feed.started);
  } catch (error) {
    feed.abort();
    throw error;
  }
  return new WritableStream(feed);
}

async function activeWorker(): Promise<ServiceWorker> {
  const registration = await navigator.serviceWorker.register("sw.js", { scope: SCOPE });
  const worker = registration.active ?? registration.waiting ?? registration.installing;
  while (worker?.state !== "activated") {
    if (!worker || worker.state === "redundant") throw new Error("The service worker could not be installed.");
    await new Promise((resolve) => worker.addEventListener("statechange", resolve, { once: true }));
  }
  return worker;
}

/** Gives the function that releases it. The browser does so too when the page goes, however it goes. */
export function holdLock(name: string): Promise<() => void> {
  return new Promise((held, refused) => {
    navigator.locks.request(name, () => new Promise<void>((release) => held(release))).catch(refused);
  });
}

function inTime<T>(step: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error("The service worker does not answer.")), WORKER_TIMEOUT_MS);
    step.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Feeds one download to the worker, never more than a window ahead of what the browser has taken. */
class WorkerFeed implements UnderlyingSink<Uint8Array<ArrayBuffer>> {
  readonly started: Promise<void>;
  readonly #port: MessagePort;
  readonly #frame: HTMLIFrameElement = document.createElement("iframe");
  readonly #keepAlive: number;
  readonly #releaseLock: () => void;
  #controller: WritableStreamDefaultController | null = null;
  #unacknowledged = 0;
  #outcome: "closed" | "cancelled" | null = null;
  #wake: () => void = () => {};

  constructor(worker: ServiceWorker, download: Announcement, releaseLock: () => void) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    this.#releaseLock = releaseLock;
    this.#keepAlive = setInterval(() => this.#inquire(worker, download.url), KEEP_ALIVE_MS);
    this.started = new Promise((resolve) => {
      port1.onmessage = ({ data }: MessageEvent<WorkerMessage>) => {
        if (typeof data === "number") this.#unacknowledged -= data;
        else if (data === "ready") this.#navigate(download.url);
        else if (data === "started") resolve();
        else this.#finish(data);
        this.#wake();
      };
    });
    worker.postMessage(download, [port2]);
  }

  start(controller: WritableStreamDefaultController): void {
    this.#controller = controller;
    // A stream calls `abort` only after the write in progress, which never ends if the download is paused.
    controller.signal?.addEventListener("abort", () => this.abort());
  }

  write(chunk: Uint8Array<ArrayBuffer>): Promise<void> {
    this.#unacknowledged += chunk.byteLength;
    this.#tell(chunk);
    return this.#until(() => this.#unacknowledged < SAVE_WINDOW_BYTES);
  }

  close(): Promise<void> {
    this.#tell("close");
    return this.#until(() => this.#outcome === "closed");
  }

  abort(): void {
    this.#tell("abort");
    this.#finish("cancelled");
    this.#wake();
  }

  /** Keeps the worker running, and notices if it was stopped all the same. */
  #inquire(worker: ServiceWorker, inquiry: Inquiry): void {
    if (worker.state === "redundant") this.abort();
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = ({ data: isKnown }: MessageEvent<boolean>) => {
      port1.close();
      if (!isKnown) this.abort();
    };
    worker.postMessage(inquiry, [port2]);
  }

  #tell(message: PageMessage): void {
    this.#port.postMessage(message);
  }

  /** A frame and not the page itself, which would run its unload handlers. */
  #navigate(url: string): void {
    this.#frame.hidden = true;
    this.#frame.src = url;
    document.body.append(this.#frame);
  }

  async #until(condition: () => boolean): Promise<void> {
    while (this.#outcome !== "cancelled") {
      if (condition()) return;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    throw stopped();
  }

  #finish(outcome: "closed" | "cancelled"): void {
    if (this.#outcome) return;
    this.#outcome = outcome;
    // Deferred, since this may run inside the stream's own abort.
    if (outcome === "cancelled") queueMicrotask(() => this.#controller?.error(stopped()));
    clearInterval(this.#keepAlive);
    this.#releaseLock();
    setTimeout(() => {
      this.#port.close();
      this.#frame.remove();
    }, HANDOVER_MS);
  }
}

function stopped(): Error {
  return new TransferError("browser_stopped", "The browser stopped the download.");
}

export function gatherInMemory(name: string, size: number | null): Sink {
  const tooLarge = new TransferError("too_large", "The file is too large for this window to hold in memory.");
  if (size !== null && size > MAX_BLOB_BYTES) throw tooLarge;
  const chunks: BlobPart[] = [];
  let gathered = 0;
  return new WritableStream({
    write(chunk: Uint8Array<ArrayBuffer>): void {
      gathered += chunk.byteLength;
      if (gathered > MAX_BLOB_BYTES) throw tooLarge;
      chunks.push(chunk);
    },
    close(): void {
      handOver(chunks.splice(0), name, HANDOVER_MS);
    },
  });
}

/** Starts a browser download of something whole. It can be read for that long. */
export function handOver(parts: BlobPart[], name: string, lifetimeMs: number): void {
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  anchor.download = name;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), lifetimeMs);
}
