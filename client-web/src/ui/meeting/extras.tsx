// The strip above the controls: push-to-talk, and whatever runs besides the first microphone, camera and screen.
import { Mic, Pause, Play, X } from "lucide-preact";
import type { VNode } from "preact";
import type { Capture } from "../../media/capture";
import type { Devices } from "../../media/devices";
import { Player } from "../../media/player";
import { inertLabel } from "../../room/text";
import { SOURCE_ICONS } from "../capture-button";
import { t } from "../i18n";
import { useSpeaker } from "../playback";
import { preferences } from "../preferences";
import type { Meeting } from "./meeting";

export function Extras({ meeting: { devices } }: { meeting: Meeting }): VNode {
  const pushes = preferences.push_to_talk.value && devices.microphones.some(({ audio }) => audio.value);
  return (
    <div class="extras">
      {pushes && <TalkButton devices={devices} />}
      {devices.extras.value.map((capture) => capture.wanted.value && <Chip key={capture.serial} capture={capture} />)}
    </div>
  );
}

function TalkButton({ devices: { talking } }: { devices: Devices }): VNode {
  const hold = (held: boolean) => (): void => {
    talking.value = held;
  };
  return (
    <button
      type="button"
      class="talk"
      aria-pressed={talking.value}
      onPointerDown={hold(true)}
      onPointerUp={hold(false)}
      onPointerLeave={hold(false)}
      onPointerCancel={hold(false)}
      onContextMenu={(event) => event.preventDefault()}
      // A screen reader, like Enter, can only click, and so switches it.
      onClick={({ detail }) => detail === 0 && hold(!talking.value)()}
    >
      <Mic /> {t.media.holdToTalk}
    </button>
  );
}

function Chip({ capture }: { capture: Capture }): VNode {
  const Icon = SOURCE_ICONS[capture.source].on;
  const name = inertLabel(capture.name.value) || t.media.nouns[capture.source];
  return (
    <div class="chip">
      <Icon />
      <bdi title={name}>{name}</bdi>
      {capture instanceof Player && <Transport player={capture} />}
      <button type="button" class="quiet" aria-label={t.media.stop(name)} onClick={() => capture.stop()}>
        <X />
      </button>
    </div>
  );
}

function Transport({ player }: { player: Player }): VNode {
  useSpeaker(() => player.element);
  const [paused, position] = [player.paused.value, Math.floor(player.position.value)];
  const clock = `${Math.floor(position / 60)}:${String(position % 60).padStart(2, "0")}`;
  return (
    <>
      <button
        type="button"
        class="quiet"
        aria-label={paused ? t.media.play : t.media.pause}
        onClick={() => player.togglePause()}
      >
        {paused ? <Play /> : <Pause />}
      </button>
      <input
        type="range"
        aria-label={t.media.position}
        aria-valuetext={clock}
        max={Math.floor(player.duration.value)}
        value={position}
        onInput={({ currentTarget }) => player.seek(currentTarget.valueAsNumber)}
      />
      <span class="hint">{clock}</span>
    </>
  );
}
