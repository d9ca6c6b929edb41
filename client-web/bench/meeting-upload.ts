// Measures a sender's upload with one viewer in fullscreen, and with eight in a grid.
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "../e2e/rig";

const [WIDTH, HEIGHT, FRAME_RATE, FRAMES] = [1280, 720, 15, 30];
const VIEWER = { viewport: { width: 1440, height: 900 }, screen: { width: 1440, height: 900 } };
/** For the browsers' estimates of the bandwidth to rise. */
const SETTLE_MS = 20_000;
const MEASURE_MS = 15_000;

/** A textured picture that sways, under a sensor's noise. Chromium's own test pattern needs next to no bits. */
function film() {
  let seed = 1;
  const random = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  const blocks = Array.from({ length: 4096 }, () => 60 + 120 * random());
  const frames = Array.from({ length: FRAMES }, (_, number) => {
    const frame = Buffer.alloc(WIDTH * HEIGHT * 1.5, 128);
    const sway = 40 + 30 * Math.sin((2 * Math.PI * number) / FRAMES);
    for (let y = 0; y < HEIGHT; y++) {
      for (let x = 0; x < WIDTH; x++) {
        const bent = x + sway + 12 * Math.sin(y / 40 + (2 * Math.PI * number) / FRAMES);
        frame[y * WIDTH + x] = blocks[((bent / 24) | 0) + 64 * ((y / 24) | 0)] + 8 * random();
      }
    }
    return [Buffer.from("FRAME\n"), frame];
  });
  return Buffer.concat([Buffer.from(`YUV4MPEG2 W${WIDTH} H${HEIGHT} F${FRAME_RATE}:1 Ip C420\n`), ...frames.flat()]);
}

async function measure(sender) {
  const sent = async () => {
    const transports = await sender.stats("transport");
    return [transports.reduce((sum, { bytesSent }) => sum + bytesSent, 0), transports[0].timestamp];
  };
  await sleep(SETTLE_MS);
  const [bytes, start] = await sent();
  await sleep(MEASURE_MS);
  const [moreBytes, end] = await sent();
  const videos = await sender.stats("outbound-rtp", "video");
  const distinct = (describe) => [...new Set(videos.map(describe))].join(", ");
  return {
    kilobits: (8 * (moreBytes - bytes)) / (end - start),
    allowed: (await sender.encodings()).reduce((sum, { maxBitrate }) => sum + maxBitrate / 1000, 0),
    sizes: distinct(({ frameWidth, frameHeight }) => `${frameWidth}×${frameHeight}`),
    rate: videos.reduce((sum, { framesPerSecond }) => sum + framesPerSecond, 0) / videos.length,
    limits: distinct(({ qualityLimitationReason }) => qualityLimitationReason),
  };
}

test("upload", async ({ rig }) => {
  await rig.startBrowser({ args: [`--use-file-for-fake-video-capture=${rig.file("camera.y4m", film())}`] });
  const sender = await rig.join("Studio", { viewport: { width: 360, height: 400 }, params: "&rnnoise=0" });
  await sender.press("Camera", "Microphone");
  const first = await rig.join("Viewer-1", VIEWER);
  await first.expectFrames("Studio");
  await first.press("Options for Studio", "Fullscreen");
  const one = await measure(sender);

  await first.press("Options for Studio", "Exit fullscreen");
  const viewers = [first];
  while (viewers.length < 8) viewers.push(await rig.join(`Viewer-${viewers.length + 1}`, VIEWER));
  for (const viewer of viewers) await viewer.expectFrames("Studio");
  // They still ask for the same size and decode it. Painting eight windows without a GPU would starve the sender.
  for (const { page } of viewers) await page.locator("body").evaluate(({ style }) => style.setProperty("opacity", "0"));
  const eight = await measure(sender);

  const row = (name, { kilobits, allowed, sizes, rate, limits }) =>
    `| ${[name, kilobits.toFixed(0), allowed.toFixed(0), sizes, rate.toFixed(0), limits].join(" | ")} |`;
  console.log(
    [
      "| Viewers | Upload, kbit/s | Allowed for video, kbit/s | Size | Frames per second | Held back by |",
      "| --- | --- | --- | --- | --- | --- |",
      row("1 in fullscreen", one),
      row("8 in a grid", eight),
      `\nEight take ${(eight.kilobits / one.kilobits).toFixed(2)} times the upload of one.`,
    ].join("\n"),
  );
});
