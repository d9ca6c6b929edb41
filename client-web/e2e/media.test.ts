// Devices and what is done to their tracks: choosing, plugging, cleaning up, playing a file, and recording.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "./rig";
import { leftHiss, levels } from "./rig/sound";

const SMALL = "&video_resolution=320";

/** Runs in the page. `plug(label, false)` takes a device away as the system would, and `true` brings it back. */
function allowPlugging() {
  const devices = navigator.mediaDevices;
  const [list, open] = [devices.enumerateDevices.bind(devices), devices.getUserMedia.bind(devices)];
  const unplugged = new Set();
  devices.enumerateDevices = async () => (await list()).filter(({ label }) => !unplugged.has(label));
  devices.getUserMedia = async (wanted) => {
    const id = (wanted.audio || wanted.video).deviceId?.exact;
    const isGone = id && !(await devices.enumerateDevices()).some(({ deviceId }) => deviceId === id);
    if (isGone) throw new DOMException("", "OverconstrainedError");
    return open(wanted);
  };
  window.plug = (label, isIn) => {
    unplugged[isIn ? "delete" : "add"](label);
    for (const track of observed.tracks.filter((t) => !isIn && t.label === label && t.readyState === "live")) {
      track.stop();
      track.dispatchEvent(new Event("ended"));
    }
    devices.dispatchEvent(new Event("devicechange"));
  };
}

const running = ({ page }) =>
  page.evaluate(() => observed.tracks.filter((t) => t.readyState === "live").map((t) => `${t.label} ${t.enabled}`));

test("devices are chosen, added, unplugged and plugged in again", async ({ rig }) => {
  await rig.startBrowser({ cameras: 3 });
  const prepare = (page) => page.addInitScript(allowPlugging);
  const laptop = await rig.join("Laptop", { params: `${SMALL}&rnnoise=0`, prepare });
  const phone = await rig.join("Phone");
  const plug = (label, isIn) => laptop.page.evaluate(([label, isIn]) => plug(label, isIn), [label, isIn]);

  await laptop.press("Microphone", "Audio settings");
  await laptop.page.getByLabel("Input device").selectOption("Fake Audio Input 2");
  await expect.poll(() => running(laptop)).toEqual(["Fake Audio Input 2 true"]);
  await laptop.press("Fake Audio Input 1", "Close");
  await phone.expectVoices(2);
  await laptop.press("Stop Fake Audio Input 1");

  await laptop.set("push_to_talk", true);
  await plug("Fake Audio Input 2", false);
  await expect(laptop.alert("was disconnected, and another has taken over")).toBeVisible();
  expect(await running(laptop)).toEqual(["Fake Default Audio Input false"]);
  await expect(phone.tile("Laptop").getByLabel("Muted")).toBeVisible();
  await plug("Fake Audio Input 2", true);
  await expect.poll(() => running(laptop)).toEqual(["Fake Audio Input 2 false"]);
  await phone.expectVoices(1);
  await laptop.press("Microphone");
  await plug("Fake Audio Input 2", false);

  // Chromium's second fake camera is a depth camera, whose frames cannot be sent.
  await laptop.press("Camera", "Video settings", "fake_device_2", "Close");
  await expect(phone.tile("Laptop").locator("video")).toHaveCount(2);
  await plug("fake_device_2", false);
  await expect(laptop.alert("Your camera was disconnected.")).toBeVisible();
  await expect(phone.tiles).toHaveCount(2);
  await plug("fake_device_2", true);
  await laptop.press("Video settings");
  await laptop.page.getByLabel("Video device").selectOption("fake_device_2");
  await expect.poll(() => running(laptop)).toEqual(["fake_device_2 true"]);
  await phone.expectFrames("Laptop");

  await laptop.press("Close", "Microphone");
  await phone.press("Audio settings");
  const [speaker] = await phone.page.getByLabel("Speaker").selectOption("Fake Audio Output 2");
  await expect(phone.page.locator("audio")).toHaveJSProperty("sinkId", speaker);
});

