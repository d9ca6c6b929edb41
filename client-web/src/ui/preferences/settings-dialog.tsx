// The settings: every preference in its group, with the level meter and further devices beside the device choices.
import { useSignal } from "@preact/signals";
import { Bell, type LucideIcon, Mic, Plus, Shield, SlidersHorizontal, Video } from "lucide-preact";
import { Fragment, type VNode } from "preact";
import { useEffect } from "preact/hooks";
import { DeviceCapture } from "../../media/device";
import type { Devices } from "../../media/devices";
import { canChooseSpeaker, hardwareOf, listHardware } from "../../media/hardware";
import { Dialog } from "../dialog";
import { t } from "../i18n";
import { settingWords } from "../i18n/settings";
import { LevelBar } from "../level";
import { Field } from "./field";
import { GROUPS, type Group, KEYS, PREFERENCES } from "./table";
import "../styles/settings.css";

const ICONS: Record<Group, LucideIcon> = {
  audio: Mic,
  video: Video,
  general: SlidersHorizontal,
  alerts: Bell,
  privacy: Shield,
};

interface Props {
  first: Group;
  /** Absent on the start page. */
  devices?: Devices;
  /** Whether further devices can be switched on. */
  inMeeting?: boolean;
  onClose: () => void;
}

export default function SettingsDialog({ first, devices, inMeeting = false, onClose }: Props): VNode {
  const group = useSignal(first);
  useEffect(() => void listHardware(), []);
  const keys = KEYS.filter(
    (key) => PREFERENCES[key].group === group.value && (key !== "speaker_device" || canChooseSpeaker()),
  );
  return (
    <Dialog label={t.common.settings} class="settings" onClose={onClose}>
      <Tabs chosen={group.value} onChoose={(chosen) => (group.value = chosen)} />
      <div id="settings-panel" key={group.value} role="tabpanel" aria-labelledby={`tab-${group.value}`}>
        {keys.map((key) => (
          <Fragment key={key}>
            <Field name={key} />
            {key === "microphone_device" && devices && <LevelBar microphone={devices.microphone} />}
            {key === "microphone_device" && <Further kind="audioinput" devices={inMeeting ? devices : undefined} />}
            {key === "camera_device" && <Further kind="videoinput" devices={inMeeting ? devices : undefined} />}
          </Fragment>
        ))}
        {group.value === "alerts" && "Notification" in window && <Permission />}
      </div>
    </Dialog>
  );
}

function Tabs({ chosen, onChoose }: { chosen: Group; onChoose: (group: Group) => void }): VNode {
  function step(event: KeyboardEvent): void {
    const at = GROUPS.indexOf(chosen);
    const places: Record<string, number> = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 };
    const next = GROUPS.at((places[event.key] ?? at) % GROUPS.length);
    if (!next || next === chosen) return;
    onChoose(next);
    document.getElementById(`tab-${next}`)?.focus();
  }
  return (
    <div role="tablist" aria-label={t.common.settings} onKeyDown={step}>
      {GROUPS.map((group) => {
        const Icon = ICONS[group];
        return (
          <button
            key={group}
            id={`tab-${group}`}
            type="button"
            role="tab"
            aria-selected={group === chosen}
            aria-controls="settings-panel"
            tabIndex={group === chosen ? 0 : -1}
            onClick={() => onChoose(group)}
          >
            <Icon /> {settingWords().groups[group]}
          </button>
        );
      })}
    </div>
  );
}

/** Offers each device that is not running yet, once one is. */
function Further({ kind, devices }: { kind: MediaDeviceKind; devices?: Devices }): VNode | null {
  const listed = hardwareOf(kind).filter(({ deviceId }) => deviceId !== "default" && deviceId !== "communications");
  if (listed.length === 0) return <p class="hint">{settingWords().unnamedDevices}</p>;
  const first = kind === "audioinput" ? devices?.microphone : devices?.camera;
  if (!devices || !first?.inUse) return null;
  const captures = devices.all.value.filter((capture) => capture instanceof DeviceCapture);
  const taken = captures.filter(({ wanted }) => wanted.value).map((capture) => capture.fixedId ?? capture.inUse);
  const free = listed.filter(({ deviceId }) => !taken.includes(deviceId));
  if (free.length === 0) return null;
  const add = (id: string): void => (kind === "audioinput" ? devices.addMicrophone(id) : devices.addCamera(id));
  return (
    <fieldset class="further">
      <legend class="hint">{settingWords().alsoSend}</legend>
      {free.map(({ deviceId, label }) => (
        <button key={deviceId} type="button" class="small" onClick={() => add(deviceId)}>
          <Plus /> <span>{label}</span>
        </button>
      ))}
    </fieldset>
  );
}

function Permission(): VNode | null {
  const permission = useSignal(Notification.permission);
  if (permission.value === "granted") return null;
  if (permission.value === "denied") return <p class="hint">{settingWords().notificationsBlocked}</p>;
  const ask = async (): Promise<void> => {
    permission.value = await Notification.requestPermission();
  };
  return (
    <div class="field">
      <p class="hint">{settingWords().notificationsHint}</p>
      <button type="button" class="small" onClick={ask}>
        {settingWords().allowNotifications}
      </button>
    </div>
  );
}
