// A shared screen, window or tab, with its sound if the user allows that.
import { type ReadonlySignal, signal } from "@preact/signals-core";
import { Capture } from "./capture";
import { effectUntil } from "./lifetime";
import type { MediaSettings } from "./settings";

const FRAME_RATES = { detail: 10, motion: 30 };
/** Beyond this, one encoder for each viewer is too much for most machines. */
const MOST_WIDTH = 2560;
const UNPROCESSED: MediaTrackConstraints = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

export class Screen extends Capture {
  readonly source = "screen";
  override readonly music: ReadonlySignal<boolean> = signal(true);
  override readonly detail: ReadonlySignal<boolean>;
  readonly #settings: MediaSettings;

  constructor(settings: MediaSettings) {
    super();
    this.#settings = settings;
    this.detail = settings.screencast_detail;
  }

  protected open(): Promise<MediaStream> {
    // Or the others would hear themselves, where the system's sound is shared.
    const audio = this.#settings.screencast_audio.peek() && { ...UNPROCESSED, restrictOwnAudio: true };
    return navigator.mediaDevices.getDisplayMedia({ video: this.#constraints(), audio });
  }

  protected adopt(stream: MediaStream, until: AbortSignal): void {
    const [video] = stream.getVideoTracks();
    if (!video) throw new Error("The stream has no picture.");
    // The user has stopped it from the browser's own bar.
    video.addEventListener("ended", () => this.stop(), { signal: until });
    let applied = JSON.stringify(this.#constraints());
    effectUntil(until, () => {
      video.contentHint = this.detail.value ? "detail" : "motion";
      const constraints = this.#constraints();
      if (JSON.stringify(constraints) === applied) return;
      applied = JSON.stringify(constraints);
      video.applyConstraints(constraints).catch(() => {
        // It goes on as it was.
      });
    });
    this.video.value = video;
    this.audio.value = stream.getAudioTracks()[0] ?? null;
  }

  #constraints(): MediaTrackConstraints {
    const { video_fps, video_resolution } = this.#settings;
    return {
      width: { max: video_resolution.value ?? MOST_WIDTH },
      frameRate: { max: video_fps.value ?? FRAME_RATES[this.detail.value ? "detail" : "motion"] },
    };
  }
}