test("gain, push-to-talk, RNNoise and music mode change what the other hears", async ({ rig }) => {
  await rig.startBrowser({ args: [`--use-file-for-fake-audio-capture=${rig.file("hiss.wav", leftHiss(10))}`] });
  const requests = [];
  const prepare = (page) => page.on("request", (request) => requests.push(request.url()));
  const laptop = await rig.join("Laptop", {
    params: "&rnnoise=no&auto_gain_control=0&echo_cancellation=false",
    prepare,
  });
  const phone = await rig.join("Phone");
  const left = async () => (await levels(phone))[0];
  const near = (decibels) => expect.poll(async () => Math.abs((await left()) - decibels)).toBeLessThan(2);

  await laptop.press("Microphone");
  await expect(phone.tile("Laptop")).toContainText("Speaking");
  await expect(laptop.tile("Laptop (you)")).toHaveClass(/speaking/);
  // The mix to mono costs the hiss 6 dB, and the codec for speech about 1.
  await near(-28.5);
  await laptop.set("microphone_gain", "0.25");
  await near(-40.5);
  await laptop.press("Audio settings");
  const meter = laptop.page.getByRole("meter", { name: "Microphone level" });
  await expect(meter).toHaveJSProperty("value", 0.35);
  await laptop.page.getByLabel("Gain", { exact: true }).fill("1");
  await laptop.page.getByLabel("Push to talk").check();
  await laptop.press("Close");

  await expect.poll(left).toBeLessThan(-70);
  await expect(phone.tile("Laptop")).not.toContainText("Speaking");
  await laptop.page.keyboard.down("Space");
  await near(-28.5);
  await expect(phone.tile("Laptop").getByLabel("Muted")).toBeHidden();
  await laptop.page.keyboard.up("Space");
  await expect(phone.tile("Laptop").getByLabel("Muted")).toBeVisible();
  await expect(laptop.page.getByRole("dialog")).toBeHidden();
  await laptop.button("Hold to talk").hover();
  await laptop.page.mouse.down();
  await expect(phone.tile("Laptop").getByLabel("Muted")).toBeHidden();
  await laptop.page.mouse.up();
  await laptop.set("push_to_talk", false);
  await near(-28.5);

  expect(requests.join()).not.toContain("rnnoise");
  await laptop.set("rnnoise", true);
  await expect.poll(left).toBeLessThan(-42);
  expect(requests.join()).toMatch(/rnnoise.*\.wasm/);

  await laptop.set("music_mode", true);
  await near(-21.3);
  await expect.poll(async () => (await levels(phone))[1]).toBeLessThan(-50);
});

test("a recording is announced and saved, and then plays to the room as a file", async ({ rig }) => {
  const laptop = await rig.join("Laptop", { params: SMALL });
  const phone = await rig.join("Phone", { params: `${SMALL}&rnnoise=0` });
  await phone.press("Camera", "Microphone");
  await laptop.expectFrames("Phone");
  const [download] = await Promise.all([
    laptop.page.waitForEvent("download"),
    laptop.press("More", "Record to this device"),
  ]);
  await expect(phone.alert("Being recorded by Laptop")).toBeVisible();
  const base = await rig.scripted();
  base.send({ identify: { username: "Base" } });
  expect(await base.take("chat")).toEqual({ text: "I have started recording this meeting." });

  // It goes on in a hidden tab.
  await laptop.setHidden(true);
  const frames = async () => (await laptop.stats("inbound-rtp", "video"))[0].framesDecoded;
  await expect.poll(frames).toBeGreaterThan((await frames()) + 40);
  await laptop.setHidden(false);
  await laptop.press("Stop recording");
  await expect(phone.alert("Being recorded")).toBeHidden();
  expect(await base.take("chat")).toEqual({ text: "I have stopped recording." });
  expect(download.suggestedFilename()).toMatch(/^meeting-\d{4}(-\d\d){4}\.webm$/);
  const film = rig.file("film.webm", readFileSync(await download.path()));
  await phone.press("Camera", "Microphone");

  await laptop.page.evaluate(() => {
    // So that the test does not race the film's end.
    const { play } = HTMLMediaElement.prototype;
    HTMLMediaElement.prototype.play = function () {
      return play.call(Object.assign(this, { loop: true }));
    };
  });
  await laptop.pick(film, "More", "Play a media file");
  await phone.expectFrames("Laptop (media)");
  await phone.expectVoices(1);
  // Chromium's fake camera is green, and the recording has it on the left.
  const colour = () =>
    phone
      .tile("Laptop (media)")
      .locator("video")
      .evaluate((video) => {
        const pen = new OffscreenCanvas(20, 20).getContext("2d");
        pen.drawImage(video, 0, 0, 20, 20);
        const { data } = pen.getImageData(0, 0, 20, 20);
        return data.filter((green, at) => at % 4 === 1 && green > data[at - 1] + 60).length;
      });
  await expect.poll(colour).toBeGreaterThan(40);
  await laptop.press("Pause", "Play", "Stop film.webm");
  await expect(phone.page.locator("video, audio")).toHaveCount(0);
  await laptop.pick(rig.file("notes.webm", 1000), "More", "Play a media file");
  await expect(laptop.alert("cannot play that file")).toBeVisible();
});

