// The stage's state: what the user has pinned and chosen, who speaks, and from all that, what we ask of each peer.
import { computed, type ReadonlySignal, type Signal, signal } from "@preact/signals";
import type { Devices } from "../../media/devices";
import { effectUntil } from "../../media/lifetime";
import { LEVEL_PERIOD_MS, Speakers } from "../../media/speakers";
import type { Member } from "../../room/member";
import type { Room } from "../../room/room";
import type { Size } from "../../room/tracks/budget";
import type { Wish } from "../../room/tracks/remote-track";
import { preferences } from "../preferences";
import { fullscreenElement, isPageHidden } from "../visibility";
import { type Cell, listCells } from "./cells";
import { type Candidate, type Placed, type Plan, plan } from "./plan";

/** Screens take the stage unasked, but only so many, or one member could take all our bandwidth. */
const MOST_PINNED_UNASKED = 4;
/** Beyond this density nobody sees a difference in a video. */
const MOST_PIXEL_RATIO = 2;
/** Wishes are rounded to this, so that dragging a window's edge sends few of them. */
const PIXEL_STEP = 20;
const RECORDED = { pinned: { width: 1280, height: 720 }, other: { width: 640, height: 360 } };

export type Staged = Cell & Candidate;

export class Scene {
  readonly space: Signal<Size> = signal({ width: 0, height: 0 });
  /** The cell that floats above other windows. */
  readonly floating: Signal<(Size & { key: string }) | null> = signal(null);
  /** Null stands for ourselves. */
  readonly speakers = new Speakers<Member | null>();
  readonly plan: ReadonlySignal<Plan<Staged>> = computed(() => plan(this.#staged(), this.space.value));
  readonly #room: Room;
  readonly #devices: Devices;
  readonly #cells: ReadonlySignal<readonly Cell[]> = computed(() => listCells(this.#room, this.#devices));
  /** By a cell's key, where the user has departed from the default. */
  readonly #pins: Signal<ReadonlyMap<string, boolean>> = signal(new Map());
  readonly #watched: Signal<ReadonlyMap<string, boolean>> = signal(new Map());
  readonly #volumes: Signal<ReadonlyMap<Member, number>> = signal(new Map());

  /** `covered` is whether a panel hides the whole stage. */
  constructor(room: Room, devices: Devices, covered: ReadonlySignal<boolean>, until: AbortSignal) {
    this.#room = room;
    this.#devices = devices;
    effectUntil(until, () => {
      const unseen = isPageHidden.value || covered.value || this.space.value.width === 0;
      for (const placed of this.plan.value.placed) {
        if (placed.candidate.remote) placed.candidate.remote.wish.value = this.#wishFor(placed, unseen);
      }
    });
    effectUntil(until, () => {
      for (const { member, tracks } of room.peers.value) {
        const sounds = tracks.value.filter(({ kind }) => kind === "audio");
        for (const { wish } of sounds) wish.value = this.volumeOf(member) === null ? "nothing" : "full";
      }
    });
    const listening = setInterval(() => this.#listen(), LEVEL_PERIOD_MS);
    until.addEventListener("abort", () => clearInterval(listening));
  }

  pin({ key }: Cell, pinned: boolean): void {
    this.#pins.value = new Map(this.#pins.peek()).set(key, pinned);
  }

  watch({ key }: Cell, watched: boolean): void {
    this.#watched.value = new Map(this.#watched.peek()).set(key, watched);
  }

  /** From 0 to 1. Null while the user has yet to agree to hear that member. */
  volumeOf(member: Member): number | null {
    return this.#volumes.value.get(member) ?? (preferences.optional_audio_default_enable.value ? 1 : null);
  }

  setVolume(member: Member, volume: number): void {
    this.#volumes.value = new Map(this.#volumes.peek()).set(member, volume);
  }

  #staged(): Staged[] {
    const recent = this.speakers.recent.value;
    const cells = this.#cells.value;
    // Our own screen stays small: at full size it would mostly show itself.
    const presented = cells.filter(({ shows, member }) => shows === "media" || (shows === "screen" && member));
    return cells.map((cell) => {
      const { key, member, remote } = cell;
      const spokeAgo = recent.indexOf(member);
      return {
        ...cell,
        own: member === null,
        pinned: this.#pins.value.get(key) ?? presented.slice(0, MOST_PINNED_UNASKED).includes(cell),
        hasVideo: remote !== null && (this.#watched.value.get(key) ?? preferences.optional_video_default_enable.value),
        spokeAgo: spokeAgo < 0 ? Number.POSITIVE_INFINITY : spokeAgo,
      };
    });
  }

  /** The largest of the places where the video shows: the stage, the whole screen, its own window, a recording. */
  #wishFor({ candidate, rect, live }: Placed<Staged>, unseen: boolean): Wish {
    const floating = this.floating.value;
    const filling = fullscreenElement.value?.closest<HTMLElement>("[data-cell]")?.dataset.cell;
    const onStage = !unseen && filling === undefined ? rect : null;
    const recorded = this.#room.signs.recording.value && rect ? RECORDED[candidate.pinned ? "pinned" : "other"] : null;
    const boxes = [
      live && onStage && inPixels(onStage),
      live && recorded,
      candidate.hasVideo && filling === candidate.key && !isPageHidden.value && inPixels(screen),
      candidate.hasVideo && floating?.key === candidate.key && inPixels(floating),
    ];
    const [largest] = boxes.flatMap((box) => box || []).sort((a, b) => b.width * b.height - a.width * a.height);
    return largest ?? (onStage || recorded ? "stills" : "nothing");
  }

  #listen(): void {
    const loudest = (sources: readonly { level(): number }[]): number =>
      Math.max(0, ...sources.map((source) => source.level()));
    const levels = new Map<Member | null, number>([[null, loudest(this.#devices.microphones)]]);
    for (const { member, tracks } of this.#room.peers.peek()) {
      levels.set(member, loudest(tracks.peek().filter((track) => track.kind === "audio" && !track.isPresentation)));
    }
    this.speakers.hear(levels, preferences.audio_activity_threshold.peek(), performance.now());
  }
}

function inPixels({ width, height }: Size): Size {
  const scale = (length: number): number =>
    Math.ceil((length * Math.min(devicePixelRatio, MOST_PIXEL_RATIO)) / PIXEL_STEP) * PIXEL_STEP;
  return { width: scale(width), height: scale(height) };
}
