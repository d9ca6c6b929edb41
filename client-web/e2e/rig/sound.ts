// Makes sound files for tests, and measures what a page plays.

/** Sixteen-bit stereo at 48 kHz, with a steady hiss of -21.3 dB on the left and silence on the right. */
export function leftHiss(seconds) {
  const frames = 48_000 * seconds;
  const wav = Buffer.alloc(44 + 4 * frames);
  wav.write("RIFF....WAVEfmt ");
  wav.writeUInt32LE(wav.length - 8, 4);
  Buffer.from("100000000100020080bb000000ee020004001000", "hex").copy(wav, 16);
  wav.write("data", 36);
  wav.writeUInt32LE(4 * frames, 40);
  let [seed, hiss] = [1, 0];
  for (let at = 0; at < frames; at++) {
    seed = (seed * 48271) % 2147483647;
    // Dull, like a fan. RNNoise may let a brighter hiss through for a long time, above all after a dropout.
    hiss = 0.95 * hiss + 3060 * (seed / 2147483647 - 0.5);
    wav.writeInt16LE(Math.round(hiss), 44 + 4 * at);
  }
  return wav;
}

/** The level of the left and of the right channel of the last sound on the page, in decibels below full scale. */
export function levels({ page }) {
  return page.evaluate(() => {
    const stream = [...document.querySelectorAll("audio")].at(-1)?.srcObject;
    if (!stream) return [-200, -200];
    window.ears ??= new AudioContext();
    if (!stream.analysers) {
      const splitter = ears.createMediaStreamSource(stream).connect(ears.createChannelSplitter(2));
      stream.analysers = [0, 1].map((channel) => splitter.connect(new AnalyserNode(ears, { fftSize: 8192 }), channel));
    }
    return stream.analysers.map((analyser) => {
      const samples = new Float32Array(analyser.fftSize);
      analyser.getFloatTimeDomainData(samples);
      return 10 * Math.log10(samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length + 1e-20);
    });
  });
}
