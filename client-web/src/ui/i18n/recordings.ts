// The words for what can go wrong with a recording. The English ones load with the recorder.
import { areaWords } from ".";
import { recordings as en } from "./en/recordings";

export type RecordingWords = typeof en;

export const recordingWords: () => RecordingWords = areaWords("recordings", en);
