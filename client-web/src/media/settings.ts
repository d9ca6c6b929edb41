// The choices that capture follows. Each takes effect as soon as it changes.
import type { ReadonlySignal } from "@preact/signals-core";

interface Values {
  /** A device id, or empty for the system's choice. */
  microphone_device: string;
  microphone_gain: number;
  rnnoise: boolean;
  native_noise_suppression: boolean;
  echo_cancellation: boolean;
  auto_gain_control: boolean;
  music_mode: boolean;
  push_to_talk: boolean;
  audio_activity_threshold: number;
  camera_device: string;
  camera_facing_mode: "user" | "environment";
  camera_detail: boolean;
  video_fps: number | null;
  video_resolution: number | null;
  screencast_audio: boolean;
  screencast_detail: boolean;
  send_previews: boolean;
}

export type MediaSettings = { readonly [Key in keyof Values]: ReadonlySignal<Values[Key]> };
