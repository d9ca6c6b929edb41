// The steps into a room or a group that both kinds of page take: the devices, the key, and the room's ties to the tab.
import { computed } from "@preact/signals";
import { Devices } from "../media/devices";
import { canShareScreen } from "../media/hardware";
import { effectUntil } from "../media/lifetime";
import { iceServers } from "../room/ice";
import { deviceIdentity, throwawayIdentity } from "../room/identity/device-key";
import type { Identity } from "../room/identity/identity";
import type { SiteConfig } from "../room/packets";
import { Room, type RoomOptions } from "../room/room";
import { database } from "./database";
import { preferences } from "./preferences";
import { isPageHidden } from "./visibility";

export interface OwnKey {
  readonly identity: Identity;
  readonly isStored: boolean;
}

export function preselectDevices(): Devices {
  const devices = new Devices(preferences);
  devices.microphone.wanted.value = preferences.microphone_enabled.peek();
  devices.camera.wanted.value = preferences.camera_enabled.peek();
  devices.screen.wanted.value = preferences.screencast_enabled.peek() && canShareScreen();
  return devices;
}

export async function chooseKey(throwaway: boolean): Promise<OwnKey> {
  const stored = throwaway ? null : await deviceIdentity(database);
  return { identity: stored ?? (await throwawayIdentity()), isStored: stored !== null };
}

/** With the user's preferences for all that is not given. */
export function joinRoom(
  options: Pick<RoomOptions, "keys" | "identity" | "username" | "relayUrl" | "group">,
  config: Promise<SiteConfig>,
): Promise<Room> {
  return Room.join({
    ...options,
    store: database,
    sealedOnly: preferences.sealed_only.peek(),
    turnOnly: preferences.turn_only.peek(),
    firstWish: "nothing",
    iceServers: config.then(({ webrtc }) => iceServers(webrtc)),
  });
}

/** Tells the room what it cannot know without a page: the preferences, the network and the tab's life. */
export function accompany(room: Room, left: () => void, until: AbortSignal): void {
  const hasCompany = computed(() => room.peers.value.length > 0);
  effectUntil(until, () => {
    const codec = preferences.video_codec.value;
    room.upload.codec.value = codec === "auto" ? null : codec;
    room.upload.budget.value = preferences.upload_budget.value * 1_000_000;
  });
  effectUntil(until, () => room.setTurnOnly(preferences.turn_only.value));
  effectUntil(until, () => {
    if (isPageHidden.value || !hasCompany.value) return;
    // A phone whose screen goes dark soon puts the page to sleep. It may refuse, as on a low battery.
    const lock = navigator.wakeLock?.request().catch(() => null);
    return () => void lock?.then((held) => held?.release());
  });
  const options = { signal: until };
  addEventListener("online", () => room.networkChanged(), options);
  addEventListener(
    "beforeunload",
    (event) =>
      preferences.enable_onbeforeunload.peek() && room.access.peek().standing === "admitted" && event.preventDefault(),
    options,
  );
  addEventListener(
    "pagehide",
    () => {
      // At once, since no render may follow. Peers then see us hang up, and do not wait for us.
      room.leave({ mayReturn: true });
      left();
    },
    options,
  );
}

/** A browser starts its WebRTC threads and looks for codecs on first use, which can as well be while we wait. */
export function warmUpWebRtc(): void {
  globalThis.RTCRtpReceiver?.getCapabilities?.("video");
}
