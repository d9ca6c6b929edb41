// Every shape between a browser and rift, by either transport, and what happens when rift is killed.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, readdirSync, readFileSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, MIB, test } from "./rig";
import { drop, expectValveShut, fitValve, pickInPrivateStorage, plant, survey, surveyPicked, unzip } from "./rig/files";
import { digest } from "./rig/member";

const TREE = { "work/größe 日本.txt": "a".repeat(700_000), "work/bin/run": "#!", "work/empty": "", "work/hollow/": "" };
const THEN = new Date(2020, 1, 2, 3, 4, 6);

for (const [transport, named] of [
  ["webrtc", "over WebRTC"],
  ["relay", "over the relay"],
]) {
  test(`a folder goes from rift to a browser and back ${named}`, async ({ rig }) => {
    plant(rig.root, TREE);
    chmodSync(join(rig.root, "work/bin/run"), 0o4755);
    utimesSync(join(rig.root, "work/bin/run"), THEN, THEN);
    const sender = rig.rift(["--transport", transport, "send", join(rig.root, "work")]);
    const laptop = await rig.join("Laptop");
    const zip = await laptop.startDownload("work");
    await sender.expectSuccess();
    expect(survey(await unzip(zip, rig.folder("unzipped")))).toEqual(TREE);
    const describe = "import sys, zipfile; print(zipfile.ZipFile(sys.argv[1]).getinfo('work/bin/run'))";
    expect(String(execFileSync("python3", ["-c", describe, await zip.path()]))).toContain("-rwxr-xr-x");

    await drop(laptop, join(rig.root, "work"));
    const out = rig.folder("out");
    const receiver = rig.rift(["--transport", transport, "receive", out]);
    await receiver.expectSuccess();
    expect(survey(out)).toEqual(TREE);
    expect(statSync(join(out, "work/bin/run")).mtime).toEqual(THEN);
    expect(receiver.output).toContain(named);
  });
}

test("text goes both ways, and a pipe arrives unless its sender is killed", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const sender = rig.rift(["send", "--text", "grüße\u001b"]);
  await laptop.press("Show message.txt");
  await expect(laptop.page.getByRole("textbox", { name: "message.txt" })).toHaveValue("grüße\ufffd");
  await sender.expectSuccess();

  await laptop.press("Offer text");
  await laptop.page.getByRole("textbox", { name: "Text" }).fill("and back");
  await laptop.press("Offer");
  const receiver = rig.rift(["receive"]);
  await receiver.expectSuccess();
  expect(receiver.stdout.trim()).toBe("and back");

  const content = randomBytes(MIB);
  for (const name of ["whole.log", "cut.log"]) {
    const pipe = rig.rift(["send", "-", "--name", name]);
    pipe.child.stdin.on("error", () => {}).write(content);
    const download = await laptop.startDownload(name);
    await expect(laptop.file(name)).toContainText("1.0 MB");
    if (name === "whole.log") {
      pipe.child.stdin.end();
      await pipe.expectSuccess();
      expect(readFileSync(await download.path()).equals(content)).toBe(true);
    } else {
      await pipe.stop();
      await expect(laptop.alert("The transfer was cut off")).toBeVisible();
      expect(await download.failure()).not.toBeNull();
    }
  }
});

test.describe("when rift is killed while it sends, and is run again", () => {
  async function killAndRerun(rig, start, isChanged) {
    const write = () => {
      const path = rig.file("notes.bin", 6 * MIB);
      utimesSync(path, THEN, THEN);
      return path;
    };
    const path = write();
    const send = () => rig.riftAs("Studio", "--transport", "webrtc", "send", path);
    const first = send();
    const prepare = async (page) => {
      await page.addInitScript(fitValve, 4 * MIB);
      await page.addInitScript(pickInPrivateStorage);
    };
    const laptop = await rig.join("Laptop", { prepare });
    const download = await start(laptop);
    await expectValveShut(laptop);
    await first.stop();
    await expect(laptop.file("notes.bin")).toContainText("It resumes when the sender is back");
    await laptop.page.evaluate(() => valve.open());
    if (isChanged) write();
    return { laptop, download, path, second: send() };
  }

  test("only the rest moves", async ({ rig }) => {
    const { laptop, download, path, second } = await killAndRerun(rig, (it) => it.startDownload("notes.bin"), false);
    await second.expectSuccess();
    expect(digest(await download.path())).toBe(digest(path));
    expect(await laptop.page.evaluate(() => valve.passed)).toBeLessThan(3 * MIB);
  });

  test("a source that changed, with the same size and time, fails a download", async ({ rig }) => {
    const { laptop, download, second } = await killAndRerun(rig, (it) => it.startDownload("notes.bin"), true);
    await expect(laptop.alert("It has changed on the sender's side")).toBeVisible();
    expect(await download.failure()).not.toBeNull();
    await second.expectOutput("cannot start over");
  });

  test("a chosen file starts over with the changed source", async ({ rig }) => {
    const { laptop, path, second } = await killAndRerun(rig, (it) => it.press("Save notes.bin as…"), true);
    await second.expectSuccess();
    expect(await surveyPicked(laptop)).toEqual({ "notes.bin": digest(path) });
  });
});

test("when rift is killed while it receives, and is run again, only the rest moves", async ({ rig }) => {
  const [path, out] = [rig.file("notes.bin", 6 * MIB), rig.folder("out")];
  const laptop = await rig.join("Laptop");
  await laptop.page.evaluate((limit) => {
    const { send } = RTCDataChannel.prototype;
    window.sent = new Map();
    RTCDataChannel.prototype.send = function (data) {
      if (this.label === "conclave/streams") sent.set(this, (sent.get(this) ?? 0) + data.length);
      if (!(sent.get(this) > limit)) send.call(this, data);
    };
  }, 4 * MIB);
  await laptop.offer(path);
  const receive = () => rig.riftAs("Studio", "--transport", "webrtc", "receive", out);
  const first = receive();
  const stored = () =>
    readdirSync(out, { recursive: true }).reduce((sum, name) => sum + statSync(join(out, name)).size, 0);
  await expect.poll(stored).toBeGreaterThan(3 * MIB);
  await first.stop();
  // No channel carries the whole file, so this succeeds only by resuming.
  await receive().expectSuccess();
  expect(digest(join(out, "notes.bin"))).toBe(digest(path));
  expect(await laptop.page.evaluate(() => sent.size)).toBe(2);
});
