// Records a meeting as one film: draws its tiles, mixes its sound, and streams the result to disk.
import type { Sink } from "../room/transfer/download";
import { arrange, type Rect } from "./layout";
import { playOffscreen } from "./offscreen";

const FRAME = { width: 1280, height: 720 };
const FRAME_RATE = 24;
const BITRATE = 2_500_000;
const CHUNK_MS = 1000;
/** Over three minutes of film. If the disk is that far behind, the recording ends instead of the tab. */
const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
const FORMATS = [
  { mimeType: "video/webm;codecs=vp8,opus", extension: "webm" },
  { mimeType: "video/mp4", extension: "mp4" },
];

export interface Shot {
  readonly name: string;
  readonly video: MediaStreamTrack | null;
  /** Shown if there is no video, as a `data:` URL. */
  readonly still: string | null;
  readonly featured: boolean;
}

/** Asked for each frame. */
export interface Subject {
  shots(): readonly Shot[];
  sounds(): readonly MediaStreamTrack[];
}

export interface Output {
  readonly sink: Sink;
  /** Gets each piece at once, however far behind the sink is. */
  copy(piece: Blob): void;
}

/** Null where the browser cannot record. */
export function recordingFormat(): (typeof FORMATS)[number] | null {
  if (typeof MediaRecorder === "undefined") return null;
  return FORMATS.find(({ mimeType }) => MediaRecorder.isTypeSupported(mimeType)) ?? null;
}

/** Records until told to stop. Resolves when all is on disk, and rejects if it cannot be put there. */
export async function record(subject: Subject, mimeType: string, output: Output, stop: AbortSignal): Promise<void> {
  const [picture, sound] = [new Picture(), new Mix()];
  const writer = output.sink.getWriter();
  try {
    const stream = new MediaStream([...picture.stream.getTracks(), ...sound.stream.getTracks()]);
    const recorder = new MediaRecorder(stream, { mimeType, videoBitsPerSecond: BITRATE });
    sound.tick(() => {
      picture.draw(subject.shots());
      sound.include(subject.sounds());
    });
    await new Promise<void>((resolve, reject) => {
      let written = Promise.resolve();
      let backlog = 0;
      const fail = (error: unknown): void => {
        reject(error);
        recorder.stop();
      };
      recorder.ondataavailable = ({ data }) => {
        output.copy(data);
        backlog += data.size;
        if (backlog > MAX_BACKLOG_BYTES) return fail(new Error("The disk is too slow."));
        written = written.then(async () => {
          await writer.write(new Uint8Array(await data.arrayBuffer()));
          backlog -= data.size;
        });
        written.catch(fail);
      };
      recorder.onerror = fail;
      recorder.onstop = () => written.then(resolve, reject);
      recorder.start(CHUNK_MS);
      if (stop.aborted) recorder.stop();
      stop.addEventListener("abort", () => recorder.stop());
    });
  } finally {
    picture.close();
    sound.close();
    // Even after a failure, since what has been written so far can be played.
    await writer.close();
  }
}

class Picture {
  readonly stream: MediaStream;
  readonly #pen: CanvasRenderingContext2D | null;
  readonly #videos = new Map<MediaStreamTrack, HTMLVideoElement>();
  readonly #stills = new Map<string, HTMLImageElement>();

  constructor() {
    const canvas = Object.assign(document.createElement("canvas"), FRAME);
    this.#pen = canvas.getContext("2d", { alpha: false });
    this.stream = canvas.captureStream();
  }

  draw(shots: readonly Shot[]): void {
    const pen = this.#pen;
    if (!pen) return;
    this.#keepOnly(shots);
    pen.fillStyle = "#101415";
    pen.fillRect(0, 0, FRAME.width, FRAME.height);
    const [featured, others] = [shots.filter((shot) => shot.featured), shots.filter((shot) => !shot.featured)];
    const places = arrange(FRAME, featured.length, others.length);
    const rects = [...places.featured, ...places.others];
    for (const [at, shot] of [...featured, ...others].entries()) {
      const rect = rects[at];
      if (rect) this.#drawShot(pen, shot, rect);
    }
  }

  close(): void {
    this.#keepOnly([]);
    for (const track of this.stream.getTracks()) track.stop();
  }

  #drawShot(pen: CanvasRenderingContext2D, shot: Shot, { x, y, width, height }: Rect): void {
    pen.fillStyle = "#222a2c";
    pen.fillRect(x, y, width, height);
    const source = this.#sourceOf(shot);
    const [across, down] =
      source instanceof HTMLVideoElement
        ? [source.videoWidth, source.videoHeight]
        : [source?.naturalWidth ?? 0, source?.naturalHeight ?? 0];
    if (source && across > 0) {
      const scale = Math.min(width / across, height / down);
      const [w, h] = [across * scale, down * scale];
      pen.drawImage(source, x + (width - w) / 2, y + (height - h) / 2, w, h);
    }
    pen.font = "15px sans-serif";
    const length = Math.min(pen.measureText(shot.name).width, width - 28);
    pen.fillStyle = "#0c1112b8";
    pen.fillRect(x + 6, y + height - 30, length + 16, 24);
    pen.fillStyle = "#fff";
    pen.fillText(shot.name, x + 14, y + height - 13, length);
  }

  #sourceOf({ video, still }: Shot): HTMLVideoElement | HTMLImageElement | undefined {
    if (video && !this.#videos.has(video)) this.#videos.set(video, playOffscreen(video));
    if (video) return this.#videos.get(video);
    if (still && !this.#stills.has(still)) this.#stills.set(still, Object.assign(new Image(), { src: still }));
    return this.#stills.get(still ?? "");
  }

  #keepOnly(shots: readonly Shot[]): void {
    for (const [track, element] of this.#videos) {
      if (shots.some(({ video }) => video === track)) continue;
      element.srcObject = null;
      this.#videos.delete(track);
    }
    for (const url of this.#stills.keys()) if (!shots.some(({ still }) => still === url)) this.#stills.delete(url);
  }
}

class Mix {
  readonly #context = new AudioContext();
  readonly #destination = new MediaStreamAudioDestinationNode(this.#context);
  readonly #sources = new Map<MediaStreamTrack, AudioNode>();
  readonly stream: MediaStream = this.#destination.stream;

  constructor() {
    // A recorder waits for sound before it writes anything, and a silent meeting would give it none.
    const silence = new ConstantSourceNode(this.#context, { offset: 0 });
    silence.connect(this.#destination);
    silence.start();
  }

  /** Calls back for each frame, by the sound's clock: in a hidden tab, timers run only once a second. */
  tick(frame: () => void): void {
    if (this.#context.state === "closed") return;
    const timer = new ConstantSourceNode(this.#context, { offset: 0 });
    timer.connect(this.#destination);
    timer.onended = () => {
      timer.disconnect();
      this.tick(frame);
    };
    timer.start();
    timer.stop(this.#context.currentTime + 1 / FRAME_RATE);
    frame();
  }

  include(tracks: readonly MediaStreamTrack[]): void {
    for (const [track, source] of this.#sources) {
      if (tracks.includes(track)) continue;
      source.disconnect();
      this.#sources.delete(track);
    }
    for (const track of tracks.filter((other) => !this.#sources.has(other))) {
      const source = this.#context.createMediaStreamSource(new MediaStream([track]));
      source.connect(this.#destination);
      this.#sources.set(track, source);
    }
  }

  close(): void {
    void this.#context.close();
  }
}
