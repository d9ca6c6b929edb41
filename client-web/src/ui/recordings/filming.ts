// Films a meeting's stage into a download, with a spare copy for as long as it runs.
import { record, recordingFormat, type Subject } from "../../media/recorder";
import { saveFile } from "../../media/save";
import { recordingWords } from "../i18n/recordings";
import type { Meeting } from "../meeting/meeting";
import { titleOf } from "../stage/tile";
import { findLeftovers } from "./leftovers";
import { SpareCopy } from "./spare-copy";

/** Tells everyone before it begins. Never rejects: a failure shows as the meeting's problem. */
export async function film(meeting: Meeting, stop: AbortSignal): Promise<void> {
  const { room, problem } = meeting;
  const format = recordingFormat();
  if (!format) {
    problem.value = recordingWords().unsupported;
    return;
  }
  const name = `meeting-${timestamp(new Date())}.${format.extension}`;
  const spare = new SpareCopy(name, () => (problem.value = recordingWords().noSpareCopy));
  try {
    const sink = await saveFile({ name, size: null, keepsPart: true });
    if (!stop.aborted) room.signs.recording.value = true;
    await record(subjectOf(meeting), format.mimeType, { sink, copy: (piece) => spare.add(piece) }, stop);
    await spare.discard();
  } catch {
    problem.value = recordingWords().failed;
  }
  await spare.release();
  await findLeftovers();
}

function subjectOf({ room, devices, scene }: Meeting): Subject {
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

/** Local time, in a form that sorts and that every file system takes. */
function timestamp(now: Date): string {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace(/[T:]/g, "-");
}
