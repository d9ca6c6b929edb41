// Tracks between browsers and rift: `rift record` and `rift play`, judged by ffmpeg and by what the page shows.
import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "./rig";

test("rift records a browser's tracks with notice, and plays them to a browser", async ({ rig }) => {
  const laptop = await rig.join("Laptop", { params: "&rnnoise=0" });
  await laptop.press("Camera", "Microphone");
  const folder = rig.folder("recordings");
  const files = () => readdirSync(folder).map((name) => join(folder, name));
  const filled = (extension, bytes) =>
    files().filter((file) => file.endsWith(extension) && statSync(file).size > bytes);

  const recorder = rig.riftAs("Studio", "record", folder);
  await expect(laptop.page.getByText("Being recorded by Studio")).toBeVisible();
  await expect.poll(() => filled(".ivf", 30_000).length + filled(".ogg", 1000).length).toBe(2);
  // The browser reuses its sender for the second camera track.
  await laptop.press("Camera");
  await recorder.expectOutput("Saved");
  await laptop.press("Camera");
  await expect.poll(() => filled(".ivf", 30_000).length).toBe(2);
  await recorder.stop("SIGINT");

  const codecs = files().map((file) => {
    execFileSync("ffmpeg", ["-v", "error", "-xerror", "-i", file, "-f", "null", "-"]);
    const probe = ["-v", "error", "-of", "csv=p=0", "-show_entries", "stream=codec_name", file];
    return execFileSync("ffprobe", probe, { encoding: "utf8" }).trim();
  });
  expect(codecs.sort()).toEqual(["opus", "vp8", "vp8"]);

  // Once with the browser as the resident, and once as the newcomer, whose first offer meets rift's.
  rig.riftAs("Cellar", "play", "--loop", filled(".ivf", 0)[0], filled(".ogg", 0)[0]);
  await laptop.expectFrames("Cellar");
  await laptop.expectVoices(1);
  await laptop.page.close();
  const phone = await rig.join("Phone");
  await phone.expectFrames("Cellar");
  await phone.expectVoices(1);
});
