// Groups all that this member captures, and provides whatever is on to a room.
import { computed, effect, type ReadonlySignal, type Signal, signal, untracked } from "@preact/signals-core";
import { MAX_TRACKS_PER_PEER } from "../room/limits";
import { isPutOut, type Room } from "../room/room";
import type { LocalTrack } from "../room/tracks/local-track";
import { Camera } from "./camera";
import type { Capture, Source } from "./capture";
import { effectUntil } from "./lifetime";
import { Microphone } from "./microphone";
import { Player } from "./player";
import { refreshForViewers } from "./refresh";
import { Screen } from "./screen";
import type { MediaSettings } from "./settings";
import { takeStills } from "./stills";

/** Generic on purpose: a device's own label would tell everyone its make, or a window's title. */
const LABELS: Record<Source, string> = { microphone: "Microphone", camera: "Camera", screen: "Screen", media: "Media" };

export class Devices {
  /** The first of each kind, which the buttons and keys switch. */
  readonly microphone: Microphone;
  readonly camera: Camera;
  readonly screen: Screen;
  /** Each is listed until it is off and has no problem to show. */
  readonly extras: ReadonlySignal<readonly Capture[]> = computed(() =>
    this.#added.value.filter(({ wanted, problem }) => wanted.value || problem.value),
  );
  readonly all: ReadonlySignal<readonly Capture[]> = computed(() => [
    this.microphone,
    this.camera,
    this.screen,
    ...this.extras.value,
  ]);
  /** The key or button for push-to-talk is held. */
  readonly talking: Signal<boolean> = signal(false);
  readonly #added: Signal<readonly Capture[]> = signal([]);
  readonly #settings: MediaSettings;

  constructor(settings: MediaSettings) {
    this.#settings = settings;
    this.microphone = new Microphone(settings, this.talking);
    this.camera = new Camera(settings);
    this.screen = new Screen(settings);
  }

  get microphones(): Microphone[] {
    return this.all.value.filter((capture) => capture instanceof Microphone);
  }

  /** Starts what is selected but not yet running. Like each `add` method, call it only on a click. */
  startWanted(): void {
    for (const capture of this.all.peek()) if (capture.wanted.value) void capture.start();
  }

  addMicrophone(deviceId: string): void {
    this.#add(new Microphone(this.#settings, this.talking, deviceId));
  }

  addCamera(deviceId: string): void {
    this.#add(new Camera(this.#settings, deviceId));
  }

  addScreen(): void {
    this.#add(new Screen(this.#settings));
  }

  addFile(file: File): void {
    this.#add(new Player(file));
  }

  stop(): void {
    for (const capture of this.all.peek()) capture.stop();
  }

  /** Keeps the room provided with every running track that its hosts allow. */
  provideTo(room: Room, until: AbortSignal): void {
    const provided = new Map<Capture, (() => void)[]>();
    const follow = (captures: readonly Capture[]): void => {
      for (const [capture, disposers] of provided) {
        if (captures.includes(capture)) continue;
        for (const dispose of disposers) dispose();
        provided.delete(capture);
      }
      for (const capture of captures.filter((other) => !provided.has(other))) {
        provided.set(capture, [provide(room, capture, "video"), provide(room, capture, "audio")]);
      }
    };
    effectUntil(until, () => {
      const captures = this.all.value;
      untracked(() => follow(captures));
    });
    until.addEventListener("abort", () => follow([]));
    effectUntil(until, () => {
      const access = room.access.value;
      if (!access.mayPresent || isPutOut(access)) untracked(() => this.stop());
    });
    effectUntil(until, () => {
      if (room.mutes.value > 0) untracked(() => this.#mute());
    });
    takeStills(room, this.#settings.send_previews, until);
  }

  #add(capture: Capture): void {
    void capture.start();
    this.#added.value = [...this.extras.peek(), capture];
  }

  #mute(): void {
    for (const capture of this.all.peek()) {
      if (capture.source === "microphone") {
        if (capture.wanted.value) capture.stop("muted_by_host");
      } else if (capture.audio.value) {
        capture.audio.value.stop();
        capture.audio.value = null;
        if (capture.video.value) capture.problem.value = "muted_by_host";
        else capture.stop("muted_by_host");
      }
    }
  }
}

/** A change of device keeps the resource. Only a change to or from music makes a new one, as that needs an offer. */
function provide(room: Room, capture: Capture, kind: "audio" | "video"): () => void {
  let local: LocalTrack | null = null;
  let stopRefreshing: (() => void) | undefined;
  const withdraw = (): void => {
    stopRefreshing?.();
    stopRefreshing = undefined;
    if (local) room.withdraw(local);
    local = null;
  };
  const dispose = effect(() => {
    const media = capture[kind].value;
    const music = kind === "audio" && capture.music.value;
    const muted = kind === "audio" && capture.muted.value;
    const detail = kind === "video" && capture.detail.value;
    untracked(() => {
      if (!media || local?.music !== music) withdraw();
      if (!media) return;
      if (!local && room.provided.peek().length >= MAX_TRACKS_PER_PEER) return capture.stop("too_many");
      local ??= room.provideTrack(media, LABELS[capture.source], { music });
      if (kind === "video" && capture.source !== "camera") stopRefreshing ??= refreshForViewers(room, local);
      local.media.value = media;
      local.muted.value = muted;
      local.detail.value = detail;
    });
  });
  return () => {
    dispose();
    withdraw();
  };
}
