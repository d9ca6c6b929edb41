// Shows our own camera before a meeting, with the switches for what will be on.

import { VideoOff } from "lucide-preact";
import type { VNode } from "preact";
import type { Devices } from "../media/devices";
import { CaptureButton } from "./capture-button";
import { listOf, t } from "./i18n";
import { Video } from "./playback";

export function Preview({ devices, barred = null }: { devices: Devices; barred?: string | null }): VNode {
  return (
    <section class="preview" aria-label={t.pages.join.preview}>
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
  const chosen = devices.all.value.filter(({ wanted }) => wanted.value).map(({ source }) => t.media.nouns[source]);
  return chosen.length === 0 ? t.pages.join.nothingOn : t.pages.join.willBeOn(listOf(chosen));
}

function Picture({ devices: { camera } }: { devices: Devices }): VNode {
  if (camera.video.value) return <Video track={camera.video.value} mirrored={camera.mirrored.value} />;
  if (camera.wanted.value) {
    return (
      <button type="button" onClick={() => camera.start()}>
        {t.pages.join.showPreview}
      </button>
    );
  }
  return (
    <p class="with-icon">
      <VideoOff /> {t.pages.join.cameraOff}
    </p>
  );
}
