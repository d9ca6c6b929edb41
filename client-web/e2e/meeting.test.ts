// A meeting from inside: seeing, hearing, chatting and sharing, and what happens when something is missing.
import { expect, SECRET, test } from "./rig";

test("three members each see and hear both others", async ({ rig }) => {
  const members = [];
  for (const name of ["Laptop", "Phone", "Studio"]) {
    const member = await rig.open(`/room#${SECRET}`, { name });
    await member.page.getByLabel("Your name").fill(name);
    await member.press("Microphone", "Camera", "Join");
    members.push(member);
  }
  for (const member of members) {
    for (const other of members) if (other !== member) await member.expectFrames(other.name);
    await member.expectVoices(2);
    await expect(member.tiles).toHaveCount(3);
  }

  const [laptop, phone, studio] = members;
  await studio.press("Leave");
  await expect.poll(() => studio.liveCaptures()).toBe(0);
  await expect(laptop.tiles).toHaveCount(2);
  await laptop.expectVoices(1);
  await phone.expectFrames("Laptop");
});

test("chat arrives in order, and fits a phone", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", { viewport: { width: 360, height: 740 } });
  await laptop.expectHeadCount(2);
  const lines = ["grüße 👋", "x".repeat(8000), "two\nlines", "last"];
  for (const line of lines) await laptop.say(line);

  await phone.press("Chat and files (4 new)");
  await expect(phone.chat.getByRole("paragraph")).toHaveText(lines);
  await phone.say("heard you");
  await expect(laptop.chat.getByRole("article").last()).toHaveText(/^Phone.*heard you$/);
  expect(await phone.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test("a shared screen takes the stage, reaches a latecomer, and leaves nothing behind", async ({ rig }) => {
  await rig.startBrowser({ acceptPrompts: true });
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone");
  await laptop.press("Share screen");
  await phone.expectFrames("Laptop (screen)");
  const width = async (name) => (await phone.tile(name).boundingBox()).width;
  expect(await width("Laptop (screen)")).toBeGreaterThan(2 * (await width("Laptop")));
  const studio = await rig.join("Studio");
  await studio.expectFrames("Laptop (screen)");
  await studio.press("Leave");

  for (let toggles = 0; toggles < 20; toggles++) await laptop.press("Share screen");
  await laptop.say("toggled");
  await expect(phone.chat).toContainText("toggled");
  await phone.expectFrames("Laptop (screen)");
  expect(await laptop.page.evaluate(() => observed.connections[0].getTransceivers().length)).toBe(1);

  await laptop.press("Share screen");
  await expect(phone.tiles).toHaveCount(2);
  await expect.poll(() => laptop.liveCaptures()).toBe(0);
});

test("switching a device off releases it, and it comes back", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone");
  for (let round = 0; round < 2; round++) {
    await laptop.press("Microphone", "Camera");
    await phone.expectFrames("Laptop");
    await phone.expectVoices(1);
    await laptop.press("Microphone", "Camera");
    await expect(phone.page.locator("video, audio")).toHaveCount(0);
    await expect(phone.tile("Laptop").getByLabel("Muted")).toBeVisible();
    expect(await laptop.liveCaptures()).toBe(0);
  }
});

test("a member who denies permission is told why, and still sees the others", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  await laptop.press("Camera");
  const phone = await rig.open(`/room#${SECRET}`, { permissions: [] });
  await phone.press("Camera");
  await expect(phone.alert("Access to your camera was denied")).toBeVisible();
  await expect(phone.button("Camera")).toHaveAttribute("aria-pressed", "false");
  await phone.press("Join");
  await phone.expectFrames("Laptop");
});

test("a member without a camera is told so, and gets in", async ({ rig }) => {
  await rig.startBrowser({ cameras: 0 });
  const phone = await rig.open(`/room#${SECRET}?camera_enabled=1`);
  await phone.press("Join");
  await expect(phone.alert("No camera was found")).toBeVisible();
  await phone.expectHeadCount(1);
});

test("when autoplay is refused, one click starts the sound", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  await laptop.press("Microphone");
  // Automation counts as a gesture for Chromium's own policy, so the page gets one that only a click satisfies.
  const refuseAutoplay = () => {
    const { play } = HTMLMediaElement.prototype;
    HTMLAudioElement.prototype.play = function () {
      return window.event?.type === "click" ? play.call(this) : Promise.reject(new DOMException("", "NotAllowedError"));
    };
  };
  const phone = await rig.join("Phone", { prepare: (page) => page.addInitScript(refuseAutoplay) });
  await phone.press("Click to hear the others");
  await phone.expectVoices(1);
  await expect(phone.button("Click to hear the others")).toBeHidden();
});

test("an unreachable relay is reported, and joined once it answers", async ({ rig }) => {
  const proxy = await rig.startProxy();
  proxy.refusesSockets = true;
  const laptop = await rig.open(`/room#${SECRET}?username=Laptop`);
  await expect(laptop.alert("The server cannot be reached")).toBeVisible();
  await laptop.say("/relay-test");
  await expect(laptop.answer).toHaveText("The server is not connected.");
  proxy.refusesSockets = false;
  await laptop.expectHeadCount(1);
});
