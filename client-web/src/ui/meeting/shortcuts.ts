// The keys of a meeting, in one table from which their handling and their list both come.
import { canShareScreen } from "../../media/hardware";
import type { Words } from "../i18n";
import { preferences } from "../preferences";
import type { Meeting } from "./meeting";

interface Shortcut {
  readonly name: keyof Words["meeting"]["keys"];
  /** As `KeyboardEvent.key`, with letters in upper case. */
  readonly keys: readonly string[];
  /** With Ctrl, or Command. */
  readonly control?: true;
  /** False leaves the key to the browser. */
  act(meeting: Meeting): unknown;
}

export const SHORTCUTS: readonly Shortcut[] = [
  { name: "chat", keys: ["Enter"], control: true, act: (meeting) => meeting.focusChat() },
  { name: "microphone", keys: ["M", "R"], act: (meeting) => toggle(meeting, "microphone") },
  { name: "talk", keys: [" "], act: talk },
  { name: "camera", keys: ["C"], act: (meeting) => toggle(meeting, "camera") },
  { name: "screen", keys: ["S"], act: (meeting) => canShareScreen() && toggle(meeting, "screen") },
  { name: "hand", keys: ["H"], act: (meeting) => meeting.toggleHand() },
  { name: "stop", keys: ["C"], control: true, act: ({ devices }) => !String(getSelection() ?? "") && devices.stop() },
  // The browser turns it into a `paste` event.
  { name: "paste", keys: ["V"], control: true, act: () => false },
  { name: "help", keys: ["?"], act: (meeting) => meeting.open({ kind: "keys" }) },
];

export function listenToKeys(meeting: Meeting, until: AbortSignal): void {
  const options = { signal: until };
  const { talking } = meeting.devices;
  const release = (): void => {
    talking.value = false;
  };
  addEventListener("keydown", (event) => press(meeting, event), options);
  addEventListener(
    "keyup",
    (event) => {
      if (event.key !== " " || !talking.peek()) return;
      // Or it would also press the button that has the focus.
      event.preventDefault();
      release();
    },
    options,
  );
  // The key may be let go in another window.
  addEventListener("blur", release, options);
  until.addEventListener("abort", release);
  addEventListener("paste", (event) => paste(meeting, event), options);
}

function press(meeting: Meeting, event: KeyboardEvent): void {
  if (event.altKey || event.isComposing || isTextField(event.target) || meeting.dialog.peek()) return;
  const control = event.ctrlKey || event.metaKey;
  // A layout without Latin letters goes by where the key is.
  const isForeign = /^\p{L}$/u.test(event.key) && !/\p{sc=Latin}/u.test(event.key);
  const key = isForeign
    ? event.code.replace("Key", "")
    : event.key.replace(/^[a-z]$/, (letter) => letter.toUpperCase());
  const shortcut = SHORTCUTS.find((other) => other.keys.includes(key) && (other.control ?? false) === control);
  if (!shortcut || (control && event.shiftKey)) return;
  if (shortcut.name !== "talk" && (event.repeat || !(control || preferences.shortcuts.peek()))) return;
  if (shortcut.act(meeting) !== false) event.preventDefault();
}

function paste(meeting: Meeting, event: ClipboardEvent): void {
  const { files, types } = event.clipboardData ?? {};
  const image = [...(files ?? [])].find(({ type }) => type.startsWith("image/"));
  // Cells from a spreadsheet come as both, and in a text field the text is what is meant.
  const isText = isTextField(event.target) && types?.includes("text/plain");
  if (!image || isText || meeting.dialog.peek()) return;
  event.preventDefault();
  void meeting.attach(image);
}

function talk({ devices }: Meeting): boolean {
  devices.talking.value = preferences.push_to_talk.peek();
  return devices.talking.peek();
}

function toggle({ room, devices }: Meeting, source: "microphone" | "camera" | "screen"): void {
  if (room.access.peek().mayPresent) devices[source].toggle();
}

function isTextField(target: EventTarget | null): boolean {
  return target instanceof Element && target.matches("textarea, select, input:not([type=range], [type=checkbox])");
}
