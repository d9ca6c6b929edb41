// Starts and stops our recording, and sees to it that everyone is told for as long as it runs.
import type { Subject } from "../../media/recorder";
import { t } from "../i18n";
import { loadRecorder } from "../lazy";
import { titleOf } from "../stage/tile";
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
    const format = recorder?.recordingFormat();
    if (!format) problem.value = recorder ? t.media.cannotRecord : t.common.notLoaded;
    if (!recorder || !format || this.#running || room.status.peek() === "left") return;
    const running = new AbortController();
    this.#running = running;
    try {
      const name = `meeting-${timestamp(new Date())}.${format.extension}`;
      const sink = await recorder.saveFile({ name, size: null, keepsPart: true });
      room.signs.recording.value = !running.signal.aborted;
      await recorder.record(this.#subject(), format.mimeType, sink, running.signal);
    } catch (error) {
      // The user may simply have closed the browser's question of where to save it.
      if (!(error instanceof Error && error.name === "AbortError")) problem.value = t.media.recordingFailed;
    } finally {
      if (this.#running === running) this.stop();
    }
  }

  stop(): void {
    this.#running?.abort();
    this.#running = null;
    this.#meeting.room.signs.recording.value = false;
  }

  #subject(): Subject {
    const { room, devices, scene } = this.#meeting;
    return {
      shots: () =>
        scene.plan.peek().placed.flatMap(({ candidate: cell, rect, live }) => {
          const name = cell.member?.name.peek() ?? room.username;
          const video = cell.capture?.video.peek() ?? (live ? cell.remote?.media.peek() : null) ?? null;
          const still = cell.remote?.still.peek() ?? null;
          return rect
            ? { name: cell.shows === "person" ? name : titleOf(cell)(name), video, still, featured: cell.pinned }
            : [];
        }),
      sounds: () => {
        const theirs = room.peers.peek().flatMap(({ tracks }) => tracks.peek().filter(({ kind }) => kind === "audio"));
        const sounds = [...theirs.map(({ media }) => media), ...devices.all.peek().map(({ audio }) => audio)];
        return sounds.flatMap((sound) => sound.peek() ?? []);
      },
    };
  }
}

/** Local time, in a form that sorts and that every file system takes. */
function timestamp(now: Date): string {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace(/[T:]/g, "-");
}
