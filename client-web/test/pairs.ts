// Joins two rooms' files by a link in memory, which a test can cut, silence and make anew.
import { createCipheriv } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { signal } from "@preact/signals-core";

export const turn = () => setImmediate();

export function noise(length, seed) {
  const key = Buffer.alloc(16);
  key.writeUInt32BE(seed >>> 0);
  return new Uint8Array(createCipheriv("aes-128-ctr", key, key).update(Buffer.alloc(length)));
}

export function seeded(seed) {
  const numbers = new Uint32Array(noise(1 << 18, seed).buffer);
  let at = 0;
  return () => numbers[at++ % numbers.length] / 2 ** 32;
}

export class Wire {
  /** Bytes of messages that have crossed on channels. */
  carried = 0;
  /** From this count on, channels carry nothing. */
  silentAfter = Infinity;
  /** May change a message on its way. */
  tamper = () => {};
  #isCut = false;

  /** `keys` are the fingerprints of the two rooms, and `features` what both announce. */
  constructor(one, other, { keys = ["one", "other"], features = ["streams", "receipt"] } = {}) {
    this.members = keys.map((fingerprint) => ({
      name: signal(fingerprint),
      gone: signal(false),
      view: signal({ fingerprint, features, access: { standing: "admitted" } }),
    }));
    this.ends = [one, other].map((files, at) =>
      files.link({
        member: this.members[1 - at],
        leads: at === 0,
        // Without the relay, whose cipher would run on real time.
        send: ({ transports, ...rest }) =>
          this.#later(() => this.ends[1 - at].receive(transports ? { transports: { webrtc: true } } : rest)),
        openChannel: (label) => {
          const [ours, theirs] = this.#channels(label);
          this.#later(() => this.ends[1 - at].channelArrived(theirs));
          return ours;
        },
      }),
    );
  }

  get isSilent() {
    return this.carried >= this.silentAfter;
  }

  cut() {
    this.#isCut = true;
    for (const end of this.ends) end.close();
  }

  #later(step) {
    turn().then(() => this.#isCut || step());
  }

  #channels(label) {
    const pair = [0, 1].map((at) =>
      Object.assign(new EventTarget(), {
        label,
        readyState: "open",
        bufferedAmount: 0,
        send: (message) =>
          this.#later(() => {
            if (this.isSilent) return;
            const data = typeof message === "string" ? message : message.slice().buffer;
            this.carried += message.length;
            this.tamper(data);
            pair[1 - at].onmessage?.({ data });
          }),
        close: () =>
          this.#later(() => {
            for (const channel of pair.filter(({ readyState }) => readyState === "open")) {
              channel.readyState = "closed";
              channel.onclose?.();
              channel.dispatchEvent(new Event("close"));
            }
          }),
      }),
    );
    return pair;
  }
}
