// Receives one file the base way, and never mistakes a cut-off transfer for a whole one.
import { END_OF_FILE, FILE_SAVED } from "../packets";
import type { Destination, Download } from "./download";
import { TransferError } from "./failure";
import { MAX_DOWNLOAD_BACKLOG_BYTES } from "./limits";
import { ItemList } from "./list";
import { type FileWriter, Saving, unless } from "./saving";

/** How long the provider gets to close the channel after our receipt. */
const RECEIPT_TIMEOUT_MS = 5000;
/** What holding a message costs beyond its bytes, so that tiny ones cannot slip under the backlog's bound. */
const MESSAGE_OVERHEAD_BYTES = 512;

export interface BaseSource {
  readonly name: string;
  /** As announced, if it was. */
  readonly size: number | null;
  readonly wantsReceipt: boolean;
  /** `accept` takes the channel that answers the request. */
  request(accept: (channel: RTCDataChannel) => void): void;
  stopRequest(): void;
}

export function fetchBase(download: Download, to: Destination, source: BaseSource): Promise<void> {
  const saving = new Saving(download, to);
  return saving.run(async () => {
    const item = new ItemList().add({ name: source.name, size: source.size });
    await saving.prepare([item]);
    const writer = await saving.open(item);
    download.stopped.throwIfAborted();

    let channel: RTCDataChannel | undefined;
    download.stopped.addEventListener("abort", () => {
      source.stopRequest();
      channel?.close();
    });
    const ended = new Promise<RTCDataChannel>((resolve) =>
      source.request((arrived) => {
        channel = arrived;
        listen(arrived, download, writer, () => resolve(arrived));
      }),
    );
    const drained = await unless(download.stopped, ended);
    await writer.close();
    await saving.finish();
    if (source.wantsReceipt && drained.readyState === "open") sendReceipt(drained);
    else drained.close();
  });
}

function listen(channel: RTCDataChannel, download: Download, writer: FileWriter, onEnd: () => void): void {
  const size = download.size.peek();
  let [received, backlog] = [0, 0];

  function store(chunk: Uint8Array<ArrayBuffer>): void {
    const cost = chunk.length + MESSAGE_OVERHEAD_BYTES;
    received += chunk.length;
    backlog += cost;
    if (received > (size ?? received)) {
      download.fail(new TransferError("corrupt", "The sender sent more than it announced."));
    } else if (backlog > MAX_DOWNLOAD_BACKLOG_BYTES) {
      download.fail(new TransferError("too_fast"));
    } else {
      writer.write(chunk).then(
        () => {
          backlog -= cost;
        },
        (error: TransferError) => download.fail(error),
      );
    }
  }

  function end(): void {
    if (received !== (size ?? received)) {
      download.fail(new TransferError("corrupt", "The sender sent less than it announced."));
    } else {
      download.advance("saving");
      onEnd();
    }
  }

  download.meter.watch(() => received);
  download.advance("receiving");
  channel.binaryType = "arraybuffer";
  channel.onclose = () => download.interrupt("cut_off");
  channel.onmessage = ({ data }: MessageEvent<unknown>) => {
    if (download.state.peek().phase !== "receiving") return;
    if (data instanceof ArrayBuffer) store(new Uint8Array(data));
    else if (data === END_OF_FILE) end();
  };
}

function sendReceipt(channel: RTCDataChannel): void {
  setTimeout(() => channel.close(), RECEIPT_TIMEOUT_MS);
  try {
    channel.send(FILE_SAVED);
  } catch {
    // The provider has just gone. The file is saved all the same.
  }
}
