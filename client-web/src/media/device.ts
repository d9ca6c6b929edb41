// What microphones and cameras share: the choice of a device, and going on when it is plugged in or out.
import { Capture, problemOf } from "./capture";
import { hardwareOf, listHardware } from "./hardware";
import { effectUntil } from "./lifetime";

export abstract class DeviceCapture extends Capture {
  /** An additional device is that one or none. The first follows the settings, and falls back to any other. */
  readonly fixedId: string | null;
  protected abstract readonly kind: "audio" | "video";
  #openedWith = "";
  #inUse: string | null = null;

  constructor(fixedId: string | null) {
    super();
    this.fixedId = fixedId;
  }

  /** The id of the device that runs, if one does. */
  get inUse(): string | null {
    return this.audio.value || this.video.value ? this.#inUse : null;
  }

  /** These two read signals, and the device is opened anew when they come out differently. */
  protected abstract chosenId(): string;
  protected abstract constraints(): MediaTrackConstraints;

  protected abstract use(track: MediaStreamTrack, until: AbortSignal): void;

  protected async open(): Promise<MediaStream> {
    const ask = (deviceId: string): Promise<MediaStream> => {
      const constraints = { ...this.constraints(), ...(deviceId && { deviceId: { exact: deviceId } }) };
      return navigator.mediaDevices.getUserMedia({ [this.kind]: constraints });
    };
    this.#openedWith = this.#recipe();
    const deviceId = this.fixedId ?? this.chosenId();
    try {
      return await ask(deviceId);
    } catch (error) {
      if (this.fixedId !== null || deviceId === "" || problemOf(error) !== "missing") throw error;
      return ask("");
    }
  }

  protected adopt(stream: MediaStream, until: AbortSignal): void {
    const [track] = stream.getTracks();
    if (!track) throw new Error("The stream is empty.");
    const { deviceId = "", groupId } = track.getSettings();
    this.#inUse = deviceId;
    this.name.value = track.label;
    this.use(track, until);
    track.addEventListener("ended", () => void this.#unplugged(), { signal: until });

    let bestBefore: string | null | undefined;
    void listHardware().then(() =>
      effectUntil(until, () => {
        const best = this.#best();
        // Only on a change, so that a device that is listed but will not open is not tried again and again.
        const isNews = bestBefore !== undefined && (best?.groupId ?? null) !== bestBefore;
        bestBefore = best?.groupId ?? null;
        const hasBetter = isNews && best !== undefined && (best.deviceId !== deviceId || best.groupId !== groupId);
        if (hasBetter || this.#recipe() !== this.#openedWith) queueMicrotask(() => until.aborted || this.restart());
      }),
    );
  }

  #recipe(): string {
    return JSON.stringify([this.fixedId ?? this.chosenId(), this.constraints()]);
  }

  /** The chosen device if it is plugged in, or else the entry that stands for the system's choice. */
  #best(): MediaDeviceInfo | undefined {
    const devices = hardwareOf(`${this.kind}input`);
    const find = (id: string): MediaDeviceInfo | undefined => devices.find(({ deviceId }) => deviceId === id);
    return this.fixedId === null ? (find(this.chosenId()) ?? find("default")) : undefined;
  }

  async #unplugged(): Promise<void> {
    if (this.fixedId !== null) return this.stop("unplugged");
    await this.restart();
    if (this.wanted.peek()) this.problem.value = "replaced";
    else if (this.problem.peek() === "missing") this.problem.value = "unplugged";
  }
}
