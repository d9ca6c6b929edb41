// Declares every preference. The settings, storage, link parameters, `change_pref` and the reference all come from here.
import { MAX_NAME_CHARS } from "../../room/limits";

export const GROUPS = ["audio", "video", "general", "alerts", "privacy"] as const;
export type Group = (typeof GROUPS)[number];

export type Control =
  /** A link can set a guard to its safe value, but never away from it. */
  | { readonly kind: "switch"; readonly safe?: boolean }
  | { readonly kind: "number"; readonly least: number; readonly most: number }
  | { readonly kind: "choice"; readonly options: readonly string[] }
  | { readonly kind: "device"; readonly of: MediaDeviceKind }
  | { readonly kind: "text" };

export interface Declaration<T> {
  readonly group: Group;
  readonly control: Control;
  readonly initial: T;
  /** Takes the value itself, or its text from a link. Undefined if it is not valid. */
  parse(input: unknown): T | undefined;
}

export const PREFERENCES = {
  microphone_device: device("audio", "audioinput"),
  speaker_device: device("audio", "audiooutput"),
  microphone_gain: number("audio", 1, 0, 10),
  rnnoise: flag("audio", true),
  push_to_talk: flag("audio", false, { safe: true }),
  music_mode: flag("audio", false),
  echo_cancellation: flag("audio", true),
  auto_gain_control: flag("audio", true),
  native_noise_suppression: flag("audio", false),
  audio_activity_threshold: number("audio", 0.003, 0, 1),
  microphone_enabled: flag("audio", false),
  optional_audio_default_enable: flag("audio", true),

  camera_device: device("video", "videoinput"),
  camera_facing_mode: choice("video", ["user", "environment"]),
  camera_detail: flag("video", false),
  screencast_detail: flag("video", true),
  screencast_audio: flag("video", false),
  video_resolution: number("video", null, 16, 7680),
  video_fps: number("video", null, 0.1, 120),
  video_codec: choice("video", ["auto", "vp8", "vp9", "av1", "h264"]),
  upload_budget: number("video", 5, 0.1, 1000),
  send_previews: flag("video", true),
  camera_enabled: flag("video", false),
  screencast_enabled: flag("video", false),
  optional_video_default_enable: flag("video", true),

  username: text("general", MAX_NAME_CHARS),
  language: choice("general", ["auto", "en", "de", "es", "ja"]),
  image_view_popup: flag("general", true),
  shortcuts: flag("general", true),
  enable_onbeforeunload: flag("general", true),
  webrtc_debug: flag("general", false),

  notify_chat: flag("alerts", true),
  notify_join: flag("alerts", true),
  notify_leave: flag("alerts", true),
  sounds: flag("alerts", false),

  turn_only: flag("privacy", false, { safe: true }),
  sealed_only: flag("privacy", false, { safe: true }),
  throwaway_key: flag("privacy", false, { safe: true }),
  remember_rooms: flag("privacy", true, { safe: false }),
  warn_redirect: flag("privacy", false),
};

export type Key = keyof typeof PREFERENCES;
export type Values = { [K in Key]: (typeof PREFERENCES)[K]["initial"] };
export const KEYS = Object.keys(PREFERENCES) as Key[];

/** The valid ones among stored values or a link's parameters. */
export function parseAll(inputs: Iterable<readonly [string, unknown]>): Partial<Values> {
  const values: Record<string, unknown> = {};
  for (const [key, input] of inputs) {
    const value = isKey(key) ? PREFERENCES[key].parse(input) : undefined;
    if (value !== undefined) values[key] = value;
  }
  return values;
}

/** Whoever wrote the link may raise the user's guard, but never lower it. */
export function parseLink(params: ReadonlyMap<string, string>): Partial<Values> {
  const allowed = Object.entries(parseAll(params)).filter(([key, value]) => {
    const { control } = PREFERENCES[key as Key];
    return control.kind !== "switch" || value === (control.safe ?? value);
  });
  return Object.fromEntries(allowed);
}

export function isKey(key: string): key is Key {
  return Object.hasOwn(PREFERENCES, key);
}

function flag(group: Group, initial: boolean, guard: { safe?: boolean } = {}): Declaration<boolean> {
  const parse = (input: unknown): boolean | undefined =>
    /^(1|true|yes)$/i.test(String(input)) || (/^(0|false|no)$/i.test(String(input)) ? false : undefined);
  return { group, control: { kind: "switch", ...guard }, initial, parse };
}

/** A number whose default is null can be set back to that with an empty text. */
function number<Initial extends number | null>(
  group: Group,
  initial: Initial,
  least: number,
  most: number,
): Declaration<Initial | number> {
  function parse(input: unknown): Initial | number | undefined {
    if (input === null || input === "") return initial === null ? initial : undefined;
    const value = typeof input === "string" && /^(\d+\.?\d*|\.\d+)(e-?\d+)?$/i.test(input) ? Number(input) : input;
    return typeof value === "number" && value >= least && value <= most ? value : undefined;
  }
  return { group, control: { kind: "number", least, most }, initial, parse };
}

/** The first is the default. What follows a dash is ignored, so that `de-CH` is a language. */
function choice<const Option extends string>(
  group: Group,
  options: readonly [Option, ...Option[]],
): Declaration<Option> {
  const parse = (input: unknown): Option | undefined =>
    options.find((option) => option === String(input).toLowerCase().split("-")[0]);
  return { group, control: { kind: "choice", options }, initial: options[0], parse };
}

function text(group: Group, length: number): Declaration<string> {
  const parse = (input: unknown): string | undefined =>
    typeof input === "string" ? input.slice(0, length) : undefined;
  return { group, control: { kind: "text" }, initial: "", parse };
}

function device(group: Group, of: MediaDeviceKind): Declaration<string> {
  return { ...text(group, 256), control: { kind: "device", of } };
}
