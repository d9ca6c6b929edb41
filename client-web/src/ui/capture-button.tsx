// The round button that switches a microphone, camera or screen share on and off, and the notices of their problems.
import { Film, type LucideIcon, Mic, MicOff, MonitorUp, Video, VideoOff } from "lucide-preact";
import type { VNode } from "preact";
import type { Capture, CaptureProblem, Source } from "../media/capture";
import type { Devices } from "../media/devices";
import { Microphone } from "../media/microphone";
import { MAX_TRACKS_PER_PEER } from "../room/limits";
import { t } from "./i18n";
import { LevelFill } from "./level";
import { Notice } from "./notice";

export const SOURCE_ICONS: Record<Source, { on: LucideIcon; off: LucideIcon }> = {
  microphone: { on: Mic, off: MicOff },
  camera: { on: Video, off: VideoOff },
  screen: { on: MonitorUp, off: MonitorUp },
  media: { on: Film, off: Film },
};

/** `barred` is the reason why it cannot be used, if there is one. */
export function CaptureButton({ capture, barred = null }: { capture: Capture; barred?: string | null }): VNode {
  const label = t.media.buttons[capture.source];
  const pressed = capture.wanted.value;
  const Icon = SOURCE_ICONS[capture.source][pressed ? "on" : "off"];
  return (
    <button
      type="button"
      class={`round ${capture.source}`}
      aria-label={label}
      aria-pressed={pressed}
      title={barred ?? label}
      disabled={barred !== null}
      onClick={() => capture.toggle()}
    >
      {capture instanceof Microphone && capture.audio.value && <LevelFill microphone={capture} />}
      <Icon />
    </button>
  );
}

export function CaptureProblems({ devices }: { devices: Devices }): VNode {
  return (
    <>
      {devices.all.value.map(
        ({ serial, source, problem }) =>
          problem.value && (
            <Notice key={serial} onDismiss={() => (problem.value = null)}>
              {explain(source, problem.value)}
            </Notice>
          ),
      )}
    </>
  );
}

function explain(source: Source, problem: CaptureProblem): string {
  if (problem === "muted_by_host") return t.media.mutedByHost;
  if (problem === "too_many") return t.media.tooMany(MAX_TRACKS_PER_PEER);
  if (source === "media") return t.media.unplayable;
  if (source === "screen" && problem === "denied") return t.media.screenDenied;
  return t.media.problems[problem](t.media.nouns[source]);
}
