// Switches one source of sound or pictures on and off, and tells why it would not start.
import { batch, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";

export type Source = "microphone" | "camera" | "screen" | "media";

export type CaptureProblem =
  | "denied"
  | "missing"
  | "busy"
  | "failed"
  | "unplugged"
  /** It was unplugged, and another device has taken over. */
  | "replaced"
  | "muted_by_host"
  /** Peers would take no more tracks of ours. */
  | "too_many";

const NEVER: ReadonlySignal<boolean> = signal(false);
let lastSerial = 0;

export abstract class Capture {
  abstract readonly source: Source;
  readonly serial: number = ++lastSerial;
  /** What the user chose. A link can set this, but only `start` touches the device. */
  readonly wanted: Signal<boolean> = signal(false);
  readonly audio: Signal<MediaStreamTrack | null> = signal(null);
  readonly video: Signal<MediaStreamTrack | null> = signal(null);
  /** The device's or file's own name. It is shown to us alone. */
  readonly name: Signal<string> = signal("");
  readonly problem: Signal<CaptureProblem | null> = signal(null);
  /** Its sound is silenced for now. */
  readonly muted: ReadonlySignal<boolean> = NEVER;
  readonly music: ReadonlySignal<boolean> = NEVER;
  readonly detail: ReadonlySignal<boolean> = NEVER;
  #running: AbortController | null = null;
  /** The browser has yet to answer a request. */
  #opening = false;

  /** Never rejects: a failure shows in `problem`. */
  async start(): Promise<void> {
    this.wanted.value = true;
    if (this.#opening || this.#running) return;
    this.problem.value = null;
    await this.restart();
  }

  /** Releases the device, so that its light goes out. */
  stop(problem: CaptureProblem | null = null): void {
    batch(() => {
      this.#release();
      this.wanted.value = false;
      this.audio.value = null;
      this.video.value = null;
      if (problem) this.problem.value = problem;
    });
  }

  toggle(): void {
    if (this.wanted.value) this.stop();
    else void this.start();
  }

  /** Asks the browser for the tracks. */
  protected abstract open(): Promise<MediaStream>;

  /** Sets `audio` and `video`. All that it starts must end with `until`. */
  protected abstract adopt(stream: MediaStream, until: AbortSignal): void;

  /** Opens the source anew. `audio` and `video` keep the old tracks meanwhile, so peers see no tile come and go. */
  protected async restart(): Promise<void> {
    if (this.#opening) return;
    // First, because a phone opens only one camera at a time.
    this.#release();
    this.#opening = true;
    try {
      const stream = await this.open();
      const running = new AbortController();
      running.signal.addEventListener("abort", () => {
        for (const track of stream.getTracks()) track.stop();
      });
      this.#running = running;
      // The user may have changed their mind while the browser was asking for permission.
      if (this.wanted.peek()) batch(() => this.adopt(stream, running.signal));
      else this.#release();
    } catch (error) {
      this.stop(this.wanted.peek() ? problemOf(error) : null);
    } finally {
      this.#opening = false;
    }
  }

  #release(): void {
    this.#running?.abort();
    this.#running = null;
  }
}

export function problemOf(error: unknown): CaptureProblem {
  // An OverconstrainedError is not an `Error` everywhere.
  const name = (error as { name?: unknown } | null)?.name;
  if (name === "NotAllowedError" || name === "SecurityError") return "denied";
  if (name === "NotFoundError" || name === "OverconstrainedError") return "missing";
  return name === "NotReadableError" ? "busy" : "failed";
}
