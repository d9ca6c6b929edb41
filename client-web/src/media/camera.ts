// A camera, for a face or for a blackboard.
import { type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import { DeviceCapture } from "./device";
import { effectUntil } from "./lifetime";
import type { MediaSettings } from "./settings";

const FACE = { width: 1280, frameRate: 30 };
const BLACKBOARD = { width: 1920, frameRate: 5 };

export class Camera extends DeviceCapture {
  readonly source = "camera";
  override readonly detail: ReadonlySignal<boolean>;
  /** Whether our own view of it should be a mirror's. Writing and scenery should not. */
  readonly mirrored: Signal<boolean> = signal(true);
  protected readonly kind = "video";
  readonly #settings: MediaSettings;

  constructor(settings: MediaSettings, fixedId: string | null = null) {
    super(fixedId);
    this.#settings = settings;
    this.detail = settings.camera_detail;
  }

  protected chosenId(): string {
    return this.#settings.camera_device.value;
  }

  protected constraints(): MediaTrackConstraints {
    const settings = this.#settings;
    const usual = this.detail.value ? BLACKBOARD : FACE;
    const width = settings.video_resolution.value ?? usual.width;
    const frameRate = settings.video_fps.value ?? usual.frameRate;
    return {
      width: { ideal: width },
      height: { ideal: Math.round((width * 9) / 16) },
      frameRate: { ideal: frameRate },
      facingMode: settings.camera_facing_mode.value,
    };
  }

  protected use(track: MediaStreamTrack, until: AbortSignal): void {
    effectUntil(until, () => {
      const detail = this.detail.value;
      track.contentHint = detail ? "detail" : "motion";
      this.mirrored.value = !detail && this.fixedId === null && track.getSettings().facingMode !== "environment";
    });
    this.video.value = track;
  }
}
