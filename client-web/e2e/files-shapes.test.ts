// Folders, text and chosen places between browsers, and how the list of them reads and looks.

import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import { expect, MIB, test } from "./rig";
import { drop, pickInPrivateStorage, plant, survey, surveyPicked, unzip } from "./rig/files";
import { digest } from "./rig/member";

const prepare = (page) => page.addInitScript(pickInPrivateStorage);

const KEPT = {
  "work/größe 日本.txt": "accents",
  "work/-rf": "dash",
  "work/.gitignore": "hidden",
  "work/deep/er/empty.txt": "",
  "work/hollow/": "",
  "work/README": "upper",
};
const AWKWARD = { "work/readme": "lower", "work/a:b.txt": "colon", "work/NUL": "device", "work/x.": "dot" };
const RENAMED = { "work/readme (2)": "lower", "work/a_b.txt": "colon", "work/_NUL": "device", "work/x_": "dot" };

test("a dropped folder arrives as a zip and in a chosen folder, where it replaces nothing", async ({ rig }) => {
  plant(rig.root, { ...KEPT, ...AWKWARD });
  const notes = rig.file("notes.bin", MIB);
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", { prepare });
  const base = await rig.scripted();
  base.send({ identify: { username: "Base" } });
  await drop(laptop, join(rig.root, "work"), notes);
  await expect(laptop.file("work")).toContainText("9 files");
  expect((await base.take("provide")).label, "a base member hears only of single files").toBe("notes.bin");

  const zip = await phone.startDownload("work");
  await expect(phone.file("work")).toContainText("Saved");
  expect(zip.suggestedFilename()).toBe("work.zip");
  expect(survey(await unzip(zip, rig.folder("out")))).toEqual({ ...KEPT, ...RENAMED });
  await phone.file("work").getByText("4 renamed").click();
  await expect(phone.file("work")).toContainText("a:b.txt → work/a_b.txt");

  for (const count of [2, 3]) {
    await phone.press("Save work into a folder…");
    await expect(laptop.file("work")).toContainText(`Delivered to ${count}`);
  }
  await expect(phone.file("work")).toContainText("work → work (2)");
  await phone.press("Save notes.bin as…");
  await expect(phone.file("notes.bin")).toContainText("Saved");
  const first = Object.entries({ ...KEPT, ...RENAMED });
  const second = first.map(([path, text]) => [path.replace("work", "work (2)"), text]);
  expect(await surveyPicked(phone)).toEqual(Object.fromEntries([...first, ...second, ["notes.bin", digest(notes)]]));
});

test("a chosen folder, an empty one, and many files at once are one offer each", async ({ rig }) => {
  const loose = Object.fromEntries(Array.from({ length: 9 }, (_, at) => [`${at}.txt`, `${at}`]));
  plant(rig.root, { "work/a/b.txt": "b", "work/c.txt": "c", "hollow/": "", ".profile": "dot", ...loose });
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone");
  const chooser = laptop.page.waitForEvent("filechooser");
  await laptop.press("Offer a folder");
  await (await chooser).setFiles(join(rig.root, "work"));
  await drop(laptop, join(rig.root, "hollow"));
  await laptop.offer(...[...Object.keys(loose), ".profile"].map((name) => join(rig.root, name)));

  const out = rig.folder("out");
  for (const name of ["work", "hollow", "0.txt +9"]) await unzip(await phone.startDownload(name), out);
  expect(survey(out)).toEqual({ "work/a/b.txt": "b", "work/c.txt": "c", "hollow/": "", "_.profile": "dot", ...loose });
});

test("a drop is taken even if it is the first that the element under it hears of the drag", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const session = await laptop.page.context().newCDPSession(laptop.page);
  const data = { items: [], files: [rig.file("late.txt", 1)], dragOperationsMask: 1 };
  await expect(laptop.tile("Laptop (you)")).toBeVisible();
  for (const type of ["dragEnter", "dragOver"])
    await session.send("Input.dispatchDragEvent", { type, x: 5, y: 5, data });
  await session.send("Input.dispatchDragEvent", { type: "drop", x: 100, y: 200, data });
  await expect(laptop.file("late.txt")).toBeVisible();
});

test("a download into a chosen place that is given up leaves no partial file", async ({ rig }) => {
  plant(rig.root, { "work/a.txt": "whole" });
  const endless = rig.endlessFile("work/z.bin");
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", { prepare });
  await drop(laptop, join(rig.root, "work"), endless);
  for (const [name, start] of [
    ["work", "Save work into a folder…"],
    ["z.bin", "Save z.bin as…"],
  ]) {
    await phone.press(start);
    await expect(phone.file(name)).toContainText(/B\/s · .* left · WebRTC/);
    await phone.press(`Cancel ${name}`);
    await expect.poll(() => surveyPicked(phone)).toEqual({ "work/a.txt": "whole" });
  }
});

test("text is offered, shown inertly and copied by keyboard, in a list with no axe violation", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const phone = await rig.join("Phone", { colorScheme: "dark", permissions: ["clipboard-read", "clipboard-write"] });
  const violations = async ({ page }) => (await new AxeBuilder({ page }).include(".file-panel").analyze()).violations;
  await laptop.button("Offer text").press("Enter");
  await expect(laptop.page.getByRole("textbox", { name: "Text" })).toBeFocused();
  await laptop.page.keyboard.insertText("<b>one</b>\n\u001b[2J\u202etwo");
  expect(await violations(laptop)).toEqual([]);
  for (const key of ["Tab", "Enter"]) await laptop.page.keyboard.press(key);

  const shown = "<b>one</b>\n\ufffd[2J\ufffdtwo";
  await phone.button("Show message.txt").press("Enter");
  await expect(phone.page.getByRole("textbox", { name: "message.txt" })).toHaveValue(shown);
  await phone.button("Copy").press("Enter");
  await expect(phone.button("Copied")).toBeVisible();
  expect(await phone.page.evaluate(() => navigator.clipboard.readText())).toBe(shown);

  await laptop.offer(rig.endlessFile("endless.bin"));
  await phone.button("Download endless.bin").press("Enter");
  await expect(phone.button("Cancel endless.bin")).toBeFocused();
  await phone.expectBytesFlowing("endless.bin");
  for (const member of [laptop, phone]) expect(await violations(member)).toEqual([]);
});
