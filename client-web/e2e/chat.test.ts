// The chat's images, links, commands and alerts, and the keys of a meeting.
import { expect, test } from "./rig";

/** Runs in the page: a picture that is far larger than the chat takes. */
async function paint() {
  const canvas = new OffscreenCanvas(3200, 800);
  canvas.getContext("2d").fillRect(0, 0, 1000, 800);
  return new File([await canvas.convertToBlob()], "wide.png", { type: "image/png" });
}

/** Runs in the page. It notes what would have reached the system and the speakers. */
function noteAlerts() {
  Object.assign(window, { notified: [], tones: 0 });
  window.Notification = class {
    static permission = "granted";
    constructor(_, { body }) {
      notified.push(body);
    }
  };
  const { start } = OscillatorNode.prototype;
  OscillatorNode.prototype.start = function (when) {
    tones++;
    start.call(this, when);
  };
}

test("images are pasted or dropped, and scaled; links are clickable and fetch nothing", async ({ rig }) => {
  const proxy = await rig.startProxy();
  const laptop = await rig.join("Laptop", { permissions: ["clipboard-read", "clipboard-write"] });
  const phone = await rig.join("Phone");
  await laptop.expectHeadCount(2);
  const file = await laptop.page.evaluateHandle(paint);
  await laptop.page.bringToFront();
  await file.evaluate((image) => navigator.clipboard.write([new ClipboardItem({ "image/png": image })]));
  await laptop.page.keyboard.press("Control+V");
  await expect(laptop.page.getByAltText("Image to send")).toBeVisible();
  await laptop.page.keyboard.press("Enter");
  const received = phone.chat.getByAltText("Sent by Laptop");
  await expect(received).toHaveJSProperty("naturalWidth", 1600);

  const dataTransfer = await file.evaluateHandle((image) => {
    const transfer = new DataTransfer();
    transfer.items.add(image);
    return transfer;
  });
  await laptop.page.getByLabel("Message").dispatchEvent("drop", { dataTransfer });
  await expect(laptop.page.getByAltText("Image to send")).toBeVisible();
  await laptop.say(`See (${rig.url}/version), not javascript:alert(1)`);
  await expect(received).toHaveCount(2);
  await expect(laptop.file("wide.png")).toHaveCount(0);
  await laptop.pick(rig.file("broken.png", 100), "Add an image");
  await expect(laptop.page.getByText("cannot read that as an image")).toBeVisible();

  await received.first().click();
  await expect(phone.page.getByRole("dialog").getByRole("img")).toBeVisible();
  await phone.press("Close");
  await phone.set("image_view_popup", false);
  const opens = async (target) => (await Promise.all([phone.page.context().waitForEvent("page"), target.click()]))[0];
  await expect((await opens(received.first())).locator("img")).toHaveJSProperty("naturalWidth", 1600);
  expect(proxy.requests.join()).not.toContain("/version");
  await expect(await opens(phone.chat.getByRole("link"))).toHaveURL(`${rig.url}/version`);
});

