// Shows our own camera before a meeting, with the switches for what will be on.
import { VideoOff } from "lucide-preact";
import type { VNode } from "preact";
import type { Devices } from "../media/devices";
import { CaptureButton } from "./capture-button";
import { Video } from "./playback";

export function Preview({ devices, barred = null }: { devices: Devices; barred?: string | null }): VNode {
  return (
    <section class="preview" aria-label="Preview">
      <Picture devices={devices} />
      <div class="preview-controls">
        <CaptureButton capture={devices.microphone} barred={barred} />
        <CaptureButton capture={devices.camera} barred={barred} />
        {devices.screen.wanted.value && <CaptureButton capture={devices.screen} />}
      </div>
    </section>
  );
}

export function describeChoice(devices: Devices): string {
  const chosen = devices.all.filter(({ wanted }) => wanted.value).map(({ source }) => source);
  if (chosen.length === 0) return "Nobody will see or hear you until you choose.";
  return `Your ${new Intl.ListFormat("en-GB").format(chosen)} will be on.`;
}

function Picture({ devices: { camera } }: { devices: Devices }): VNode {
  if (camera.track.value) return <Video track={camera.track.value} mirrored />;
  if (camera.wanted.value) {
    return (
      <button type="button" onClick={() => camera.start()}>
        Show preview
      </button>
    );
  }
  return (
    <p class="with-icon">
      <VideoOff /> Your camera is off
    </p>
  );
}
