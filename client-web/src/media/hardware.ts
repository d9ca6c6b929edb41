// Lists the microphones, cameras and speakers, and follows them as they are plugged in and out.
import { type ReadonlySignal, signal } from "@preact/signals-core";

const listed = signal<readonly MediaDeviceInfo[]>([]);
let listening = false;

/** Empty until `listHardware` is called. Browsers hide ids and names until a device has been allowed. */
export const hardware: ReadonlySignal<readonly MediaDeviceInfo[]> = listed;

/** Never rejects. */
export async function listHardware(): Promise<void> {
  try {
    if (!listening) navigator.mediaDevices.addEventListener("devicechange", listHardware);
    listening = true;
    listed.value = (await navigator.mediaDevices.enumerateDevices()).filter(({ deviceId }) => deviceId !== "");
  } catch {
    // The system's choice is then the only one.
  }
}

export function hardwareOf(kind: MediaDeviceKind): MediaDeviceInfo[] {
  return hardware.value.filter((device) => device.kind === kind);
}

/** Phones, for one, cannot. */
export function canShareScreen(): boolean {
  return typeof navigator.mediaDevices?.getDisplayMedia === "function";
}

export function canChooseSpeaker(): boolean {
  return "setSinkId" in HTMLMediaElement.prototype;
}
