// The service worker: answers a download's one-time URL with the bytes that the page feeds it.
import type { Announcement, Inquiry, PageMessage, WorkerMessage } from "./download-port";

declare const self: ServiceWorkerGlobalScope;

const announced = new Map<string, () => Response>();
/** A worker that the browser has stopped and started again knows nothing, and its downloads are cut off. */
const known = new Set<string>();

self.addEventListener("message", (event: ExtendableMessageEvent) => {
  const [port] = event.ports;
  const message: Announcement | Inquiry = event.data;
  if (typeof message === "string") port?.postMessage(known.has(message));
  else if (port) announce(message, port);
});

self.addEventListener("fetch", (event: FetchEvent) => {
  const respond = announced.get(event.request.url);
  announced.delete(event.request.url);
  event.respondWith(respond ? respond() : new Response(null, { status: 204 }));
});

function announce(download: Announcement, port: MessagePort): void {
  const tell = (message: WorkerMessage): void => port.postMessage(message);
  let control: TransformStreamDefaultController | undefined;
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start: (controller) => {
      control = controller;
    },
  });
  const writer = writable.getWriter();
  writer.closed.then(
    () => tell("closed"),
    () => tell("cancelled"),
  );

  let isEnding = false;
  const abort = (): void => {
    announced.delete(download.url);
    // Unlike `writer.abort`, this does not wait for a paused download to take what is queued.
    control?.error(new Error("The transfer failed."));
  };
  const end = (): void => {
    isEnding = true;
    writer.close().catch(() => {
      // The page hears of it through `writer.closed`.
    });
  };
  known.add(download.url);
  // Granted early only if the page was closed or has crashed.
  void navigator.locks.request(download.url, () => isEnding || (download.keepsPart ? end() : abort()));

  port.onmessage = async ({ data }: MessageEvent<PageMessage>) => {
    try {
      if (data === "abort") {
        abort();
      } else if (data === "close") {
        end();
      } else {
        const { byteLength } = data;
        await writer.write(data);
        tell(byteLength);
      }
    } catch {
      // The page hears of it through `writer.closed`.
    }
  };

  announced.set(download.url, () => {
    tell("started");
    return new Response(readable, { headers: headers(download) });
  });
  tell("ready");
}

function headers({ name, size }: Announcement): Headers {
  const escaped = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  // The bytes are a peer's and the origin is ours: they must be saved, never rendered.
  const headers = new Headers({
    "Content-Type": "application/octet-stream",
    "Content-Disposition": `attachment; filename*=UTF-8''${escaped}`,
    "Content-Security-Policy": "default-src 'none'",
    "X-Content-Type-Options": "nosniff",
  });
  if (size !== null) headers.set("Content-Length", String(size));
  return headers;
}
