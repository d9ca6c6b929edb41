// The ways into a room: the start page, links and their parameters, and the site's other pages.
import { readFileSync } from "node:fs";
import { expect, MIB, SECRET, test } from "./rig";
import { INSECURE_HOST } from "./rig/chromium";
import { Cipher } from "./rig/cipher";
import { noteDerivations } from "./rig/derivations";
import { scan } from "./rig/sight";

test("the start page makes a room whose invite link lets another in", async ({ rig }) => {
  const laptop = await rig.open("/", { permissions: ["clipboard-read", "clipboard-write"] });
  await laptop.press("New room");
  await expect(laptop.page).toHaveURL(/\/room#[a-z]+(-[a-z]+){5}$/);
  const link = laptop.page.url();
  await laptop.page.getByLabel("Your name").fill("Laptop");
  await laptop.page.getByRole("button", { name: "Join" }).click();
  await laptop.press("Invite", "Copy invite link");
  await expect.poll(() => laptop.page.evaluate(() => navigator.clipboard.readText())).toBe(link);
  expect(await scan(laptop.page.getByRole("img", { name: "QR code of the invite link" }))).toBe(link);
  await laptop.press("Close");

  const phone = await rig.open(link);
  await phone.press("Join");
  await expect(phone.tile("Laptop")).toBeVisible();
  const secret = new URL(link).hash.slice(1);
  expect(await laptop.page.content()).not.toContain(secret);
  expect(await laptop.page.evaluate(() => ({ ...localStorage }))).toEqual({
    "conclave.preferences": '{"version":1,"username":"Laptop"}',
    "conclave.rooms": JSON.stringify({ version: 1, rooms: [{ secret, hash: new Cipher(secret).hash }] }),
  });
  await laptop.page.reload();
  await expect(laptop.page.getByLabel("Your name")).toHaveValue("Laptop");
});

test("the start page warns of a guessable name, and opens names and pasted links", async ({ rig }) => {
  const phone = await rig.join("Phone", { fragment: "t%C3%A4st%20100%25" });
  for (const typed of [" ta\u0308st 100% ", `${rig.url}/room#t%C3%A4st%20100%25`]) {
    const laptop = await rig.open("/");
    const field = laptop.page.getByLabel("Room name or link");
    await field.fill(`https://meet.example/room#${SECRET}`);
    await expect(laptop.alert("This link is for meet.example")).toBeVisible();
    await expect(laptop.alert("easy to guess")).toBeHidden();
    await field.fill(typed);
    await expect(laptop.alert("easy to guess")).toBeVisible();
    await laptop.press("Open", "Join");
    await phone.expectHeadCount(2);
    await laptop.press("Leave");
    await phone.expectHeadCount(1);
  }
});

test("browser and rift agree on the room, however its secret is spelled", async ({ rig }) => {
  for (const [inBrowser, inRift] of [
    ["Ta\u0308st", "T\u00e4st"],
    ["t%C3%A4st", "ta\u0308st"],
    ["a b", "a%20b"],
    ["100%", "100%"],
  ]) {
    const laptop = await rig.join("Laptop", { fragment: inBrowser });
    await rig.rift(["chat", inRift], inRift).expectSuccess();
    await laptop.expectChat([inRift]);
  }
});

test("a link with a name goes straight in, and shows only the title", async ({ rig }) => {
  const laptop = await rig.open(`/room#Planning#${SECRET}?username=Laptop`);
  await expect(laptop.tile("Laptop (you)")).toBeVisible();
  await expect(laptop.page.getByRole("heading", { level: 1 })).toHaveText("Planning");
  await expect(laptop.page).toHaveTitle("Conclave");
  expect(await laptop.page.evaluate(() => observed.captureCalls)).toBe(0);
});

for (const [param, button] of [
  ["camera_enabled=1", "Camera"],
  ["microphone_enabled=true", "Microphone"],
  ["screencast_enabled=yes", "Share screen"],
]) {
  test(`${param} preselects the device, and captures nothing before a click`, async ({ rig }) => {
    await rig.startBrowser({ acceptPrompts: true });
    const laptop = await rig.open(`/room#${SECRET}?username=Laptop&${param}`);
    await expect(laptop.page.getByRole("button", { pressed: true })).toHaveAccessibleName(button);
    await expect(laptop.page.getByLabel("Your name")).toHaveValue("Laptop");
    const phone = await rig.join("Phone");
    await phone.expectHeadCount(1);
    expect(await laptop.page.evaluate(() => observed.captureCalls)).toBe(0);

    await laptop.press("Join");
    await expect(phone.page.locator("video, audio")).toHaveCount(1);
    expect(await laptop.liveCaptures()).toBe(1);
  });
}

test("a new fragment moves to that room with every device off", async ({ rig }) => {
  const phone = await rig.join("Phone");
  const studio = await rig.join("Studio", { fragment: "elsewhere" });
  const laptop = await rig.join("Laptop");
  await laptop.press("Camera");
  await phone.expectFrames("Laptop");
  await laptop.page.goto(`${rig.url}/room#elsewhere?username=Laptop`);
  await expect(studio.tile("Laptop")).toBeVisible();
  await phone.expectHeadCount(1);
  expect(await laptop.liveCaptures()).toBe(0);

  await laptop.press("Leave");
  await studio.expectHeadCount(1);
  await laptop.press("Go back in", "Join");
  await studio.expectHeadCount(2);
});

test("the keys are derived once, and from before the main script has loaded", async ({ rig }) => {
  const phone = await rig.join("Phone");
  const derivations = [];
  async function prepare(page) {
    await noteDerivations(page, derivations);
    await page.route("**/assets/*", async (route) => {
      await expect.poll(() => derivations).toHaveLength(1);
      await route.continue();
    });
  }
  const laptop = await rig.join("Laptop", { prepare });
  await phone.expectHeadCount(2);
  expect(derivations).toHaveLength(1);
  expect(await laptop.page.evaluate(() => "headStart" in window)).toBe(false);
});

test("/room/NAME leads to the room, with a warning that the server saw the secret", async ({ rig }) => {
  const phone = await rig.join("Phone", { fragment: "a b" });
  const laptop = await rig.open("/room/a%20b");
  await expect(laptop.alert("The server saw this room's secret")).toBeVisible();
  await laptop.press("Join");
  await phone.expectHeadCount(2);
});

test("/swtest streams a file through the service worker, or says that it cannot", async ({ rig }) => {
  const laptop = await rig.open("/swtest");
  const [download] = await Promise.all([laptop.page.waitForEvent("download"), laptop.press("Run the check")]);
  await expect(laptop.page.getByRole("status")).toContainText("Streamed downloads work");
  const text = readFileSync(await download.path(), "utf8");
  expect(text.length).toBe(8 * MIB);
  expect(new Set(text.trimEnd().split("\n")).size).toBe(1);

  const prepare = (page) => page.addInitScript(() => delete Navigator.prototype.serviceWorker);
  const phone = await rig.open("/swtest", { prepare });
  await phone.press("Run the check");
  await expect(phone.alert("The check failed")).toBeVisible();
});

test("a page outside a secure context says what to do", async ({ rig }) => {
  const laptop = await rig.open(`${rig.url.replace("127.0.0.1", INSECURE_HOST)}/room#${SECRET}`);
  await expect(laptop.page.getByRole("heading")).toHaveText("This page needs HTTPS");
});

test("the server's colours are applied", async ({ rig }) => {
  const config = rig.file("config.toml", '[appearance]\naccent = "#5e3f84"\nbackground_dark = "#010203"\n');
  await rig.startServer({ config });
  const laptop = await rig.open("/", { colorScheme: "dark" });
  await expect(laptop.button("New room")).toHaveCSS("background-color", "rgb(94, 63, 132)");
  await expect(laptop.page.locator("body")).toHaveCSS("background-color", "rgb(1, 2, 3)");
});

test("the site works under a sub-path, and without /config.json", async ({ rig }) => {
  const proxy = await rig.startProxy("/meet");
  const path = rig.file("notes.bin", 1000);
  const laptop = await rig.join("Laptop");
  const prepare = (page) => page.route("**/config.json", (route) => route.fulfill({ status: 404 }));
  const phone = await rig.join("Phone", { prepare });
  await laptop.offer(path);
  expect((await phone.expectDownload("notes.bin", path)).url()).toContain("/meet/download/");
  expect(proxy.requests.filter((request) => !request.startsWith("GET\n/meet/"))).toEqual([]);
});
