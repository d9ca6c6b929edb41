// Times rift to Chromium and back, beside a bare data channel between two Chromium pages. Linux only.
//
//   scripts/isolated node bench/browser.mjs          speeds, and their ratios to the bare channel
//   scripts/isolated node bench/browser.mjs --huge   one file of 4.25 GiB into Chromium, with Chromium's memory
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";

// Not Playwright, which has the browser report every WebSocket message to it.
const puppeteer = createRequire(new URL("../client-web/", import.meta.url))("puppeteer-core");

const BIN_DIR = process.env.CONCLAVE_BIN_DIR ?? "target/release";
const IS_HUGE = process.argv.includes("--huge");
const BYTES = (IS_HUGE ? 4352 : 100) * 2 ** 20;
const RUNS = 3;

/** Resolves with the time of its exit. */
async function rift(transport, ...args) {
  const common = ["--server", url, "--secret", "bench", "--throwaway-key", "--transport", transport];
  const child = spawn(join(BIN_DIR, "rift"), [...common, ...args], { stdio: "ignore" });
  children.push(child);
  const [status] = await once(child, "exit");
  if (status !== 0) throw new Error(`rift ${args[0]} exited with ${status}`);
  return performance.now();
}

async function open(path) {
  const page = await browser.newPage();
  page.setDefaultTimeout(0);
  await page.goto(url + path);
  return page;
}

/** Seconds to push as many bytes through a channel, with no disk, no hash and no acknowledgement. */
async function bare() {
  const [sender, receiver] = [await open("/version"), await open("/version")];
  for (const page of [sender, receiver]) {
    await page.evaluate(() => {
      window.rtc = new RTCPeerConnection();
      window.channel = rtc.createDataChannel("bare", { negotiated: true, id: 0 });
      window.opened = new Promise((resolve) => channel.addEventListener("open", resolve));
      window.describe = async (theirs) => {
        if (theirs) await rtc.setRemoteDescription(theirs);
        await rtc.setLocalDescription();
        await new Promise((resolve) => rtc.addEventListener("icecandidate", resolve));
        return rtc.localDescription.toJSON();
      };
    });
  }
  const answer = await receiver.evaluate((offer) => describe(offer), await sender.evaluate(() => describe()));
  await receiver.evaluate((left) => {
    window.done = new Promise((resolve) => {
      channel.onmessage = ({ data }) => {
        left -= data.byteLength;
        if (left <= 0) resolve();
      };
    });
  }, BYTES);
  await sender.evaluate((theirs) => rtc.setRemoteDescription(theirs).then(() => opened), answer);

  const started = performance.now();
  await sender.evaluate(async (left) => {
    const message = crypto.getRandomValues(new Uint8Array(65_000));
    channel.bufferedAmountLowThreshold = 2 ** 19;
    for (; left > 0; left -= message.length) {
      if (channel.bufferedAmount > 2 ** 20)
        await new Promise((go) => Object.assign(channel, { onbufferedamountlow: go }));
      channel.send(message);
    }
  }, BYTES);
  await receiver.evaluate(() => done);
  const seconds = (performance.now() - started) / 1000;
  for (const page of [sender, receiver]) await page.close();
  return seconds;
}

/** Seconds from the click until the browser's download is complete and rift has exited. */
async function toBrowser(transport, onStart = () => {}) {
  const page = await open("/room#bench?username=Laptop");
  const exited = rift(transport, "send", source);
  const button = await Promise.race([page.waitForSelector(`[aria-label="Download ${basename(source)}"]`), exited]);
  const downloaded = new Promise((resolve, reject) => {
    downloads.on("Browser.downloadProgress", ({ state, guid }) => {
      if (state === "completed") resolve(join(folder, guid));
      if (state === "canceled") reject(new Error("The download failed."));
    });
  });
  onStart();
  const started = performance.now();
  const [copy] = await Promise.all([downloaded, exited, button.evaluate((element) => element.click())]);
  const seconds = (performance.now() - started) / 1000;
  execFileSync("cmp", [source, copy]);
  rmSync(copy);
  await page.close();
  return seconds;
}

