// What Firefox does differently: it is handed only whole files, and it reads twice what it sends.
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, MIB, SECRET, test } from "./rig";
import { startFirefox } from "./rig/firefox";

test("Firefox's downloads hold nothing until a file is whole, and it never sends two versions as one", async ({
  rig,
}) => {
  const downloads = rig.folder("downloads");
  const firefox = await startFirefox(rig, downloads);
  const page = await firefox.newPage();
  page.on("pageerror", (error) => rig.pageErrors.push(`Firefox: ${error.message}`));
  await page.setViewport({ width: 1000, height: 700 });
  await page.goto(`${rig.url}/room#${SECRET}?username=Laptop`);
  const list = () => page.$eval(".file-panel", (panel) => panel.textContent);
  const staged = () =>
    page.evaluate(async () => {
      const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle("staged");
      return (await Array.fromAsync(folder.keys())).length;
    });

  const content = randomBytes(MIB);
  async function startPipe(name) {
    const pipe = rig.rift(["--transport", "relay", "send", "-", "--name", name]);
    pipe.child.stdin.write(content);
    await page.locator(`[aria-label="Download ${name}"]`).click();
    await expect.poll(list).toMatch(new RegExp(`${name}.*1\\.0 MB`));
    expect([readdirSync(downloads), await staged()]).toEqual([[], 1]);
    return pipe;
  }
  await (await startPipe("cut.log")).stop();
  await expect.poll(list).toContain("The transfer was cut off");
  await expect.poll(staged).toBe(0);
  (await startPipe("whole.log")).child.stdin.end();
  await expect.poll(() => readdirSync(downloads)).toEqual(["whole.log"]);
  await expect.poll(() => readFileSync(join(downloads, "whole.log")).equals(content)).toBe(true);

  // Its first bytes change as soon as the page has read them.
  const path = rig.file("notes.bin", 3 * MIB);
  await (await page.$(".file-panel input[multiple]")).uploadFile(path);
  await page.exposeFunction("change", () => writeFileSync(path, "changed", { flag: "r+" }));
  await page.evaluate(() => {
    const { arrayBuffer } = Blob.prototype;
    Blob.prototype.arrayBuffer = async function () {
      const read = await arrayBuffer.call(this);
      await change();
      return read;
    };
  });
  const receiver = rig.rift(["receive", rig.folder("out")]);
  await expect.poll(list).toContain("changed or moved");
  await receiver.ended;
  expect([receiver.status === 0, readdirSync(join(rig.root, "out")).includes("notes.bin")]).toEqual([false, false]);
});
