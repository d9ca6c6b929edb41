// Groups this member's microphone, camera and screen, and provides whichever are on to a room.
import { effect, untracked } from "@preact/signals-core";
import { isPutOut, type Room } from "../room/room";
import type { RemoteTrack } from "../room/track";
import { Capture, type Source } from "./capture";

/** Generic on purpose: a device's own label would tell everyone its make, or a window's title. */
const LABELS: Record<Source, string> = { microphone: "Microphone", camera: "Camera", screen: "Screen" };

export class Devices {
  readonly microphone: Capture;
  readonly camera: Capture;
  readonly screen: Capture;
  readonly all: readonly Capture[];

  constructor(preselected: (source: Source) => boolean) {
    this.microphone = new Capture("microphone", preselected("microphone"));
    this.camera = new Capture("camera", preselected("camera"));
    this.screen = new Capture("screen", preselected("screen"));
    this.all = [this.microphone, this.camera, this.screen];
  }

  /** Starts what is selected but not yet running. Call it only on a click. */
  startWanted(): void {
    for (const capture of this.all) if (capture.wanted.value) void capture.start();
  }

  stop(): void {
    for (const capture of this.all) capture.stop();
  }

  /** Keeps the room provided with every running device that its hosts allow, until the returned function is called. */
  provideTo(room: Room): () => void {
    const disposers = this.all.map(({ source, track }) =>
      effect(() => {
        const running = track.value;
        if (!running) return;
        const resource = untracked(() => room.provideTrack(running, LABELS[source]));
        return () => room.withdraw(resource);
      }),
    );
    disposers.push(
      effect(() => {
        const access = room.access.value;
        if (!access.mayPresent || isPutOut(access)) untracked(() => this.stop());
      }),
      effect(() => {
        if (room.mutes.value > 0) untracked(() => this.#mute());
      }),
    );
    return () => {
      for (const dispose of disposers) dispose();
    };
  }

  #mute(): void {
    if (!this.microphone.wanted.value) return;
    this.microphone.stop();
    this.microphone.problem.value = "A host muted you. You can switch your microphone on again.";
  }
}

/** The protocol has no kind for screens; the label is all there is to go by. */
export function isScreen(track: RemoteTrack): boolean {
  return track.kind === "video" && /screen/i.test(track.label);
}
