// Carries a pair's sealed records on their data channel. It may lose some: the session sends those again.
import type { Bytes } from "./bytes";
import { MAX_CHANNEL_BACKLOG_BYTES } from "./limits";
import type { ChannelState } from "./membership/seat";
import { MAX_RECORD_BYTES } from "./session/records";

export interface CarrierEvents {
  channelChanged(state: ChannelState): void;
  recordArrived(record: Bytes): void;
}

export class Carrier {
  readonly #channel: RTCDataChannel;

  constructor(channel: RTCDataChannel, events: CarrierEvents) {
    this.#channel = channel;
    channel.binaryType = "arraybuffer";
    channel.onopen = () => events.channelChanged("open");
    channel.onclose = () => events.channelChanged("closed");
    channel.onmessage = ({ data }: MessageEvent<unknown>) => {
      if (data instanceof ArrayBuffer && data.byteLength <= MAX_RECORD_BYTES)
        events.recordArrived(new Uint8Array(data));
    };
    if (this.isOpen) events.channelChanged("open");
  }

  get isOpen(): boolean {
    return this.#channel.readyState === "open";
  }

  send(record: Bytes): void {
    if (!this.isOpen || this.#channel.bufferedAmount > MAX_CHANNEL_BACKLOG_BYTES) return;
    try {
      this.#channel.send(record);
    } catch {
      // The channel has just closed, or the peer allows only tiny messages. The relay takes over.
    }
  }
}
