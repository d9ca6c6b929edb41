// Files between browsers and rift: whole when they succeed, and visibly failed when they do not.
import { readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, MIB, test } from "./rig";
import { digest } from "./rig/member";

const FILES = [
  ["empty.txt", 0],
  ["größe 日本 (1).bin", 6 * MIB + 123],
];

for (const [name, size] of FILES) {
  test.describe(`${size} bytes arrive intact`, () => {
    test("from browser to browser", async ({ rig }) => {
      const path = rig.file(name, size);
      const laptop = await rig.join("Laptop");
      const phone = await rig.join("Phone");
      await laptop.offer(path);
      const download = await phone.expectDownload(name, path);
      expect(download.url(), "streamed by the service worker").toContain(`${rig.url}/download/`);
      await expect(laptop.file(name)).toContainText("Delivered to 1");
    });

    test("from browser to rift", async ({ rig }) => {
      const [path, out] = [rig.file(name, size), rig.folder("out")];
      const laptop = await rig.join("Laptop");
      await laptop.offer(path);
      await rig.rift(["receive", out]).expectSuccess();
      expect(digest(join(out, name))).toBe(digest(path));
      await expect(laptop.file(name)).toContainText("Delivered to 1");
    });

    test("from rift to browser", async ({ rig }) => {
      const path = rig.file(name, size);
      const sender = rig.rift(["--username", "Studio", "send", path]);
      const laptop = await rig.join("Laptop");
      await laptop.expectDownload(name, path);
      await sender.expectSuccess();
      await laptop.expectHeadCount(1);
      await expect(laptop.file(name)).toContainText(/Saved.*Studio/);
    });

    test("from rift to rift", async ({ rig }) => {
      const [path, out] = [rig.file(name, size), rig.folder("out")];
      const both = [rig.rift(["receive", out]), rig.rift(["send", path])];
      for (const rift of both) await rift.expectSuccess();
      expect(digest(join(out, name))).toBe(digest(path));
    });
  });
}

test("a browser that hides its address behind mDNS exchanges files with rift", async ({ rig }) => {
  await rig.startServer({ config: rig.file("direct.toml", "[turn]\nenabled = false\n") });
  const [path, out] = [rig.file("notes.bin", MIB), rig.folder("out")];
  const laptop = await rig.join("Laptop", { permissions: [] });
  const sender = rig.rift(["send", path]);
  await laptop.expectDownload("notes.bin", path);
  await sender.expectSuccess();
  await laptop.offer(path);
  await rig.rift(["receive", out]).expectSuccess();
  expect(digest(join(out, "notes.bin"))).toBe(digest(path));

  const sdp = await laptop.page.evaluate(() => observed.connections.map((rtc) => rtc.localDescription.sdp).join(""));
  const addresses = [...sdp.matchAll(/^a=candidate:(?:\S+ ){4}(\S+)/gm)].map((match) => match[1]);
  expect(addresses.length).toBeGreaterThan(0);
  expect(addresses.filter((address) => !address.endsWith(".local"))).toEqual([]);
});

for (const [inBrowser, inRift] of [
  ["T\u00e4st", "Ta\u0308st"],
  ["Ta\u0308st", "T\u00e4st"],
  ["t%C3%A4st", "t%C3%A4st"],
  ["a b", "a b"],
  ["100%", "100%"],
  ["team#k3y-🔑", "team#k3y-🔑"],
]) {
  test(`browser and rift agree on the room ${encodeURI(inBrowser)}`, async ({ rig }) => {
    rig.rift(["send", rig.file("hello.txt", 1)], inRift);
    const laptop = await rig.join("Laptop", { fragment: inBrowser });
    await expect(laptop.file("hello.txt")).toBeVisible();
  });
}

test("without a service worker, a download is gathered in memory", async ({ rig }) => {
  const path = rig.file("notes.bin", 2 * MIB);
  const laptop = await rig.join("Laptop");
  const prepare = (page) => page.addInitScript(() => delete Navigator.prototype.serviceWorker);
  const phone = await rig.join("Phone", { prepare });
  await laptop.offer(path, rig.endlessFile("endless.bin"));
  expect((await phone.expectDownload("notes.bin", path)).url()).toMatch(/^blob:/);
  await phone.press("Download endless.bin");
  await expect(phone.alert("too large to hold in memory")).toBeVisible();
});

test("a tab that is closed mid-transfer makes rift fail and keep nothing under the name", async ({ rig }) => {
  const [path, out] = [rig.endlessFile("endless.bin"), rig.folder("out")];
  const laptop = await rig.join("Laptop");
  await laptop.offer(path);
  const receiver = rig.rift(["--wait", "0", "--transport", "webrtc", "receive", out]);
  const bytesSent = () =>
    laptop.page.evaluate(async () => {
      const stats = [...((await observed.connections[0]?.getStats())?.values() ?? [])];
      return Math.max(0, ...stats.filter(({ type }) => type === "data-channel").map(({ bytesSent }) => bytesSent));
    });
  await expect.poll(bytesSent).toBeGreaterThan(2 * MIB);
  await laptop.page.close();
  await expect.poll(() => receiver.status).toEqual(expect.any(Number));
  expect(receiver.status).not.toBe(0);
  expect(readdirSync(out)).not.toContain(basename(path));
});

test("either side can stop a transfer, and the next one still works", async ({ rig }) => {
  const notes = rig.file("notes.bin", MIB);
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone");
  await laptop.offer(rig.endlessFile("endless.bin"), notes);

  for (const [stop, outcome] of [
    [() => phone.press("Cancel endless.bin"), "Cancelled"],
    [(download) => download.cancel(), "The browser stopped the download"],
    [() => laptop.press("Withdraw endless.bin"), "The sender withdrew it"],
  ]) {
    const download = await phone.startDownload("endless.bin");
    await phone.expectBytesFlowing("endless.bin");
    await stop(download);
    await expect(phone.file("endless.bin")).toContainText(outcome);
    expect(await download.failure()).not.toBeNull();
    await expect(laptop.page.getByText(/Sending to|Delivered to/)).toHaveCount(0);
  }
  await phone.press("Clear endless.bin");
  await expect(phone.file("endless.bin")).toHaveCount(0);

  await phone.expectDownload("notes.bin", notes);
  await phone.expectDownload("notes.bin", notes);
  await expect(laptop.file("notes.bin")).toContainText("Delivered to 2");
});

test("a file that was removed after it was offered fails on both sides", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone");
  const path = rig.file("notes.bin", MIB);
  await laptop.offer(path);
  await expect(phone.file("notes.bin")).toBeVisible();
  rmSync(path);
  await phone.press("Download notes.bin");
  await expect(laptop.alert("changed or moved")).toBeVisible();
  await expect(phone.alert("Download failed")).toBeVisible();
});
