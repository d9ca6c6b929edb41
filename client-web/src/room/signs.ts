// What members show each other besides tracks and chat: a raised hand, a reaction, and that they are recording.
import { effect, type Signal, signal, untracked } from "@preact/signals-core";
import { MIN_REACTION_GAP_MS } from "./limits";
import type { Message } from "./packets";
import type { TrackLink } from "./tracks/link";

/** Any other is dropped, so that a reaction cannot carry text. */
export const REACTIONS = ["👍", "👏", "❤️", "😂", "😮", "🎉"] as const;
export type Emoji = (typeof REACTIONS)[number];

/** In English whatever our language, since the reader's is not known. */
const RECORDING_LINES = { on: "I have started recording this meeting.", off: "I have stopped recording." };

export interface Reaction {
  readonly emoji: Emoji;
  /** By `performance.now()`. */
  readonly time: number;
}

/** One member's. */
export class Signs {
  /** Null while it is down. The lowest was raised first. */
  readonly hand: Signal<number | null> = signal(null);
  readonly reaction: Signal<Reaction | null> = signal(null);
  readonly recording: Signal<boolean> = signal(false);

  /** False if it was dropped. */
  react(text: string): boolean {
    const emoji = REACTIONS.find((known) => known === text);
    const [time, last] = [performance.now(), this.reaction.peek()];
    if (!emoji || (last && time - last.time < MIN_REACTION_GAP_MS)) return false;
    this.reaction.value = { emoji, time };
    return true;
  }

  /** For a peer's signs: takes every message of that peer. */
  receive(message: Message): void {
    if ("hand" in message) this.hand.value = message.hand;
    else if ("reaction" in message) this.react(message.reaction);
    else if ("recording" in message) this.recording.value = message.recording;
  }

  /** For our own: shows the lasting ones to a peer, now and on each change, until the returned function is called. */
  showTo(link: TrackLink): () => void {
    const disposers = [
      onChange(this.hand, null, (hand) => link.has("meeting") && link.send({ hand })),
      onChange(this.recording, false, (recording) =>
        link.send(
          link.has("recording") ? { recording } : { chat: { text: RECORDING_LINES[recording ? "on" : "off"] } },
        ),
      ),
    ];
    return () => {
      for (const dispose of disposers) dispose();
    };
  }
}

function onChange<T>(source: Signal<T>, known: T, tell: (value: T) => void): () => void {
  let told = known;
  return effect(() => {
    const { value } = source;
    if (value !== told) untracked(() => tell(value));
    told = value;
  });
}
