// Makes the RNNoise worklet. This module and its WebAssembly are loaded when a microphone first needs them.
import { loadRnnoise, RnnoiseWorkletNode } from "@sapphi-red/web-noise-suppressor";
import url from "@sapphi-red/web-noise-suppressor/rnnoise.wasm?url";
import simdUrl from "@sapphi-red/web-noise-suppressor/rnnoise_simd.wasm?url";
import workletUrl from "@sapphi-red/web-noise-suppressor/rnnoiseWorklet.js?url";

let loaded: ArrayBuffer | undefined;

export async function createSuppressor(context: AudioContext, until: AbortSignal): Promise<AudioNode> {
  const [wasmBinary] = await Promise.all([
    loaded ?? loadRnnoise({ url, simdUrl }),
    context.audioWorklet.addModule(workletUrl),
  ]);
  // Given a proxy's error page, or a browser without WebAssembly, the worklet would just stay silent.
  if (!WebAssembly.validate(wasmBinary)) throw new Error("RNNoise did not load.");
  loaded = wasmBinary;
  const node = new RnnoiseWorkletNode(context, { wasmBinary, maxChannels: 1 });
  // It leaves any further channel silent.
  node.channelCount = 1;
  node.channelCountMode = "explicit";
  until.addEventListener("abort", () => node.destroy());
  return node;
}
