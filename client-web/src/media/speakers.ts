// Works out who is speaking, and who spoke last, from levels that are taken a few times a second.
import { type Signal, signal } from "@preact/signals-core";

export const LEVEL_PERIOD_MS = 150;
/** Bridges the gaps between words. */
const HOLD_MS = 900;
/** A click is not speech: of the last eight levels, this many must be loud before someone counts as a recent speaker. */
const SUSTAINED = 3;

interface Heard {
  loudAt: number;
  /** One bit for each of the last levels. */
  history: number;
}

export class Speakers<Who> {
  readonly speaking: Signal<ReadonlySet<Who>> = signal(new Set());
  /** The latest first. Those who have not spoken are not in it. */
  readonly recent: Signal<readonly Who[]> = signal([]);
  #heard = new Map<Who, Heard>();

  /** Takes everyone's level, so whoever is missing has left. */
  hear(levels: ReadonlyMap<Who, number>, threshold: number, now: number): void {
    const heard = new Map<Who, Heard>();
    for (const [who, level] of levels) {
      const { loudAt, history } = this.#heard.get(who) ?? { loudAt: Number.NEGATIVE_INFINITY, history: 0 };
      const loud = level > threshold;
      heard.set(who, { loudAt: loud ? now : loudAt, history: ((history << 1) | Number(loud)) & 0xff });
    }
    this.#heard = heard;

    const speaking = [...heard].filter(([, { loudAt }]) => now - loudAt < HOLD_MS).map(([who]) => who);
    if (!isSame(speaking, [...this.speaking.peek()])) this.speaking.value = new Set(speaking);

    const isSustained = (who: Who): boolean =>
      (heard.get(who)?.history ?? 0).toString(2).replaceAll("0", "").length >= SUSTAINED;
    // Those who speak at once keep their order, so that they do not take each other's place back and forth.
    const known = [
      ...new Set([...this.recent.peek().filter((who) => heard.has(who)), ...speaking.filter(isSustained)]),
    ];
    const recent = [...known.filter(isSustained), ...known.filter((who) => !isSustained(who))];
    if (!isSame(recent, this.recent.peek())) this.recent.value = recent;
  }
}

function isSame<T>(one: readonly T[], other: readonly T[]): boolean {
  return one.length === other.length && one.every((item, at) => item === other[at]);
}
