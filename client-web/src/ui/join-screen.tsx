// The screen before a meeting: a name, the choice of devices and of privacy, and a preview.
import { useSignal } from "@preact/signals";
import { ChevronRight, DoorClosed, KeyRound, Lock } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import type { Devices } from "../media/devices";
import { MAX_NAME_CHARS } from "../room/limits";
import { roomTitle } from "../room/link";
import { ownerOf } from "../room/secret";
import { inertName } from "../room/text";
import { t } from "./i18n";
import { PrivacyFields } from "./lazy";
import { Page } from "./page";
import { preferences, setPreference } from "./preferences";
import { describeChoice, Preview } from "./preview";
import { SettingsButton } from "./settings-button";

interface Props {
  secret: string;
  isOwner: boolean;
  devices: Devices;
  notices: VNode;
  onJoin: () => void;
}

export function JoinScreen({ secret, isOwner, devices, notices, onJoin }: Props): VNode {
  const words = t.pages.join;
  const typed = useSignal<string | null>(null);
  const name = typed.value ?? preferences.username.value;

  function submit(event: Event): void {
    event.preventDefault();
    setPreference("username", name.trim());
    devices.startWanted();
    onJoin();
  }

  return (
    <Antechamber devices={devices} notices={notices}>
      <form onSubmit={submit}>
        <h1>
          <bdi>{inertName(roomTitle(secret) ?? words.ready)}</bdi>
        </h1>
        <p class="hint with-icon">
          <Lock /> {t.common.encrypted}
        </p>
        {ownerOf(secret) && (
          <p class="hint with-icon">
            {isOwner ? <KeyRound /> : <DoorClosed />}
            {isOwner ? `${words.youHost} ${t.members.hostKey}` : words.hosted}
          </p>
        )}
        <label for="name">{words.name}</label>
        <input
          id="name"
          autocomplete="nickname"
          enterkeyhint="go"
          placeholder={words.guest}
          maxLength={MAX_NAME_CHARS}
          value={name}
          onInput={(event) => {
            typed.value = event.currentTarget.value;
          }}
        />
        <button type="submit" class="primary large">
          {words.join}
        </button>
        <p class="hint centred">{describeChoice(devices)}</p>
        <PrivacyOptions />
      </form>
    </Antechamber>
  );
}

interface AntechamberProps {
  devices: Devices;
  notices: ComponentChildren;
  /** Why the devices cannot be used, if they cannot. */
  barred?: string | null;
  children: ComponentChildren;
}

/** The frame of each page where one gets ready: the preview, and beside it a form or the reason to wait. */
export function Antechamber({ devices, notices, barred, children }: AntechamberProps): VNode {
  return (
    <Page action={<SettingsButton first="audio" devices={devices} />}>
      <div class="join">
        <div class="notices">{notices}</div>
        <Preview devices={devices} barred={barred} />
        {children}
      </div>
    </Page>
  );
}

export function PrivacyOptions(): VNode {
  const { throwaway_key, sealed_only, turn_only } = preferences;
  // An option that is already on must not be hidden.
  const isOpen = useSignal(throwaway_key.peek() || sealed_only.peek() || turn_only.peek());
  return (
    <details class="options" open={isOpen.value} onToggle={({ currentTarget }) => (isOpen.value = currentTarget.open)}>
      <summary>
        <ChevronRight /> {t.pages.join.privacy}
      </summary>
      {isOpen.value && <PrivacyFields />}
    </details>
  );
}
