// Plays tracks, and asks for one click when the browser refuses to start them unasked.
import { signal } from "@preact/signals";
import { Volume2 } from "lucide-preact";
import type { RefObject, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { canChooseSpeaker, hardware } from "../media/hardware";
import { t } from "./i18n";
import { preferences } from "./preferences";

const refused = signal<readonly HTMLMediaElement[]>([]);

interface VideoProps {
  track: MediaStreamTrack;
  mirrored?: boolean;
  /** Told the picture's width over its height, once there is one and whenever that changes. */
  onShape?: (ratio: number) => void;
}

/** Always muted, which lets it start anywhere. Sound is a track of its own. */
export function Video({ track, mirrored = false, onShape }: VideoProps): VNode {
  const ref = usePlayback<HTMLVideoElement>(track);
  const measure = ({ currentTarget: { videoWidth, videoHeight } }: { currentTarget: HTMLVideoElement }): void => {
    if (videoHeight > 0) onShape?.(videoWidth / videoHeight);
  };
  return <video ref={ref} class={mirrored ? "mirrored" : ""} muted playsInline onResize={measure} />;
}

export function Sound({ track, volume }: { track: MediaStreamTrack; volume: number }): VNode {
  const ref = usePlayback<HTMLAudioElement>(track);
  useSpeaker(() => ref.current);
  useLayoutEffect(() => {
    // An iPhone ignores the volume, but not this.
    if (ref.current) Object.assign(ref.current, { volume, muted: volume === 0 });
  }, [volume]);
  // biome-ignore lint/a11y/useMediaCaption: a live call has no caption track
  return <audio ref={ref} />;
}

/** Keeps an element on the chosen speaker, or on the system's while that one is not plugged in. */
export function useSpeaker(element: () => HTMLMediaElement | null): void {
  const chosen = preferences.speaker_device.value;
  const sinkId = hardware.value.some(({ deviceId }) => deviceId === chosen) ? chosen : "";
  useLayoutEffect(() => {
    const playing = element();
    if (!playing || !canChooseSpeaker() || playing.sinkId === sinkId) return;
    playing.setSinkId(sinkId).catch(() => {
      // The sound stays where it was.
    });
  }, [sinkId]);
}

export function AutoplayPrompt(): VNode | null {
  if (refused.value.length === 0) return null;
  return (
    <button type="button" class="primary" onClick={() => refused.value.forEach(play)}>
      <Volume2 /> {t.media.autoplay}
    </button>
  );
}

function usePlayback<T extends HTMLMediaElement>(track: MediaStreamTrack): RefObject<T | null> {
  const ref = useRef<T | null>(null);
  useLayoutEffect(() => {
    const element = ref.current;
    if (!element) return;
    element.srcObject = new MediaStream([track]);
    play(element);
    return () => {
      element.srcObject = null;
      forget(element);
    };
  }, [track]);
  return ref;
}

function play(element: HTMLMediaElement): void {
  forget(element);
  element.play().catch((error: unknown) => {
    // Any other rejection means that the track was replaced before it started.
    if (error instanceof Error && error.name === "NotAllowedError" && element.srcObject) {
      refused.value = [...refused.peek(), element];
    }
  });
}

function forget(element: HTMLMediaElement): void {
  if (refused.peek().includes(element)) refused.value = refused.peek().filter((other) => other !== element);
}
