// Transfers between browsers when a transport, the server, the sender or the service worker goes.
import { expect, MIB, test } from "./rig";
import { expectValveShut, fitValve } from "./rig/files";
import { allowNoPath, digest } from "./rig/member";

const withValve = (bytes) => ({ prepare: (page) => page.addInitScript(fitValve, bytes) });

test("with no direct path a file goes through the server, and resumes when everyone has rejoined", async ({ rig }) => {
  const proxy = await rig.startProxy();
  const path = rig.file("notes.bin", 6 * MIB);
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", { prepare: (page) => page.addInitScript(allowNoPath) });
  await laptop.offer(path);

  // The relay's window is smaller than the file, so holding all that follows the first megabyte stops it midway.
  let release = null;
  const carried = () => proxy.frames.reduce((sum, frame) => sum + frame.length, 0);
  proxy.frames.push = (frame) => {
    Array.prototype.push.call(proxy.frames, frame);
    if (carried() > 2 * MIB) release ??= proxy.hold();
  };
  const download = await phone.startDownload("notes.bin");
  await expect(phone.file("notes.bin")).toContainText(/of 6.3 MB.*Through the server/);
  await expect(phone.file("notes.bin")).toContainText("Stalled");
  proxy.cutSockets();
  release();
  await expect(phone.file("notes.bin")).toContainText("Saved");
  expect(digest(await download.path())).toBe(digest(path));
});

test("a transfer moves to the server when its channel closes", async ({ rig }) => {
  const path = rig.file("notes.bin", 6 * MIB);
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", withValve(2 * MIB));
  await laptop.offer(path);
  const download = await phone.startDownload("notes.bin");
  await expectValveShut(phone);
  await phone.page.evaluate(() => {
    valve.relayIsOpen = true;
    observed.channels.find(({ label }) => label === "conclave/streams").close();
  });
  await expect(phone.file("notes.bin")).toContainText("Saved");
  expect(digest(await download.path())).toBe(digest(path));
});

test("a download resumes when its sender reloads the page and offers the file again", async ({ rig }) => {
  const path = rig.file("notes.bin", 6 * MIB);
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", withValve(4 * MIB));
  await laptop.offer(path);
  const download = await phone.startDownload("notes.bin");
  await expectValveShut(phone);
  laptop.page.on("dialog", (dialog) => dialog.accept());
  await laptop.page.reload();
  await expect(phone.file("notes.bin")).toContainText("It resumes when the sender is back");
  await phone.page.evaluate(() => valve.open());
  await laptop.offer(path);
  await expect(phone.file("notes.bin")).toContainText("Saved");
  expect(digest(await download.path())).toBe(digest(path));
  expect(await phone.page.evaluate(() => valve.passed)).toBeLessThan(3 * MIB);
});

test("a download fails visibly when the browser stops the service worker, or the tab is closed", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone");
  await laptop.offer(rig.endlessFile("endless.bin"));
  const first = await phone.startDownload("endless.bin");
  await phone.expectBytesFlowing("endless.bin");
  const session = await phone.page.context().newCDPSession(phone.page);
  await session.send("ServiceWorker.enable");
  await session.send("ServiceWorker.stopAllWorkers");
  await expect(phone.alert("The browser stopped the download")).toBeVisible();
  expect(await first.failure()).not.toBeNull();

  const second = await phone.startDownload("endless.bin");
  await phone.expectBytesFlowing("endless.bin");
  phone.page.on("dialog", (dialog) => dialog.accept());
  await phone.page.goto("about:blank");
  expect(await second.failure()).not.toBeNull();
});

test("a download moves to the relay when WebRTC carries only the receiver's direction", async ({ rig }) => {
  const [laptop, phone] = [await rig.join("Laptop"), await rig.join("Phone")];
  const path = rig.file("notes.bin", 4 * MIB);
  await laptop.offer(path);
  const streams = () => observed.channels.find((c) => c.label === "conclave/streams" && c.readyState === "open");
  const channel = await laptop.page.waitForFunction(streams);
  await channel.evaluate((open) => {
    open.send = () => {};
  });
  await phone.expectDownload("notes.bin", path);
});
