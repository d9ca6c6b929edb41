// The screen before a meeting: a name, the choice of devices and of privacy, and a preview.
import type { Signal } from "@preact/signals";
import { ChevronRight, DoorClosed, KeyRound, Lock } from "lucide-preact";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Devices } from "../media/devices";
import { MAX_NAME_CHARS } from "../room/limits";
import { roomTitle } from "../room/link";
import { ownerOf } from "../room/secret";
import { inertName } from "../room/text";
import { Page } from "./page";
import { remember } from "./preferences";
import { describeChoice, Preview } from "./preview";
import { HOST_KEY } from "./wording";

/** What the user settles before going in. */
export interface Choices {
  readonly name: Signal<string>;
  readonly throwawayKey: Signal<boolean>;
  readonly sealedOnly: Signal<boolean>;
}

interface Props {
  secret: string;
  choices: Choices;
  isOwner: boolean;
  devices: Devices;
  notices: VNode;
  onJoin: () => void;
}

export function JoinScreen({ secret, choices, isOwner, devices, notices, onJoin }: Props): VNode {
  const { name } = choices;

  function submit(event: Event): void {
    event.preventDefault();
    remember({ username: name.value.trim() });
    devices.startWanted();
    onJoin();
  }

  return (
    <Page>
      <div class="join">
        <div class="notices">{notices}</div>
        <Preview devices={devices} />
        <form onSubmit={submit}>
          <h1>
            <bdi>{inertName(roomTitle(secret) ?? "Ready when you are")}</bdi>
          </h1>
          <p class="hint with-icon">
            <Lock /> End-to-end encrypted
          </p>
          {ownerOf(secret) && (
            <p class="hint with-icon">
              {isOwner ? <KeyRound /> : <DoorClosed />}
              {isOwner ? `You are the host. ${HOST_KEY}` : "A host decides who comes in"}
            </p>
          )}
          <label for="name">Your name</label>
          <input
            id="name"
            autocomplete="nickname"
            placeholder="Guest"
            maxLength={MAX_NAME_CHARS}
            value={name.value}
            onInput={(event) => {
              name.value = event.currentTarget.value;
            }}
          />
          <button type="submit" class="primary large">
            Join
          </button>
          <p class="hint centred">{describeChoice(devices)}</p>
          <PrivacyOptions choices={choices} />
        </form>
      </div>
    </Page>
  );
}

function PrivacyOptions({ choices: { throwawayKey, sealedOnly } }: { choices: Choices }): VNode {
  // An option that is already on must not be hidden.
  const startsOpen = useMemo(() => throwawayKey.peek() || sealedOnly.peek(), []);
  return (
    <details class="options" open={startsOpen}>
      <summary>
        <ChevronRight /> Privacy options
      </summary>
      <Option
        label="Use a throwaway key"
        hint="Those who have verified or admitted this device will not know it by its key."
        chosen={throwawayKey}
      />
      <Option
        label="Refuse members who cannot seal"
        hint="Base clients, such as keks-meet, get no chat, media or files. Remembered in this browser."
        chosen={sealedOnly}
        onChange={(chosen) => remember({ sealed_only: chosen })}
      />
    </details>
  );
}

interface OptionProps {
  label: string;
  hint: string;
  chosen: Signal<boolean>;
  onChange?: (chosen: boolean) => void;
}

function Option({ label, hint, chosen, onChange }: OptionProps): VNode {
  return (
    <label>
      <input
        type="checkbox"
        checked={chosen.value}
        onChange={({ currentTarget: { checked } }) => {
          chosen.value = checked;
          onChange?.(checked);
        }}
      />
      <span>
        {label} <span class="hint">{hint}</span>
      </span>
    </label>
  );
}
