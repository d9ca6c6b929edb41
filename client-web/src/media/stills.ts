// Takes small stills of our videos, for as long as some peer shows them in place of the video.
import { computed, effect, type ReadonlySignal, untracked } from "@preact/signals-core";
import type { Room } from "../room/room";
import type { LocalTrack } from "../room/tracks/local-track";
import { effectUntil } from "./lifetime";
import { playOffscreen } from "./offscreen";

const PERIOD_MS = 4000;
const WIDTH = 320;
const QUALITY = 0.6;

export function takeStills(room: Room, enabled: ReadonlySignal<boolean>, until: AbortSignal): void {
  effectUntil(until, () => {
    const videos = room.provided.value.filter(({ kind }) => kind === "video");
    const disposers = untracked(() =>
      videos.map((track) => {
        const wanted = computed(() => enabled.value && room.upload.wantsStills(track));
        return effect(() => (wanted.value ? photograph(track, track.media.value) : undefined));
      }),
    );
    return () => {
      for (const dispose of disposers) dispose();
    };
  });
}

function photograph({ still }: LocalTrack, media: MediaStreamTrack): () => void {
  const video = playOffscreen(media);
  const canvas = document.createElement("canvas");
  const take = (): void => {
    const { videoWidth, videoHeight } = video;
    if (videoWidth === 0) return;
    const scale = WIDTH / Math.max(videoWidth, videoHeight);
    canvas.width = Math.ceil(videoWidth * scale);
    canvas.height = Math.ceil(videoHeight * scale);
    canvas.getContext("2d")?.drawImage(video, 0, 0, canvas.width, canvas.height);
    still.value = canvas.toDataURL("image/jpeg", QUALITY);
  };
  video.onloadeddata = take;
  const timer = setInterval(take, PERIOD_MS);
  return () => {
    clearInterval(timer);
    video.srcObject = null;
    // Or whoever asks next would first get a picture from before it came.
    still.value = null;
  };
}
