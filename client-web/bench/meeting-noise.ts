// Measures what another member hears of noisy speech, with and without noise suppression.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "../e2e/rig";

const TEXT = "The release is planned for the end of the month, and the field test should start one week before that.";
/** Samples in each 20 ms, at 48 kHz. */
const FRAME = 960;
const MODES = {
  Nothing: "rnnoise=0",
  RNNoise: "rnnoise=1",
  "The browser's own": "rnnoise=0&native_noise_suppression=1",
};

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const decibels = (power) => 10 * Math.log10(power + 1e-12);

function correlation(one, other) {
  const [a, b] = [one, other].map((values) => values.map((value) => value - mean(values)));
  const dot = (x, y) => x.reduce((sum, value, at) => sum + value * y[at], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

/** Writes speech with pauses under pink noise, and gives the power of the speech alone in each frame. */
function mix(folder, path) {
  const [spoken, clean, noise] = ["spoken", "clean", "noise"].map((name) => join(folder, `${name}.wav`));
  const sox = (...args) => execFileSync("sox", ["-R", "-V1", ...args.map(String)], { maxBuffer: 1 << 26 });
  execFileSync("espeak-ng", ["-w", spoken, TEXT]);
  sox(spoken, clean, "gain", -6, "rate", 48_000, "pad", 1, 2, "trim", 0, 8);
  sox("-n", "-r", 48_000, "-b", 16, noise, "synth", 8, "pinknoise", "gain", -18);
  sox("-m", "-v", 1, clean, "-v", 1, noise, path);
  const samples = new Float32Array(new Uint8Array(sox(clean, "-t", "f32", "-")).buffer);
  const power = (_, at) => mean([...samples.subarray(at * FRAME, (at + 1) * FRAME)].map((sample) => sample ** 2));
  return Array.from({ length: samples.length / FRAME }, power);
}

/** Runs in the page. Gives the power in each frame of what it plays, after a while for the filters to settle. */
function listen([frame, count]) {
  const context = new AudioContext({ sampleRate: 48_000 });
  const tap = context.createScriptProcessor(16_384, 1, 1);
  context.createMediaStreamSource(document.querySelector("audio").srcObject).connect(tap).connect(context.destination);
  const samples = [];
  return new Promise((resolve) => {
    tap.onaudioprocess = ({ inputBuffer }) => {
      if (context.currentTime > 3) samples.push(...inputBuffer.getChannelData(0));
      if (samples.length < frame * count) return;
      const power = (_, at) => samples.slice(at * frame, (at + 1) * frame).reduce((sum, s) => sum + s * s, 0) / frame;
      resolve(Array.from({ length: count }, power));
      context.close();
    };
  });
}

/** The microphone's file loops, so the clean speech is turned until it lines up with what was heard. */
function compare(clean, heard) {
  const loudness = heard.map(Math.sqrt);
  const turns = clean.map((_, by) => [...clean.slice(by), ...clean.slice(0, by)]);
  const likeness = turns.map((turned) => correlation(turned.map(Math.sqrt), loudness));
  const aligned = turns[likeness.indexOf(Math.max(...likeness))];
  const isPause = (at) => [-10, -5, 0, 5, 10].every((by) => decibels(aligned.at((at + by) % clean.length)) < -70);
  const speech = decibels(mean(heard.filter((_, at) => decibels(aligned[at]) > -35)));
  const pauses = decibels(mean(heard.filter((_, at) => isPause(at))));
  return [speech.toFixed(1), pauses.toFixed(1), (speech - pauses).toFixed(1)];
}

test("noise", async ({ rig }) => {
  const path = join(rig.root, "microphone.wav");
  const clean = mix(rig.root, path);
  await rig.startBrowser({ args: [`--use-file-for-fake-audio-capture=${path}`] });
  const listener = await rig.join("Phone");
  const spoken = decibels(mean(clean.filter((power) => decibels(power) > -35))).toFixed(1);
  const rows = [];
  for (const [name, params] of Object.entries(MODES)) {
    const speaker = await rig.join("Studio", { params: `&auto_gain_control=0&echo_cancellation=0&${params}` });
    await speaker.press("Microphone");
    await listener.expectVoices(1);
    rows.push(
      `| ${name} | ${compare(clean, await listener.page.evaluate(listen, [FRAME, clean.length])).join(" | ")} |`,
    );
    await speaker.press("Leave");
    await listener.expectHeadCount(1);
  }
  console.log(
    [
      "| Suppression | During speech, dBFS | In pauses, dBFS | Difference, dB |",
      "| --- | --- | --- | --- |",
      ...rows,
      `\nThe speech alone has ${spoken} dBFS.`,
    ].join("\n"),
  );
});
