// The form control for one preference, of whichever kind its declaration says.
import type { VNode } from "preact";
import { useId } from "preact/hooks";
import { hardwareOf } from "../../media/hardware";
import { LANGUAGE_NAMES } from "../i18n";
import { settingWords } from "../i18n/settings";
import { isPassing, preferences, setPreference } from ".";
import { type Key, PREFERENCES } from "./table";

interface Props {
  name: Key;
  /** In place of storing the value. */
  onChange?: (input: string | boolean) => void;
}

export function Field({ name, onChange }: Props): VNode {
  const id = useId();
  const { control } = PREFERENCES[name];
  const [label, hint] = settingWords().preferences[name];
  const value = preferences[name].value;
  const note = [hint, !onChange && isPassing(name) && `(${settingWords().fromLink})`].filter(Boolean).join(" ");
  const shared = { id, "aria-describedby": note ? `${id}-hint` : undefined };

  function change({ currentTarget: input }: { currentTarget: HTMLInputElement | HTMLSelectElement }): void {
    const entered = control.kind === "switch" ? (input as HTMLInputElement).checked : input.value;
    if (onChange) onChange(entered);
    else if (!setPreference(name, entered)) input.value = String(value ?? "");
  }

  /** Not while it is being typed in, which a render must not undo. */
  function fill(input: HTMLInputElement | null): void {
    if (input && input !== document.activeElement) input.value = String(value ?? "");
  }

  return (
    <div class={`field ${control.kind}`}>
      <div>
        <label for={id}>{label}</label>
        {note && (
          <p id={`${id}-hint`} class="hint">
            {note}
          </p>
        )}
      </div>
      {control.kind === "switch" && <input {...shared} type="checkbox" checked={value === true} onChange={change} />}
      {control.kind === "text" && <input {...shared} ref={fill} onChange={change} />}
      {control.kind === "number" && (
        <input
          {...shared}
          type="number"
          min={control.least}
          max={control.most}
          step="any"
          placeholder={PREFERENCES[name].initial === null ? settingWords().automatic : undefined}
          ref={fill}
          onChange={change}
        />
      )}
      {(control.kind === "choice" || control.kind === "device") && (
        <select {...shared} value={String(value)} onChange={change}>
          {(control.kind === "choice" ? choices(control.options) : devices(control.of, String(value))).map(
            ([option, text]) => (
              <option key={option} value={option}>
                {text}
              </option>
            ),
          )}
        </select>
      )}
    </div>
  );
}

type Option = readonly [value: string, text: string];

function choices(options: readonly string[]): Option[] {
  const names: Record<string, string> = { auto: settingWords().automatic, ...LANGUAGE_NAMES, ...settingWords().facing };
  return options.map((option) => [option, names[option] ?? option.toUpperCase()]);
}

function devices(kind: MediaDeviceKind, chosen: string): Option[] {
  const listed = hardwareOf(kind).filter(({ deviceId }) => deviceId !== "default");
  const options = listed.map(({ deviceId, label }): Option => [deviceId, label]);
  const isAbsent = chosen !== "" && !options.some(([id]) => id === chosen);
  return [
    ["", settingWords().systemDevice],
    ...options,
    ...(isAbsent ? [[chosen, settingWords().absentDevice] as const] : []),
  ];
}
