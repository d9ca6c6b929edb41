// Opens the settings from a page outside the meeting.
import { useSignal } from "@preact/signals";
import { Settings } from "lucide-preact";
import type { VNode } from "preact";
import type { Devices } from "../media/devices";
import { t } from "./i18n";
import { SettingsDialog } from "./lazy";
import type { Group } from "./preferences/table";

export function SettingsButton({ first, devices }: { first: Group; devices?: Devices }): VNode {
  const open = useSignal(false);
  return (
    <>
      <button type="button" class="small" aria-haspopup="dialog" onClick={() => (open.value = true)}>
        <Settings /> {t.common.settings}
      </button>
      {open.value && <SettingsDialog first={first} devices={devices} onClose={() => (open.value = false)} />}
    </>
  );
}
