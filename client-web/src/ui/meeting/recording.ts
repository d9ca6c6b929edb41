// Starts and stops our recording, and sees to it that nobody is told of one that has ended.
import { t } from "../i18n";
import { loadRecorder } from "../lazy";
import type { Meeting } from "./meeting";

export class Recording {
  readonly #meeting: Meeting;
  #running: AbortController | null = null;

  constructor(meeting: Meeting, until: AbortSignal) {
    this.#meeting = meeting;
    until.addEventListener("abort", () => this.stop());
  }

  /** Never rejects: a failure shows as the meeting's problem. */
  async start(): Promise<void> {
    const { room, problem } = this.#meeting;
    const recorder = await loadRecorder();
    if (!recorder) problem.value = t.common.notLoaded;
    if (!recorder || this.#running || room.status.peek() === "left") return;
    const running = new AbortController();
    this.#running = running;
    await recorder.film(this.#meeting, running.signal);
    if (this.#running === running) this.stop();
  }

  stop(): void {
    this.#running?.abort();
    this.#running = null;
    this.#meeting.room.signs.recording.value = false;
  }
}
