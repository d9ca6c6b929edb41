// Makes a picture that stands still give a frame for each new viewer. A source sends frames only when it changes.
import { computed, effect } from "@preact/signals-core";
import type { Room } from "../room/room";
import type { LocalTrack } from "../room/tracks/local-track";
import { playOffscreen } from "./offscreen";

/** Nothing tells when the viewer's encoder is ready, and a frame that comes before that is lost. */
const DELAYS_MS = [200, 1000, 3000];

/** Lasts until the returned function is called. */
export function refreshForViewers(room: Room, track: LocalTrack): () => void {
  const audience = computed(() => room.upload.audienceOf(track));
  return effect(() => {
    if (audience.value === "") return;
    const timers = DELAYS_MS.map((delay) => setTimeout(() => refresh(track.media.peek()), delay));
    return () => timers.forEach(clearTimeout);
  });
}

/** A browser asks the source for its latest frame whenever a track gets a new consumer, and all consumers get it. */
function refresh(media: MediaStreamTrack): void {
  const video = playOffscreen(media);
  setTimeout(() => {
    video.srcObject = null;
  }, DELAYS_MS[0]);
}