/** Seconds from rift's start to its exit. */
async function fromBrowser(transport) {
  const page = await open("/room#bench?username=Laptop");
  await (await page.waitForSelector(".file-panel input[multiple]")).uploadFile(source);
  await page.waitForSelector(`[aria-label="Withdraw ${basename(source)}"]`);
  const copy = join(folder, "copy");
  const started = performance.now();
  const seconds = ((await rift(transport, "receive", copy)) - started) / 1000;
  execFileSync("cmp", [source, copy]);
  rmSync(copy);
  await page.close();
  return seconds;
}

async function speeds() {
  const rows = [
    { name: "Bare data channel, Chromium to Chromium", run: bare },
    { name: "rift to Chromium", run: () => toBrowser("webrtc") },
    { name: "Chromium to rift", run: () => fromBrowser("webrtc") },
    { name: "rift to Chromium, through the relay", run: () => toBrowser("relay") },
    { name: "Chromium to rift, through the relay", run: () => fromBrowser("relay") },
  ].map((row) => ({ ...row, rates: [] }));
  // In turns, so that a busy moment of the machine does not fall on one row.
  for (let round = 0; round < RUNS; round++) for (const { run, rates } of rows) rates.push(BYTES / 1e6 / (await run()));

  const median = ({ rates }) => rates.sort((a, b) => a - b)[RUNS >> 1];
  console.log(`| ${BYTES / 2 ** 20} MiB | MB/s | Range | Of the bare channel |\n| --- | --- | --- | --- |`);
  for (const row of rows) {
    const [rate, share] = [median(row).toFixed(1), ((100 * median(row)) / median(rows[0])).toFixed(0)];
    console.log(`| ${row.name} | ${rate} | ${row.rates[0].toFixed(1)} to ${row.rates.at(-1).toFixed(1)} | ${share}% |`);
  }
}

/** MiB, summed over all of Chromium's processes, with shared pages counted once. */
function browserMemory() {
  let kibibytes = 0;
  for (const id of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
    try {
      if (!readFileSync(`/proc/${id}/cmdline`, "utf8").includes(profile)) continue;
      kibibytes += Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, "utf8"))[1]);
    } catch {
      // It has just ended.
    }
  }
  return kibibytes / 1024;
}

async function memory() {
  const samples = [];
  const seconds = await toBrowser("webrtc", () => {
    samples.push(browserMemory());
    setInterval(() => samples.push(browserMemory()), 1000).unref();
  });
  const quarter = (at) => samples.slice((at * samples.length) / 4, ((at + 1) * samples.length) / 4);
  const peaks = [0, 1, 2, 3].map((at) => Math.max(...quarter(at)).toFixed(0));
  console.log(`${BYTES / 2 ** 30} GiB arrived intact in ${seconds.toFixed(0)} s.`);
  console.log(`Chromium's MiB before: ${samples[0].toFixed(0)}. Its peak in each quarter: ${peaks.join(", ")}.`);
}

const folder = mkdtempSync(join(IS_HUGE ? tmpdir() : "/dev/shm", "conclave-bench-"));
const [source, profile] = [join(folder, "source.bin"), join(folder, "profile")];
const server = spawn(join(BIN_DIR, "conclave"), {
  env: { ...process.env, BIND: "127.0.0.1:0" },
  stdio: ["ignore", "pipe", "ignore"],
});
const children = [server];
const url = /http:\S+/.exec(await once(server.stdout, "data"))[0];
let browser;
let downloads;
try {
  for (let left = BYTES; left > 0; left -= 2 ** 24) appendFileSync(source, randomBytes(Math.min(left, 2 ** 24)));
  browser = await puppeteer.launch({
    executablePath: process.env.CHROMIUM ?? String(execFileSync("sh", ["-c", "command -v chromium"])).trim(),
    userDataDir: profile,
    networkEnabled: false,
    protocolTimeout: 0,
    defaultViewport: { width: 1280, height: 720 },
    args: ["--no-sandbox", "--no-proxy-server", "--disable-component-update"],
  });
  // With these, it names its addresses and needs no mDNS.
  await browser.defaultBrowserContext().overridePermissions(url, ["camera", "microphone"]);
  downloads = await browser.target().createCDPSession();
  await downloads.send("Browser.setDownloadBehavior", {
    behavior: "allowAndName",
    downloadPath: folder,
    eventsEnabled: true,
  });
  await (IS_HUGE ? memory() : speeds());
} finally {
  await browser?.close();
  for (const child of children) child.kill();
  rmSync(folder, { recursive: true });
}