test("two screens with sound, a still one for a latecomer, detail over motion, and the preferred codec", async ({
  rig,
}) => {
  await rig.startBrowser({ acceptPrompts: true });
  const laptop = await rig.join("Laptop", {
    params: "&screencast_audio=1&video_codec=vp9&video_fps=5&video_resolution=640",
  });
  await laptop.press("Share screen");
  await expect(laptop.tile("Laptop (your screen)")).toBeVisible();
  // The second is painted once, before anyone watches.
  await laptop.page.evaluate(() => {
    navigator.mediaDevices.getDisplayMedia = async () => {
      window.canvas = Object.assign(document.createElement("canvas"), { width: 400, height: 300 });
      const stream = canvas.captureStream();
      canvas.getContext("2d").fillRect(0, 0, 400, 300);
      return stream;
    };
  });
  await laptop.press("More", "Share another screen");
  await expect(laptop.page.locator(".pictured")).toHaveCount(2);

  const phone = await rig.join("Phone", { params: "&webrtc_debug=1" });
  const screens = phone.tile("Laptop (screen)");
  await expect(screens.last().locator("video")).toHaveJSProperty("videoWidth", 400);
  await expect(screens.first()).toContainText(/connected.*rtt \d+ ms.*↓ VP9 \d+×\d+/s);
  await expect(phone.page.locator("audio")).toHaveCount(1);
  await expect(phone.tile("Laptop").getByLabel("Muted")).toBeVisible();
  await laptop.set("video_codec", "vp8");
  await expect(screens.first()).toContainText("↓ VP8");

  const preferred = async () => (await laptop.encodings()).map(({ degradationPreference }) => degradationPreference);
  await laptop.press("Camera");
  await expect.poll(preferred).toEqual(["maintain-resolution", "maintain-resolution", "balanced"]);
  await laptop.set("screencast_detail", false);
  await laptop.set("camera_detail", true);
  await expect.poll(preferred).toEqual(["balanced", "balanced", "maintain-resolution"]);
  await expect(phone.tile("Laptop").locator("video")).toHaveCSS("object-fit", "contain");
});

test("a member sends 32 tracks, and is told why it cannot send more", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", { viewport: { width: 1440, height: 900 } });
  await laptop.page.evaluate(() => {
    const sounds = new AudioContext();
    navigator.mediaDevices.getDisplayMedia = async () => {
      const canvas = Object.assign(document.createElement("canvas"), { width: 64, height: 36 });
      const stream = canvas.captureStream();
      canvas.getContext("2d").fillRect(0, 0, 64, 36);
      stream.addTrack(sounds.createMediaStreamDestination().stream.getTracks()[0]);
      return stream;
    };
  });
  await laptop.press("Share screen");
  for (let screens = 1; screens < 16; screens++) await laptop.press("More", "Share another screen");
  await expect(phone.page.locator("audio")).toHaveCount(16);

  await laptop.press("Microphone");
  await expect(laptop.alert("You can send 32 video and sound tracks at once")).toBeVisible();
  await expect(laptop.button("Microphone")).toHaveAttribute("aria-pressed", "false");
  expect(await laptop.liveCaptures()).toBe(0);
  await laptop.press("Share screen", "Microphone");
  await expect(phone.tile("Laptop").getByLabel("Muted")).toBeHidden();
  await expect(laptop.alert("You can send")).toBeHidden();
});

test("rift's recording is shown, takes VP8 whatever is preferred, and plays back through a hidden tab", async ({
  rig,
}) => {
  const laptop = await rig.join("Laptop", { params: `${SMALL}&video_codec=vp9&rnnoise=0` });
  await laptop.press("Camera", "Microphone");
  const folder = rig.folder("tracks");
  const recorder = rig.riftAs("Studio", "record", folder);
  await expect(laptop.alert("Being recorded by Studio")).toBeVisible();
  await expect.poll(async () => (await laptop.stats("outbound-rtp", "video"))[0]?.framesSent).toBeGreaterThan(20);
  await recorder.stop("SIGINT");
  await expect(laptop.alert("Being recorded")).toBeHidden();

  rig.riftAs("Player", "play", "--loop", ...readdirSync(folder).map((name) => join(folder, name)));
  await Promise.all([laptop.expectFrames("Player"), laptop.expectVoices(1)]);
  await laptop.setHidden(true);
  await laptop.expectFrames("Player");
});
