// Short, soft tones for what happens in a meeting.

/** In hertz, one after the other. */
const TUNES = { chat: [880], join: [523, 784], leave: [587, 392], hand: [659, 659] };
const NOTE_SECONDS = 0.13;
const FADE_SECONDS = 0.3;
const LOUDNESS = 0.08;

export type Chime = keyof typeof TUNES;

let context: AudioContext | undefined;
let busyUntil = 0;

/** One at a time, so that a flood of chat is not a flood of tones. */
export function chime(tune: Chime): void {
  context ??= new AudioContext();
  void context.resume();
  if (context.currentTime < busyUntil) return;
  for (const [at, frequency] of TUNES[tune].entries()) {
    const start = context.currentTime + at * NOTE_SECONDS;
    busyUntil = start + FADE_SECONDS;
    const [tone, envelope] = [new OscillatorNode(context, { frequency }), new GainNode(context, { gain: 0 })];
    envelope.gain.setValueAtTime(0, start).linearRampToValueAtTime(LOUDNESS, start + 0.01);
    envelope.gain.exponentialRampToValueAtTime(0.0001, busyUntil);
    tone.connect(envelope).connect(context.destination);
    tone.start(start);
    tone.stop(busyUntil);
  }
}
