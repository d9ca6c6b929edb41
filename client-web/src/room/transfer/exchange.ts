// Runs the transfers with one linked member, over streams or the base way. It is loaded when the first file is offered.
import type { ReadonlySignal } from "@preact/signals-core";
import type { Bytes } from "../bytes";
import { Pair } from "../streams/pair";
import type { Stream } from "../streams/stream";
import { fetchBase } from "./base-download";
import { BaseUpload } from "./base-upload";
import type { Destination, Download } from "./download";
import type { Cause } from "./failure";
import { LAST_BYTES_GRACE_MS, MAX_UPLOADS_PER_PEER } from "./limits";
import type { FileLink } from "./link";
import { Meter } from "./meter";
import { provide } from "./provider";
import { readOpen } from "./records";
import type { RemoteFile } from "./remote-file";
import { isOneFile, type LocalFile, type Upload } from "./upload";

export { fetchResuming } from "./resuming";

export class Exchange {
  readonly pair: Pair;
  readonly #link: FileLink;
  readonly #ours: ReadonlySignal<readonly LocalFile[]>;
  /** Streams whose transfer waits its turn. */
  readonly #queued = new Map<Stream, LocalFile>();
  #running = 0;
  /** By resource. */
  readonly #baseUploads = new Map<string, BaseUpload>();
  readonly #requests = new Map<string, (channel: RTCDataChannel) => void>();
  readonly #baseDownloads = new Map<Download, string>();
  #departed = false;

  constructor(link: FileLink, ours: ReadonlySignal<readonly LocalFile[]>, relayKey: Bytes) {
    this.#link = link;
    this.#ours = ours;
    this.pair = new Pair({
      leads: link.leads,
      relayKey,
      forward: (text) => link.sendFrame(text),
      accept: (stream) => void this.#accept(stream),
    });
  }

  /** A repeated request starts over, so each file flows the base way at most once at a time. */
  requested(id: string): void {
    const file = this.#find(id);
    const content = file && isOneFile(file.source.shape) && file.source.parts[0]?.content;
    if (!content) return;
    this.stopRequested(id);
    let channel: RTCDataChannel;
    try {
      channel = this.#link.openChannel(id);
    } catch {
      // The connection shows as failed.
      return;
    }
    const running = new BaseUpload(channel, this.#hasReceipts);
    const upload: Upload = { member: this.#link.member, meter: new Meter(), route: null };
    this.#baseUploads.set(id, running);
    void file.track(upload, running.run(content, upload));
  }

  stopRequested(id: string): void {
    this.#baseUploads.get(id)?.stop();
    this.#baseUploads.delete(id);
  }

  async fetchBase({ id, name, size }: RemoteFile, download: Download, to: Destination): Promise<void> {
    this.#baseDownloads.set(download, id);
    await fetchBase(download, to, {
      name,
      size,
      wantsReceipt: this.#hasReceipts,
      request: (accept) => {
        this.#requests.set(id, accept);
        this.#link.send({ request: { id } });
      },
      stopRequest: () => {
        this.#requests.delete(id);
        this.#link.send({ request_stop: { id } });
      },
    });
    this.#baseDownloads.delete(download);
  }

  /** Whether a download has asked for that channel and had none yet. */
  acceptBase(channel: RTCDataChannel): boolean {
    this.#requests.get(channel.label)?.(channel);
    return this.#requests.delete(channel.label);
  }

  /** A download whose channel has come, or is about to, is left for that channel to decide. */
  withdrawn(id: string): void {
    for (const [download, resource] of this.#baseDownloads) {
      if (resource !== id) continue;
      setTimeout(
        () => download.state.peek().phase === "waiting" && download.interrupt("withdrawn"),
        LAST_BYTES_GRACE_MS,
      );
    }
  }

  /** The base way cannot resume. */
  stopBase(cause: Cause): void {
    for (const download of this.#baseDownloads.keys()) download.interrupt(cause);
    for (const id of this.#baseUploads.keys()) this.stopRequested(id);
  }

  async depart(): Promise<void> {
    this.#departed = true;
    for (const id of this.#baseUploads.keys()) this.stopRequested(id);
    const grace = this.#baseDownloads.size > 0 && new Promise((resolve) => setTimeout(resolve, LAST_BYTES_GRACE_MS));
    await Promise.all([grace, this.pair.depart()]);
  }

  get #hasReceipts(): boolean {
    return this.#link.member.view.peek().features.includes("receipt");
  }

  #find(id: string): LocalFile | undefined {
    return this.#departed ? undefined : this.#ours.peek().find(({ description }) => description.id === id);
  }

  async #accept(stream: Stream): Promise<void> {
    try {
      const file = this.#find(await readOpen(stream));
      if (!file || stream.broken.aborted) return stream.reset("cancelled");
      this.#queued.set(stream, file);
      file.streams.add(stream);
      stream.broken.addEventListener("abort", () => {
        this.#queued.delete(stream);
        file.streams.delete(stream);
      });
      this.#serveNext();
    } catch {
      stream.reset("failed", "The stream did not begin with a request.");
    }
  }

  #serveNext(): void {
    for (const [stream, file] of this.#queued) {
      if (this.#running >= MAX_UPLOADS_PER_PEER) return;
      this.#queued.delete(stream);
      this.#running++;
      const upload: Upload = { member: this.#link.member, meter: new Meter(), route: this.pair.route };
      void file.track(upload, provide(stream, file, upload)).then(() => {
        this.#running--;
        file.streams.delete(stream);
        this.#serveNext();
      });
    }
  }
}
