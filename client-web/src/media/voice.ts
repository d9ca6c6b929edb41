// Takes a microphone's track through RNNoise and a gain, and measures what comes out.
import { computed, type ReadonlySignal, signal } from "@preact/signals-core";
import { onDemand } from "../room/on-demand";
import { effectUntil } from "./lifetime";
import type { MediaSettings } from "./settings";

const loadRnnoise = onDemand(() => import("./rnnoise"));

/** The only rate that RNNoise knows. */
const SAMPLE_RATE = 48_000;

export class Voice {
  /** The device's own track whenever there is nothing to do to it, or the browser will not let us. */
  readonly output: ReadonlySignal<MediaStreamTrack>;
  readonly #analyser: AnalyserNode | null = null;
  readonly #samples = new Float32Array(2048);

  constructor(raw: MediaStreamTrack, settings: MediaSettings, until: AbortSignal) {
    const source = listenTo(raw, { sampleRate: SAMPLE_RATE }) ?? listenTo(raw, {});
    this.output = signal(raw);
    if (!source) return;
    const context = source.context as AudioContext;
    const music = settings.music_mode.peek();
    const gain = new GainNode(context);
    const destination = new MediaStreamAudioDestinationNode(context, { channelCount: music ? 2 : 1 });
    this.#analyser = new AnalyserNode(context, { fftSize: this.#samples.length });
    gain.connect(destination);
    gain.connect(this.#analyser);

    const running = signal(context.state === "running");
    context.onstatechange = () => {
      running.value = context.state === "running";
    };
    const suppressor = signal<AudioNode | null>(null);
    const suppresses = computed(() => settings.rnnoise.value && !music && context.sampleRate === SAMPLE_RATE);
    let isLoading = false;
    effectUntil(until, () => {
      if (!suppresses.value || isLoading) return;
      isLoading = true;
      loadRnnoise()
        .then(async ({ createSuppressor }) => {
          suppressor.value = await createSuppressor(context, until);
        })
        .catch(() => {
          // The voice goes out as it is, and the next switching on tries again.
          isLoading = false;
        });
    });
    const inUse = computed(() => (suppresses.value ? suppressor.value : null));
    effectUntil(until, () => {
      const node = inUse.value;
      (node ? source.connect(node) : source).connect(gain);
      return () => {
        source.disconnect();
        node?.disconnect();
      };
    });
    effectUntil(until, () => {
      gain.gain.value = settings.microphone_gain.value;
    });

    const [processed = raw] = destination.stream.getTracks();
    const hasWork = computed(() => inUse.value !== null || settings.microphone_gain.value !== 1);
    this.output = computed(() => (running.value && hasWork.value ? processed : raw));
    until.addEventListener("abort", () => {
      processed.stop();
      void context.close();
    });
  }

  /** The root mean square of the last 40 ms. */
  level(): number {
    this.#analyser?.getFloatTimeDomainData(this.#samples);
    return Math.sqrt(this.#samples.reduce((sum, sample) => sum + sample * sample, 0) / this.#samples.length);
  }
}

/** Some browsers refuse a track whose rate is not the context's. */
function listenTo(track: MediaStreamTrack, options: AudioContextOptions): MediaStreamAudioSourceNode | null {
  let context: AudioContext | undefined;
  try {
    context = new AudioContext(options);
    return context.createMediaStreamSource(new MediaStream([track]));
  } catch {
    void context?.close();
    return null;
  }
}
