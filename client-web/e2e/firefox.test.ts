// Chromium and Firefox in one room.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, MIB, SECRET, test } from "./rig";
import { startFirefox } from "./rig/firefox";
import { digest } from "./rig/member";

test("a call, chat and a file each way between Chromium and Firefox, through a restart and through TURN", async ({
  rig,
}) => {
  const downloads = rig.folder("downloads");
  const firefox = await startFirefox(rig, downloads, {
    "media.navigator.streams.fake": true,
    "media.navigator.permission.disabled": true,
    // The TURN server is there.
    "media.peerconnection.ice.loopback": true,
    // A machine without speakers would otherwise never play anything.
    "media.cubeb.force_mock_context": true,
  });
  const page = await firefox.newPage();
  page.on("pageerror", ({ message }) => {
    // Firefox reports each attempt to rejoin as an error of the page, though nothing is thrown.
    if (!/connection to .*\/signaling/.test(message)) rig.pageErrors.push(`Firefox: ${message}`);
  });
  await page.setViewport({ width: 1000, height: 700 });
  const press = (label) => page.locator(`button[aria-label="${label}"]`).click();
  const text = (selector) => page.$eval(selector, (element) => element.textContent).catch(() => "");
  const laptop = await rig.join("Laptop", { params: "&video_resolution=320&rnnoise=0" });
  await page.goto(`${rig.url}/room#${SECRET}?username=Fox&video_resolution=320&video_fps=10&rnnoise=0`);

  await Promise.all([laptop.press("Camera", "Microphone"), press("Camera").then(() => press("Microphone"))]);
  const frames = () => page.$eval('[aria-label="Laptop"] video', (video) => video.mozPaintedFrames).catch(() => 0);
  async function expectCall() {
    await laptop.expectFrames("Fox");
    await expect.poll(frames).toBeGreaterThan((await frames()) + 2);
  }
  await expectCall();
  await laptop.expectVoices(1);
  await expect.poll(() => text('[aria-label="Laptop"] figcaption')).toMatch(/Speaking.*Sealed.*Direct/);

  await rig.server.stop("SIGTERM");
  await expect.poll(() => text("[role=alert]")).toContain("Your calls and chat go on");
  await laptop.say("grüße");
  await expect.poll(() => text("[role=log]")).toContain("grüße");
  await page.type("textarea", "hello\n");
  await laptop.expectChat(["grüße", "hello"]);
  await rig.startServer({ bind: new URL(rig.url).host });
  await expect.poll(() => text("[role=alert]")).toBe("");
  await expectCall();
  expect(await laptop.connectionStates()).toEqual(["connected"]);

  // The server relays only between its own allocations, so Firefox needs one too, with the new server's login.
  await laptop.set("turn_only", true);
  await expect.poll(() => text('[aria-label="Laptop"] figcaption')).toContain("Relayed");
  await expectCall();

  await Promise.all([laptop.press("Camera"), press("Camera")]);
  const [ours, theirs] = [rig.file("ours.bin", 2 * MIB), rig.file("theirs.bin", 2 * MIB)];
  await (await page.$("input[type=file]")).uploadFile(theirs);
  await laptop.expectDownload("theirs.bin", theirs);
  await laptop.offer(ours);
  await press("Download ours.bin");
  const saved = join(downloads, "ours.bin");
  await expect.poll(() => existsSync(saved) && digest(saved)).toBe(digest(ours));
});

test("a part that Firefox first needs during an outage loads afterwards, without a reload", async ({ rig }) => {
  const page = await (await startFirefox(rig, rig.folder("downloads"))).newPage();
  const dialog = () => page.$eval("dialog", (element) => element.textContent).catch(() => "");
  const openSettings = () => page.locator("button::-p-text(Settings)").click();
  await page.goto(`${rig.url}/room#${SECRET}`);
  await page.waitForSelector("button::-p-text(Settings)");
  await rig.server.stop("SIGTERM");
  await openSettings();
  await expect.poll(dialog).toContain("could not be loaded");
  await page.keyboard.press("Escape");
  await expect.poll(dialog).toBe("");
  await rig.startServer({ bind: new URL(rig.url).host });
  await openSettings();
  await expect.poll(dialog).toContain("Remove background noise");
});

test("a translation and the words for a new secret load in Firefox after an outage", async ({ rig }) => {
  const page = await (await startFirefox(rig, rig.folder("downloads"))).newPage();
  const createRoom = () => page.locator("button.primary").click();
  await page.goto(rig.url);
  await page.waitForSelector("button.primary");
  await rig.server.stop("SIGTERM");
  await page.evaluate(() => change_pref("language", "de"));
  await createRoom();
  await page.waitForSelector("[role=alert]");
  await rig.startServer({ bind: new URL(rig.url).host });
  await page.evaluate(() => ["en", "de"].map((language) => change_pref("language", language)));
  await page.waitForSelector("html[lang=de]");
  await createRoom();
  await expect.poll(() => page.url()).toMatch(/\/room#([a-z]+-){5}[a-z]+$/);
});