test("commands, for a guest and for a host", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.arrive("Old%20Phone");
  await expect(laptop.alert("Old Phone is in the lobby")).toBeVisible();
  await laptop.say("/admit old phone");
  await phone.expectHeadCount(2);
  const answer = (member, text) => expect(member.page.locator(".answer")).toContainText(text);

  await phone.say("/help");
  const terms = ["/help", "/me TEXT", "/msg NAME TEXT", "/raise", "/unraise", "/sendfile", "/relay-test", "/leave"];
  await expect(phone.page.getByRole("term")).toHaveText(terms);
  await laptop.say("/help");
  await answer(laptop, "/ban NAME");
  for (const [line, refusal] of [
    ["/mgs Laptop secret", "There is no command /mgs"],
    ["/msg Tablet secret", "Nobody here has that name"],
    ["/me", "Use it like this: /me TEXT"],
    ["/lock", "Only a host can do that"],
  ]) {
    await phone.say(line);
    await answer(phone, refusal);
  }
  for (const line of ["/me waves", "//etc/hosts", "/msg Laptop between us", "/raise"]) await phone.say(line);
  await laptop.expectChat(["Old Phone waves", "/etc/hosts", "between us"]);
  await expect(laptop.chat.getByRole("article").last()).toContainText("privately to you");
  const hand = laptop.tile("Old Phone").getByLabel("Hand raised");
  await expect(hand).toBeVisible();
  await phone.say("/unraise");
  await expect(hand).toBeHidden();
  await phone.page.getByLabel("Message").fill("/sen");
  await phone.page.keyboard.press("Tab");
  await phone.pick(rig.file("notes.txt", 10), "Send");
  await expect(laptop.file("notes.txt")).toBeVisible();

  await laptop.say("/deny-chat Old Phone");
  await expect(phone.alert("withdrawn your right to chat")).toBeVisible();
  for (const line of ["/allow-chat Old Phone", "/lock"]) await laptop.say(line);
  await phone.say("/leave");
  await phone.expectHeading("You have left the room");
  await laptop.show("Members");
  await expect(laptop.button("Locked")).toHaveAttribute("aria-pressed", "true");
});

test("arrivals, chat and departures are announced as the preferences say", async ({ rig }) => {
  const laptop = await rig.join("Laptop", { params: "&sounds=1", prepare: (page) => page.addInitScript(noteAlerts) });
  await laptop.setHidden(true);
  const notified = (lines) => expect.poll(() => laptop.page.evaluate(() => window.notified)).toEqual(lines);
  const visit = async (username, text) => {
    const member = await rig.scripted();
    member.send({ identify: { username } });
    member.send({ chat: { text } });
    await expect(laptop.chat).toContainText(text);
    member.leave();
    await laptop.expectHeadCount(1);
  };
  await visit("Phone", "hello");
  const first = ["Phone joined", "Phone: hello", "Phone left"];
  await notified(first);
  expect(await laptop.page.evaluate(() => tones)).toBeGreaterThan(0);

  for (const key of ["notify_join", "notify_chat"]) await laptop.set(key, "no");
  await visit("Studio", "quietly");
  await notified([...first, "Studio left"]);
  await expect(laptop.page).toHaveTitle("(2) Conclave");
  await laptop.setHidden(false);
  await expect(laptop.page).toHaveTitle("Conclave");
});

test("keys switch devices and reach the chat, but not from a text field; closing the tab asks first", async ({
  rig,
}) => {
  await rig.startBrowser({ acceptPrompts: true });
  const laptop = await rig.join("Laptop", { params: "&rnnoise=0&video_resolution=160" });
  const { keyboard } = laptop.page;
  const live = (count) => expect.poll(() => laptop.liveCaptures()).toBe(count);
  for (const [key, count] of [
    ["m", 1],
    ["r", 0],
    ["Shift+M", 1],
    ["c", 2],
    ["s", 3],
  ]) {
    await keyboard.press(key);
    await live(count);
  }
  await keyboard.press("Control+Enter");
  await expect(laptop.page.getByLabel("Message")).toBeFocused();
  await keyboard.type("mrcs?");
  for (const key of ["Control+c", "Enter", "Escape"]) await keyboard.press(key);
  await laptop.chat.getByText("mrcs?").selectText();
  await keyboard.press("Control+c");
  await laptop.set("shortcuts", false);
  await keyboard.press("c");
  expect(await laptop.liveCaptures()).toBe(3);
  await laptop.set("shortcuts", true);
  await laptop.page.evaluate(() => getSelection().removeAllRanges());
  await keyboard.press("Control+c");
  await live(0);
  await keyboard.press("?");
  await expect(laptop.page.getByRole("dialog")).toContainText("Microphone on or offMorR");

  const asks = () => laptop.page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
  expect(await asks()).toBe(true);
  await laptop.set("enable_onbeforeunload", 0);
  expect(await asks()).toBe(false);
});
