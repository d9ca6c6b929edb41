// Plays a local film or sound file to the room, and to ourselves.
import { type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import { Capture } from "./capture";

/** Safari has neither. */
type Capturable = HTMLVideoElement & { captureStream?(): MediaStream; mozCaptureStream?(): MediaStream };

export class Player extends Capture {
  readonly source = "media";
  override readonly music: ReadonlySignal<boolean> = signal(true);
  readonly paused: Signal<boolean> = signal(false);
  /** In seconds. A file that does not state its length has a `duration` of 0. */
  readonly position: Signal<number> = signal(0);
  readonly duration: Signal<number> = signal(0);
  /** We hear the file through this. */
  readonly element: Capturable = document.createElement("video");
  readonly #file: File;

  constructor(file: File) {
    super();
    this.#file = file;
    this.name.value = file.name;
  }

  togglePause(): void {
    if (this.element.paused) this.element.play().catch(() => this.stop("failed"));
    else this.element.pause();
  }

  seek(seconds: number): void {
    this.element.currentTime = seconds;
  }

  override stop(...problem: Parameters<Capture["stop"]>): void {
    super.stop(...problem);
    const { element } = this;
    URL.revokeObjectURL(element.src);
    element.removeAttribute("src");
    element.load();
  }

  protected async open(): Promise<MediaStream> {
    const { element } = this;
    element.playsInline = true;
    element.src = URL.createObjectURL(this.#file);
    await element.play();
    const stream = element.captureStream?.() ?? element.mozCaptureStream?.();
    if (!stream) throw new Error("This browser cannot capture a file.");
    return stream;
  }

  protected adopt(stream: MediaStream, until: AbortSignal): void {
    const { element } = this;
    const follow = (): void => {
      this.paused.value = element.paused;
      this.position.value = element.currentTime;
      this.duration.value = Number.isFinite(element.duration) ? element.duration : 0;
    };
    for (const type of ["play", "pause", "timeupdate"]) element.addEventListener(type, follow, { signal: until });
    element.addEventListener("ended", () => this.stop(), { signal: until });
    element.addEventListener("error", () => this.stop("failed"), { signal: until });
    const take = (): void => {
      const [video = null] = stream.getVideoTracks();
      if (video) video.contentHint = "motion";
      this.video.value = video;
      this.audio.value = stream.getAudioTracks()[0] ?? null;
    };
    stream.addEventListener("addtrack", take, { signal: until });
    follow();
    take();
  }
}
