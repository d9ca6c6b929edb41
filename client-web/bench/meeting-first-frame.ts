// Times a newcomer from navigation to the first remote frame, and counts the bytes that it took.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "../e2e/rig";

/** For the browser to finish making the new profile, which is no part of a navigation. */
const SETTLE_MS = 1500;
const RUNS = 15;
/** The default of its fake camera, which the tests lower. */
const CHROMIUM_FPS = 20;

/** Runs in the page. `firstFrame` resolves when a video first has a frame on screen. */
function watchForFrame() {
  window.firstFrame = new Promise((resolve) => {
    const shown = () => {
      const time = performance.now();
      const loads = ["navigation", "resource"].flatMap((type) => performance.getEntriesByType(type));
      const loaded = loads.reduce((sum, { transferSize }) => sum + transferSize, 0);
      resolve({ time, keyed, loaded, received, sent, total: loaded + received + sent });
    };
    new MutationObserver(() => document.querySelector("video")?.requestVideoFrameCallback(shown)).observe(document, {
      childList: true,
      subtree: true,
    });
  });
  let [keyed, received, sent] = [0, 0, 0];
  const { deriveBits } = SubtleCrypto.prototype;
  SubtleCrypto.prototype.deriveBits = async function (algorithm, ...rest) {
    const bits = await deriveBits.call(this, algorithm, ...rest);
    if (algorithm.name === "PBKDF2") keyed = performance.now();
    return bits;
  };
  window.WebSocket = class extends WebSocket {
    constructor(url) {
      super(url);
      this.addEventListener("message", ({ data }) => {
        received += data.length;
      });
    }

    send(data) {
      sent += data.length;
      super.send(data);
    }
  };
  // Signalling moves to the pair's own channel as soon as that is open.
  const { createDataChannel } = RTCPeerConnection.prototype;
  RTCPeerConnection.prototype.createDataChannel = function (label) {
    const channel = createDataChannel.call(this, label);
    channel.addEventListener("message", ({ data }) => {
      received += data.byteLength;
    });
    return channel;
  };
  const { send } = RTCDataChannel.prototype;
  RTCDataChannel.prototype.send = function (data) {
    sent += data.byteLength;
    send.call(this, data);
  };
}

/** Linux's ticks so far: those in which a core worked, and those in which a hypervisor kept it from working. */
function cpuTicks() {
  const [user, nice, system, , , irq, softirq, stolen] = readFileSync("/proc/stat", "utf8").match(/\d+/g).map(Number);
  return { worked: user + nice + system + irq + softirq, stolen };
}

test("first frame", async ({ rig }) => {
  await rig.startBrowser({ fps: CHROMIUM_FPS, preloading: true });
  const sender = await rig.join("Studio", { viewport: { width: 360, height: 400 } });
  await sender.press("Camera");
  await expect(sender.page.locator(".pictured")).toBeVisible();
  // It stands for another machine, so painting its own preview should not take our two cores.
  await sender.page.locator("body").evaluate(({ style }) => style.setProperty("opacity", "0"));
  const [runs, before] = [[], cpuTicks()];
  for (let run = 0; run < RUNS; run++) {
    const newcomer = await rig.arrive("Laptop", {
      permissions: [],
      prepare: (page) => page.addInitScript(watchForFrame).then(() => sleep(SETTLE_MS)),
    });
    runs.push(await newcomer.page.evaluate(() => firstFrame));
    await newcomer.press("Leave");
    await newcomer.page.context().close();
    await sender.expectHeadCount(1);
  }
  const [worked, stolen] = ["worked", "stolen"].map((kind) => cpuTicks()[kind] - before[kind]);
  const sorted = (field) => runs.map((run) => run[field]).sort((a, b) => a - b);
  const row = (name, field, unit, digits) => {
    const cells = [0, RUNS >> 1, RUNS - 1].map((at) => (sorted(field)[at] / unit).toFixed(digits));
    return `| ${name} | ${cells.join(" | ")} |`;
  };
  console.log(
    [
      `| To the first frame, ${RUNS} runs | Least | Median | Most |\n| --- | --- | --- | --- |`,
      row("Seconds", "time", 1000, 2),
      row("Of those, until the keys were derived", "keyed", 1000, 2),
      row("KiB loaded over HTTP", "loaded", 1024, 1),
      row("KiB of signalling received", "received", 1024, 1),
      row("KiB of signalling sent", "sent", 1024, 1),
      row("KiB in all", "total", 1024, 1),
      `| CPU time withheld by the hypervisor, % | | ${((100 * stolen) / (worked + stolen)).toFixed(0)} | |`,
    ].join("\n"),
  );
});
