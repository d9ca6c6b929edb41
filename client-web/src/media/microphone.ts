// A microphone, with its noise suppression, gain, level and push-to-talk.
import { computed, type ReadonlySignal } from "@preact/signals-core";
import { DeviceCapture } from "./device";
import { effectUntil } from "./lifetime";
import type { MediaSettings } from "./settings";
import { Voice } from "./voice";

export class Microphone extends DeviceCapture {
  readonly source = "microphone";
  override readonly muted: ReadonlySignal<boolean>;
  override readonly music: ReadonlySignal<boolean>;
  protected readonly kind = "audio";
  readonly #settings: MediaSettings;
  #voice: Voice | null = null;

  /** `talking` is whether the key or button for push-to-talk is held. */
  constructor(settings: MediaSettings, talking: ReadonlySignal<boolean>, fixedId: string | null = null) {
    super(fixedId);
    this.#settings = settings;
    this.muted = computed(() => settings.push_to_talk.value && !talking.value);
    this.music = settings.music_mode;
  }

  /** Of what peers hear, from 0 to 1. */
  level(): number {
    return this.audio.peek() ? (this.#voice?.level() ?? 0) : 0;
  }

  protected chosenId(): string {
    return this.#settings.microphone_device.value;
  }

  protected constraints(): MediaTrackConstraints {
    const settings = this.#settings;
    // All that cleans up speech would take music for noise, and browsers mix down to mono for it.
    const speech = !settings.music_mode.value;
    return {
      echoCancellation: speech && settings.echo_cancellation.value,
      autoGainControl: speech && settings.auto_gain_control.value,
      noiseSuppression: speech && settings.native_noise_suppression.value,
      channelCount: { ideal: speech ? 1 : 2 },
    };
  }

  protected use(track: MediaStreamTrack, until: AbortSignal): void {
    effectUntil(until, () => {
      track.enabled = !this.muted.value;
    });
    const voice = new Voice(track, this.#settings, until);
    this.#voice = voice;
    effectUntil(until, () => {
      this.audio.value = voice.output.value;
    });
  }
}
