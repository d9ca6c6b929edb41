// Switches one capture device on and off, and explains why it would not start.
import { type Signal, signal } from "@preact/signals-core";

export type Source = "microphone" | "camera" | "screen";

export class Capture {
  readonly source: Source;
  /** What the user chose. A link can set this, but only `start` touches the device. */
  readonly wanted: Signal<boolean>;
  readonly track: Signal<MediaStreamTrack | null> = signal(null);
  /** Why the device is off although it was asked for, in words for the user. */
  readonly problem: Signal<string | null> = signal(null);
  /** The request that the browser has not answered yet. */
  #opening: Promise<MediaStream> | null = null;

  constructor(source: Source, wanted: boolean) {
    this.source = source;
    this.wanted = signal(wanted);
  }

  /** Never rejects: a failure shows in `problem`. */
  async start(): Promise<void> {
    this.wanted.value = true;
    if (this.#opening || this.track.value) return;
    this.problem.value = null;
    try {
      this.#opening = open(this.source);
      const [track] = (await this.#opening).getTracks();
      // The user may have changed their mind while the browser was asking for permission.
      if (track && this.wanted.value) this.#adopt(track);
      else track?.stop();
    } catch (error) {
      if (this.wanted.value) this.problem.value = explain(this.source, error);
      this.wanted.value = false;
    } finally {
      this.#opening = null;
    }
  }

  /** Releases the device, so that its light goes out. */
  stop(): void {
    this.wanted.value = false;
    this.track.value?.stop();
    this.track.value = null;
  }

  toggle(): void {
    if (this.wanted.value) this.stop();
    else void this.start();
  }

  #adopt(track: MediaStreamTrack): void {
    track.addEventListener("ended", () => {
      this.stop();
      // A share ends this way when the user stops it from the browser's own bar.
      if (this.source !== "screen") this.problem.value = `Your ${this.source} was disconnected.`;
    });
    this.track.value = track;
  }
}

/** Phones, for one, cannot. */
export function canShareScreen(): boolean {
  return typeof navigator.mediaDevices?.getDisplayMedia === "function";
}

function open(source: Source): Promise<MediaStream> {
  const devices = navigator.mediaDevices;
  switch (source) {
    case "microphone":
      return devices.getUserMedia({ audio: true });
    case "camera":
      // In a mesh every viewer costs one more encoder, so this asks for less than most cameras can give.
      return devices.getUserMedia({ video: { width: { ideal: 960 }, height: { ideal: 540 }, facingMode: "user" } });
    case "screen":
      return devices.getDisplayMedia({ video: true, audio: false });
  }
}

function explain(source: Source, error: unknown): string {
  const name = error instanceof Error ? error.name : "";
  if (name === "NotAllowedError" || name === "SecurityError") {
    return source === "screen"
      ? "Screen sharing was cancelled or not allowed."
      : `Access to your ${source} was denied. Allow it in this site's settings, beside the address bar, and try again.`;
  }
  if (name === "NotFoundError" || name === "OverconstrainedError") {
    return `No ${source} was found. You can still take part without one.`;
  }
  if (name === "NotReadableError") return `Your ${source} would not start. Another program may be using it.`;
  return `This browser could not capture your ${source}.`;
}
