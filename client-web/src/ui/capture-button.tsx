// The round button that switches a microphone, camera or screen share on and off.
import { type LucideIcon, Mic, MicOff, MonitorUp, Video, VideoOff } from "lucide-preact";
import type { VNode } from "preact";
import type { Capture, Source } from "../media/capture";

const FACES: Record<Source, { label: string; on: LucideIcon; off: LucideIcon }> = {
  microphone: { label: "Microphone", on: Mic, off: MicOff },
  camera: { label: "Camera", on: Video, off: VideoOff },
  screen: { label: "Share screen", on: MonitorUp, off: MonitorUp },
};

/** `barred` is the reason why it cannot be used, if there is one. */
export function CaptureButton({ capture, barred = null }: { capture: Capture; barred?: string | null }): VNode {
  const { label, on, off } = FACES[capture.source];
  const pressed = capture.wanted.value;
  const Icon = pressed ? on : off;
  return (
    <button
      type="button"
      class="round"
      aria-label={label}
      aria-pressed={pressed}
      title={barred ?? `${label}: ${pressed ? "on" : "off"}`}
      disabled={barred !== null}
      onClick={() => capture.toggle()}
    >
      <Icon />
    </button>
  );
}
