// The stage, and what it asks of each sender.
import { expect, test } from "./rig";
import { leftHiss } from "./rig/sound";

const PHONE = { width: 360, height: 740 };
const width = async (member, name) => (await member.tile(name).boundingBox()).width;

test("each viewer gets the size that it shows, and nothing while it shows nothing", async ({ rig }) => {
  const laptop = await rig.join("Laptop", { params: "&video_fps=5" });
  const studio = await rig.join("Studio", { viewport: { width: 1600, height: 900 } });
  const phone = await rig.join("Phone", { viewport: PHONE });
  const scales = (expected) =>
    expect
      .poll(async () => (await laptop.encodings()).map((e) => e.active && e.scaleResolutionDownBy))
      .toEqual(expected);
  await laptop.press("Camera");
  await scales([2, 3]);
  await expect(phone.tile("Laptop").locator("video")).toHaveJSProperty("videoWidth", 427);

  await phone.show("Chat");
  await studio.press("Options for Laptop", "Pin");
  await scales([1, false]);
  expect(await width(studio, "Laptop")).toBeGreaterThan(3 * (await width(studio, "Phone")));
  await laptop.set("upload_budget", 0.2);
  await expect.poll(async () => (await laptop.encodings())[0].maxBitrate).toBe(200_000);
  await laptop.set("upload_budget", null);
  await studio.press("Options for Laptop", "Unpin");
  await phone.press("Chat and files");
  await studio.setHidden(true);
  await scales([false, 3]);
  await studio.setHidden(false);
  await studio.expectFrames("Laptop");

  await studio.press("Options for Laptop", "Fullscreen");
  await expect(studio.page.locator("figure:fullscreen")).toHaveAccessibleName("Laptop");
  await scales([1, 3]);
  await studio.press("Options for Laptop", "Exit fullscreen", "Options for Laptop", "Picture in picture");
  await expect.poll(() => studio.page.evaluate(() => document.pictureInPictureElement !== null)).toBe(true);
  await studio.setHidden(true);
  await studio.expectFrames("Laptop");
  await studio.page.evaluate(() => document.exitPictureInPicture());
  await scales([false, 3]);

  await phone.press("Options for Laptop", "Hide video");
  await expect(phone.tile("Laptop").locator("img")).toHaveJSProperty("naturalWidth", 320);
  await scales([false, false]);
  await phone.press("Show video");
  await phone.expectFrames("Laptop");
});

test("beyond nine videos, the speaker and the pinned get video, and the rest stills", async ({ rig }) => {
  const hiss = `--use-file-for-fake-audio-capture=${rig.file("hiss.wav", leftHiss(5))}`;
  await rig.startBrowser({ cameras: 9, args: [hiss] });
  const params = "&video_resolution=160&video_fps=2&optional_video_default_enable=0&rnnoise=0";
  const studio = await rig.join("Studio", { params });
  await studio.press("Camera", "Video settings");
  for (let camera = 1; camera < 9; camera++) await studio.press(`fake_device_${camera}`);
  const phone = await rig.join("Phone", { params });
  await phone.press("Camera");
  const laptop = await rig.join("Laptop");
  const videos = laptop.page.locator("figure > video");
  const stills = laptop.page.locator("figure:has(> img)");
  await expect(stills).toHaveAccessibleName("Phone");
  await expect(videos).toHaveCount(9);
  await expect.poll(async () => (await phone.encodings()).filter(({ active }) => active)).toEqual([]);

  await phone.press("Microphone");
  await laptop.expectFrames("Phone");
  await expect(stills).toHaveAccessibleName("Studio");
  await stills.dblclick();
  await expect(laptop.tile("Studio").last().locator("video")).toHaveJSProperty("videoWidth", 160);
  await expect(videos).toHaveCount(9);
  await expect.poll(async () => (await studio.encodings()).filter(({ active }) => active).length).toBe(8);
});

test("hands queue in order, reactions show, and each member has a volume and needs consent if so set", async ({
  rig,
}) => {
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", { viewport: PHONE, params: "&rnnoise=0&video_resolution=160" });
  await phone.press("React", "Raise hand");
  await expect(laptop.tile("Phone").getByLabel("Hand raised, number 1")).toBeVisible();
  await laptop.press("Raise hand");
  const params = "&optional_audio_default_enable=0&optional_video_default_enable=no";
  const studio = await rig.join("Studio", { params });
  await studio.show("Members");
  const queue = studio.page.getByRole("list", { name: "Raised hands" }).getByRole("listitem");
  await expect(queue).toHaveText([/1\s*Phone/, /2\s*Laptop/]);
  await phone.press("React", "Lower hand", "React", "Raise hand");
  await expect(queue).toHaveText([/1\s*Laptop/, /2\s*Phone/]);

  const seen = expect(laptop.tile("Phone")).toContainText("🎉");
  await phone.press("React", "🎉");
  await seen;
  await phone.page.keyboard.press("Escape");

  await phone.set("send_previews", false);
  await phone.press("Microphone", "Camera");
  await laptop.expectVoices(1);
  await laptop.press("Options for Phone");
  await laptop.page.getByRole("slider", { name: "Volume" }).fill("35");
  await expect(laptop.page.locator("audio")).toHaveJSProperty("volume", 0.35);
  await expect(studio.button("Show video")).toBeVisible();
  expect(await studio.page.evaluate(() => observed.connections.flatMap((c) => c.getReceivers()))).toEqual([]);
  await expect(studio.page.locator("img")).toHaveCount(0);
  await studio.press("Listen", "Show video");
  await Promise.all([studio.expectVoices(1), studio.expectFrames("Phone")]);
});

test("a base member is asked to stop a hidden video, and gets stills only once it has sent one", async ({ rig }) => {
  const base = await rig.scripted();
  const laptop = await rig.join("Laptop", { params: "&video_resolution=160" });
  base.send({ identify: { username: "Base" } });
  base.send({ provide: { id: "face", kind: "track", track_kind: "video" } });
  await laptop.press("Camera", "Raise hand");
  const { id } = await base.take("provide");
  await base.take("request");
  await laptop.setHidden(true);
  expect(await base.take("request_stop")).toEqual({ id: "face" });
  expect(new Set(base.received.flatMap(Object.keys))).toEqual(
    new Set(["identify", "provide", "request", "request_stop"]),
  );
  base.send({ preview: { id: "face", data: "" } });
  expect(await base.take("preview")).toEqual({ id, data: expect.stringMatching(/^data:image\/jpeg;base64,/) });
});
