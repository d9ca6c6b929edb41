// The screen before a meeting: a name, the choice of devices, and a preview.
import type { Signal } from "@preact/signals";
import { Lock, VideoOff } from "lucide-preact";
import type { VNode } from "preact";
import type { Devices } from "../media/devices";
import { MAX_NAME_CHARS } from "../room/limits";
import { roomTitle } from "../room/link";
import { inertName } from "../room/text";
import { CaptureButton } from "./capture-button";
import { Page } from "./page";
import { Video } from "./playback";
import { rememberUsername } from "./preferences";

interface Props {
  secret: string;
  name: Signal<string>;
  devices: Devices;
  notices: VNode;
  onJoin: () => void;
}

export function JoinScreen({ secret, name, devices, notices, onJoin }: Props): VNode {
  function submit(event: Event): void {
    event.preventDefault();
    rememberUsername(name.value.trim());
    devices.startWanted();
    onJoin();
  }

  return (
    <Page>
      <div class="join">
        <div class="notices">{notices}</div>
        <section class="preview" aria-label="Preview">
          <Preview devices={devices} />
          <div class="preview-controls">
            <CaptureButton capture={devices.microphone} />
            <CaptureButton capture={devices.camera} />
            {devices.screen.wanted.value && <CaptureButton capture={devices.screen} />}
          </div>
        </section>
        <form onSubmit={submit}>
          <h1>
            <bdi>{inertName(roomTitle(secret) ?? "Ready when you are")}</bdi>
          </h1>
          <p class="hint with-icon">
            <Lock /> End-to-end encrypted
          </p>
          <label for="name">Your name</label>
          <input
            id="name"
            autocomplete="nickname"
            placeholder="Guest"
            maxLength={MAX_NAME_CHARS}
            value={name.value}
            onInput={(event) => {
              name.value = event.currentTarget.value;
            }}
          />
          <button type="submit" class="primary large">
            Join
          </button>
          <p class="hint centred">{describeChoice(devices)}</p>
        </form>
      </div>
    </Page>
  );
}

function Preview({ devices: { camera } }: { devices: Devices }): VNode {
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

function describeChoice(devices: Devices): string {
  const chosen = devices.all.filter(({ wanted }) => wanted.value).map(({ source }) => source);
  if (chosen.length === 0) return "Nobody will see or hear you until you choose.";
  return `Your ${new Intl.ListFormat("en-GB").format(chosen)} will be on.`;
}
