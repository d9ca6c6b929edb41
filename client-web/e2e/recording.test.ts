// A recording outlasts whatever cuts it off: by its download, or else by the spare copy that the browser keeps.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { chromium } from "@playwright/test";
import { expect, SECRET, test } from "./rig";
import { launchOptions } from "./rig/chromium";
import { GroupServer } from "./rig/group";
import { expectAccessible } from "./rig/sight";

/** Runs in the page. */
function countRecorded() {
  window.recordedChunks = 0;
  const { start } = MediaRecorder.prototype;
  MediaRecorder.prototype.start = function (...options) {
    this.addEventListener("dataavailable", () => window.recordedChunks++);
    start.apply(this, options);
  };
}

async function startRecording(rig, options) {
  const prepare = (page) => page.addInitScript(countRecorded);
  const laptop = await rig.join("Laptop", { params: "&video_resolution=320", prepare, ...options });
  await laptop.press("Camera");
  const download = await downloadOf(laptop, "More", "Record to this device");
  await expect.poll(() => laptop.page.evaluate(() => recordedChunks)).toBeGreaterThan(2);
  return { laptop, download };
}

async function downloadOf(member, ...buttons) {
  const [download] = await Promise.all([member.page.waitForEvent("download"), member.press(...buttons)]);
  return download;
}

async function expectFilm(download) {
  const counting = ["-v", "error", "-select_streams", "v", "-count_frames", "-show_entries", "stream=nb_read_frames"];
  const frames = execFileSync("ffprobe", [...counting, "-of", "csv=p=0", await download.path()], { stdio: "pipe" });
  expect(Number.parseInt(frames, 10)).toBeGreaterThan(5);
}

/** The records and pieces of spare copies. Whatever was written before is on disk by then. */
async function spares(member) {
  return Object.keys(await member.stored()).filter((name) => name.startsWith("recording/"));
}

/** A Chromium whose profile is on disk, unlike the rig's own. */
async function startProfile(rig, folder) {
  const context = await chromium.launchPersistentContext(folder, { ...launchOptions(), permissions: ["camera"] });
  rig.defer(() => context.close());
  const session = await context.browser().newBrowserCDPSession();
  async function kill() {
    const { processInfo } = await session.send("SystemInfo.getProcessInfo");
    // Playwright starts it in a process group of its own.
    process.kill(-processInfo.find(({ type }) => type === "browser").id, "SIGKILL");
    await context.waitForEvent("close");
  }
  return { page: context.pages()[0], kill };
}

test("a recording is kept when its tab is closed, and only then does another tab offer its copy", async ({ rig }) => {
  const { laptop, download } = await startRecording(rig);
  const start = await rig.open("/", { beside: laptop });
  const awaited = () =>
    start.page.evaluate(async () => (await navigator.locks.query()).pending.map(({ name }) => name));
  await expect.poll(awaited).toContainEqual(expect.stringMatching(/^recording\//));
  await expect(start.alert("was cut off")).toBeHidden();
  await laptop.page.close();
  expect(await download.failure()).toBeNull();
  await expectFilm(download);
  await expect(start.alert(`${download.suggestedFilename()} (`)).toContainText("was cut off");
});

test("a recording survives its browser being killed, until the user deletes the copy", async ({ rig }) => {
  const folder = rig.folder("profile");
  const first = await startProfile(rig, folder);
  const { laptop, download } = await startRecording(rig, { beside: first });
  expect((await spares(laptop)).length).toBeGreaterThan(1);
  await first.kill();

  const again = await rig.open(`/room#${SECRET}`, { beside: await startProfile(rig, folder) });
  await expect(again.alert("was cut off")).toBeVisible();
  await expectAccessible(again);
  await again.press("Dismiss", "Join");
  await again.expectHeadCount(1);
  await expect(again.alert("was cut off")).toBeHidden();
  await again.page.reload();
  const saved = await downloadOf(again, "Save the copy");
  expect(saved.suggestedFilename()).toBe(download.suggestedFilename());
  await expect(again.alert("Once you have seen that it plays")).toBeVisible();
  await expectFilm(saved);

  await again.press("Delete", "Keep", "Delete");
  // The second click of a double click.
  await again.button("Delete for good").dispatchEvent("click", { detail: 2 });
  expect((await spares(again)).length).toBeGreaterThan(1);
  await again.press("Delete for good");
  await expect(again.page.getByRole("alert")).toBeHidden();
  expect(await spares(again)).toEqual([]);
});

test("a recording whose download fails is offered at once, and one that ends well leaves nothing", async ({ rig }) => {
  const { laptop, download } = await startRecording(rig);
  await laptop.press("Stop recording");
  await expectFilm(download);
  await expect.poll(() => spares(laptop)).toEqual([]);

  const second = await downloadOf(laptop, "More", "Record to this device");
  await expect.poll(async () => (await spares(laptop)).length).toBeGreaterThan(3);
  await second.cancel();
  await expect(laptop.alert("could not be written to disk")).toBeVisible();
  await expect(laptop.alert("You are recording")).toBeHidden();
  await expectFilm(await downloadOf(laptop, "Save the copy"));
});

test("a recording goes on when there is no room for its copy, and gives the room back", async ({ rig }) => {
  // Before the site stores anything, since Chromium remembers for 30 s how much room there is.
  const beside = await rig.open("about:blank");
  const session = await beside.page.context().newCDPSession(beside.page);
  await session.send("Storage.overrideQuotaForOrigin", { origin: rig.url, quotaSize: 100_000 });
  const { laptop, download } = await startRecording(rig, { beside });
  await expect(laptop.alert("could not keep a spare copy")).toBeVisible();
  expect(await spares(laptop)).toEqual([]);
  await laptop.press("Stop recording");
  await expectFilm(download);
});

test("a copy of version 1 opens, a damaged one gives its beginning, and a newer one is left alone", async ({ rig }) => {
  await GroupServer.start(rig, { choir: {} });
  const laptop = await rig.join("Laptop");
  await laptop.page.evaluate(async () => {
    const { target } = await new Promise((done) => indexedDB.open("conclave").addEventListener("success", done));
    const records = target.result.transaction("records", "readwrite").objectStore("records");
    for (const [id, version, size] of [
      ["1", 1, 9],
      ["2", 1, 12],
      ["3", 2, 9],
    ]) {
      records.put({ version, name: `<b>${id}.webm`, size }, `recording/${id}`);
      records.put(new Blob(["first"]), [`recording/${id}`, 0]);
      records.put(new Blob(["last"]), [`recording/${id}`, 5]);
    }
  });
  const before = await spares(laptop);
  await laptop.page.goto(`${rig.url}/group/choir/`);
  await expect(laptop.alert("was cut off")).toHaveText([/<b>1\.webm \(9 B\)/, /<b>2\.webm \(12 B\)/]);
  for (const outcome of ["Once you have seen that it plays", "could not be saved whole"]) {
    const download = laptop.page.waitForEvent("download");
    await laptop.button("Save the copy").first().click();
    await expect(laptop.alert(outcome)).toBeVisible();
    expect(readFileSync(await (await download).path(), "utf8")).toBe("firstlast");
    await laptop.button("Dismiss").first().click();
  }
  expect([before.length, await spares(laptop)]).toEqual([9, before]);
});
