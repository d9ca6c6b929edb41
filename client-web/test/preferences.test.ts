// The table of preferences, the reference page that is made from it, and the translations.
import { expect, test } from "vitest";
import * as de from "../src/ui/i18n/de";
import * as en from "../src/ui/i18n/en";
import { groups } from "../src/ui/i18n/en/groups";
import { recordings } from "../src/ui/i18n/en/recordings";
import { settings } from "../src/ui/i18n/en/settings";
import { start } from "../src/ui/i18n/en/start";
import { transfers } from "../src/ui/i18n/en/transfers";
import * as es from "../src/ui/i18n/es";
import * as ja from "../src/ui/i18n/ja";
import { GROUPS, KEYS, PREFERENCES, parseLink } from "../src/ui/preferences/table";

const link = (query) => parseLink(new Map(new URLSearchParams(query)));

test("keks-meet's names have their defaults", () => {
  const on = `image_view_popup rnnoise optional_audio_default_enable optional_video_default_enable send_previews
    notify_chat notify_join notify_leave enable_onbeforeunload auto_gain_control echo_cancellation`;
  const off = `warn_redirect webrtc_debug microphone_enabled camera_enabled screencast_enabled screencast_audio
    native_noise_suppression`;
  expect(Object.fromEntries(KEYS.map((key) => [key, PREFERENCES[key].initial]))).toMatchObject({
    ...Object.fromEntries(on.split(/\s+/).map((key) => [key, true])),
    ...Object.fromEntries(off.split(/\s+/).map((key) => [key, false])),
    username: "",
    language: "auto",
    microphone_gain: 1,
    video_fps: null,
    video_resolution: null,
    camera_facing_mode: "user",
    audio_activity_threshold: 0.003,
  });
});

test("a link's booleans are 1, true or yes and 0, false or no", () => {
  const values = ["1", "true", "YES", "0", "false", "no", "", "2", "on"].map((text) => link(`rnnoise=${text}`).rnnoise);
  expect(values).toEqual([true, true, true, false, false, false, undefined, undefined, undefined]);
});

test("a link's numbers may be decimals, and what is malformed, out of range or unknown is ignored", () => {
  expect(link("microphone_gain=1.5&audio_activity_threshold=.01&video_fps=&language=de-DE")).toEqual({
    microphone_gain: 1.5,
    audio_activity_threshold: 0.01,
    video_fps: null,
    language: "de",
  });
  expect(link("microphone_gain=1e9&video_fps=0x10&upload_budget=&language=xx&constructor=1&__proto__=1")).toEqual({});
});

test("a link can raise a guard, but never lower one", () => {
  const guards = ["turn_only", "sealed_only", "throwaway_key", "push_to_talk"];
  expect(link(`${guards.map((key) => `${key}=0`).join("&")}&remember_rooms=1`)).toEqual({});
  expect(Object.keys(link(`${guards.map((key) => `${key}=1`).join("&")}&remember_rooms=0`))).toHaveLength(5);
});

test.each(Object.entries({ de, es, ja }))(
  "%s has every entry, and uses every argument that English does",
  async (language, words) => {
    const { groups: translated } = await import(`../src/ui/i18n/${language}/groups.ts`);
    const shape = (entry) => {
      if (typeof entry === "string") return entry !== "";
      if (typeof entry === "function")
        return ["7771", "7772"].map((mark) => String(entry("7771", "7772")).includes(mark));
      return Object.fromEntries(Object.entries(entry).map(([key, inner]) => [key, shape(inner)]));
    };
    expect(shape({ ...words, groups: translated })).toEqual(
      shape({ ...en, recordings, settings, start, transfers, groups }),
    );
  },
);

function valuesOf(control) {
  if (control.kind === "number") return `${control.least} to ${control.most}`;
  if (control.kind === "choice") return control.options.map((option) => `\`${option}\``).join(", ");
  if (control.kind !== "switch") return { text: "Text", device: "A device id" }[control.kind];
  return control.safe === undefined ? "Switch" : `Switch; a link can only set it ${control.safe ? "on" : "off"}`;
}

function row(key) {
  const { control, initial } = PREFERENCES[key];
  const [label, hint] = settings.preferences[key];
  const shown = initial === null ? "Automatic" : initial === "" ? "None" : `\`${initial}\``;
  return `| \`${key}\` | ${shown} | ${valuesOf(control)} | **${label}.** ${hint}`.trimEnd();
}

const INTRODUCTION = `# Preferences

<!-- Generated from client-web/src/ui/preferences/table.ts by \`npm --prefix client-web test -- --update\`. -->

Each preference can be set in three ways, and takes effect at once unless its row says otherwise.

| Way | Example | Lasts |
| --- | --- | --- |
| **Settings** | | In this browser |
| The console | \`change_pref("microphone_gain", 1.5)\`; \`null\` restores the default | In this browser |
| A link | \`/room#SECRET?username=Studio&rnnoise=no&video_fps=7.5\` | For that visit |

In a link, a switch is on for \`1\`, \`true\` or \`yes\`, and off for \`0\`, \`false\` or \`no\`. Numbers may be decimals. An unknown
name or an invalid value is ignored there, and makes \`change_pref\` throw. A link with \`username\` joins at once, unless
a device is preselected: a link alone never switches one on. A group's link takes the same parameters after its secret,
and joins at once only where no password is needed.
`;

test("the reference page is current", async () => {
  const tables = GROUPS.map((group) => {
    const rows = KEYS.filter((key) => PREFERENCES[key].group === group).map((key) => `${row(key)} |\n`);
    const head = "| Name | Default | Values | Setting |\n| --- | --- | --- | --- |\n";
    return `\n## ${settings.groups[group]}\n\n${head}${rows.join("")}`;
  });
  await expect(INTRODUCTION + tables.join("")).toMatchFileSnapshot("../../docs/preferences.md");
});
