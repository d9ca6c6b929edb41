// Plays tracks, and asks for one click when the browser refuses to start them unasked.
import { signal } from "@preact/signals";
import { Volume2 } from "lucide-preact";
import type { RefObject, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

const refused = signal<readonly HTMLMediaElement[]>([]);

/** Always muted, which lets it start anywhere. Sound is a track of its own. */
export function Video({ track, mirrored = false }: { track: MediaStreamTrack; mirrored?: boolean }): VNode {
  return <video ref={usePlayback<HTMLVideoElement>(track)} class={mirrored ? "mirrored" : ""} muted playsInline />;
}

export function Sound({ track }: { track: MediaStreamTrack }): VNode {
  // biome-ignore lint/a11y/useMediaCaption: a live call has no caption track
  return <audio ref={usePlayback<HTMLAudioElement>(track)} />;
}

export function AutoplayPrompt(): VNode | null {
  if (refused.value.length === 0) return null;
  return (
    <button type="button" class="primary" onClick={() => refused.value.forEach(play)}>
      <Volume2 /> Click to hear the others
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
  refused.value = refused.peek().filter((other) => other !== element);
}
