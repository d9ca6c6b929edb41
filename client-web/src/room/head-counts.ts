// Follows how many members some rooms have, without entering any.
import { type Signal, signal } from "@preact/signals-core";
import { type ClientPacket, KEEP_ALIVE_SECONDS, MAX_WATCHED_ROOMS } from "./packets";
import { parseRelayPacket } from "./parse";

const RETRY_MS = 5000;
/** Head counts are not worth pressing a relay that is at one of its limits. */
const REFUSED_RETRY_MS = 60_000;
const REFUSAL_CODES = [1008, 1013];

export class HeadCounts {
  /** By room hash; an empty room may have no entry. Null while the relay is not reached. */
  readonly counts: Signal<ReadonlyMap<string, number> | null> = signal(null);
  readonly #url: URL;
  readonly #hashes: string[];
  readonly #pinger = setInterval(() => this.#write("ping"), KEEP_ALIVE_SECONDS * 1000);
  #socket: WebSocket;
  #retry: ReturnType<typeof setTimeout> | undefined;

  /** The site must have `room_watches` on. */
  constructor(relayUrl: URL, hashes: readonly string[]) {
    this.#url = relayUrl;
    this.#hashes = hashes.slice(0, MAX_WATCHED_ROOMS);
    this.#socket = this.#connect();
  }

  close(): void {
    clearInterval(this.#pinger);
    clearTimeout(this.#retry);
    this.#socket.onclose = null;
    this.#socket.close();
  }

  #connect(): WebSocket {
    const socket = new WebSocket(this.#url);
    socket.onmessage = ({ data }: MessageEvent<unknown>) => {
      const packet = typeof data === "string" ? parseRelayPacket(data) : null;
      if (packet && "init" in packet) {
        this.#write({ watch_rooms: this.#hashes });
        this.counts.value = new Map();
      } else if (packet && "room_info" in packet && this.#hashes.includes(packet.room_info.hash)) {
        this.counts.value = new Map(this.counts.peek()).set(packet.room_info.hash, packet.room_info.user_count);
      }
    };
    socket.onclose = ({ code }) => {
      this.counts.value = null;
      this.#retry = setTimeout(
        () => {
          this.#socket = this.#connect();
        },
        REFUSAL_CODES.includes(code) ? REFUSED_RETRY_MS : RETRY_MS,
      );
    };
    return socket;
  }

  #write(packet: ClientPacket): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(packet));
  }
}
