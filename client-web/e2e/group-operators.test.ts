// A group's meeting: what each role sees, and all that operators do, by command and in the menus.
import { expect, SECRET, test } from "./rig";
import { accounts, GroupServer, PASSWORD } from "./rig/group";
import { expectAccessible } from "./rig/sight";

const CHOIR = {
  displayName: "Choir",
  "allow-recording": true,
  "auto-subgroups": true,
  users: accounts({ Studio: "op", Laptop: "present", Phone: "observe" }),
};

/** Each test does the same things, and expects the same of them. */
const BY_COMMAND = {
  act: (studio, command) => studio.command(`/${command} Laptop`),
  muteAll: (studio) => studio.command("/muteall"),
  warn: (studio, text) => studio.command(`/warn laptop ${text}`),
  wall: (studio, text) => studio.command(`/wall ${text}`),
  clear: (studio) => studio.command("/clear"),
  unlock: (studio) => studio.command("/unlock"),
  async lock(studio, message) {
    await studio.page.getByLabel("Message").fill(`/lock ${message}`);
    await expect(studio.page.getByText("The server sees the message")).toBeVisible();
    await studio.command(`/lock ${message}`);
  },
  kick: (studio, message) => studio.command(`/kick Laptop ${message}`),
  async unban(studio) {
    await studio.command("/bans", "LaptopAccount and device");
    await studio.command("/unban Laptop");
  },
  subgroups: (studio) => studio.say("/subgroups"),
};

const BUTTONS = {
  mute: "Mute",
  unpresent: "Withdraw presenting",
  present: "Allow presenting",
  shutup: "Withdraw chat",
  unshutup: "Allow chat",
  op: "Make operator",
  unop: "Dismiss as operator",
  ban: "Ban",
};

/** The page also tries by itself, and may have been first. */
function tryNow(member) {
  return member.button("Try now").evaluateAll(([button]) => button?.click());
}

async function tools(studio, ...buttons) {
  await studio.show("Members");
  await studio.press(...buttons);
}

async function answerPrompt(studio, title, text, hint) {
  const prompt = studio.page.getByRole("dialog", { name: title, exact: true });
  await expect(prompt.getByRole("textbox")).toBeFocused();
  await expect(prompt.getByRole("textbox")).toHaveAccessibleDescription(hint);
  await studio.page.keyboard.type(`${text}\n`);
  await expect(prompt).toBeHidden();
}

const BY_MENU = {
  act: (studio, command) => studio.actOn("Laptop", BUTTONS[command]),
  muteAll: (studio) => tools(studio, "Mute all"),
  async warn(studio, text) {
    await studio.openDialog("Laptop");
    await expectAccessible(studio);
    await studio.press("Warn");
    await answerPrompt(studio, "Warn Laptop", text, /encrypted/);
    await studio.press("Close");
  },
  async wall(studio, text) {
    await tools(studio, "Operator's tools", "Warn everyone");
    await answerPrompt(studio, "Warn everyone", text, /encrypted/);
  },
  clear: (studio) => tools(studio, "Operator's tools", "Clear the chat", "Clear the chat"),
  unlock: (studio) => studio.setDoor("Unlocked"),
  async lock(studio, message) {
    await tools(studio, "Locked");
    await answerPrompt(studio, "Lock the group", message, "The server sees this message.");
  },
  async kick(studio, message) {
    await studio.openDialog("Laptop");
    await studio.press("Kick");
    await answerPrompt(studio, "Kick Laptop", message, "The server sees this message.");
  },
  async unban(studio) {
    await tools(studio, "Unban: Laptop");
    await expect(studio.row("Laptop", "Banned")).toBeHidden();
  },
  subgroups: (studio) => tools(studio, "Operator's tools", "Subgroups"),
};

for (const [how, operate] of Object.entries({ "by command": BY_COMMAND, "in the menus": BY_MENU })) {
  test(`an operator moderates ${how}`, async ({ rig }) => {
    await GroupServer.start(rig, { choir: CHOIR });
    const studio = await rig.enter("Studio");
    const laptop = await rig.enter("Laptop", { fragment: `${SECRET}?rnnoise=0` });
    await studio.expectHeadCount(2);
    await laptop.command("/kick Studio", "Only an operator can do that.");

    for (const mute of [() => operate.act(studio, "mute"), () => operate.muteAll(studio)]) {
      await laptop.press("Microphone");
      await expect(studio.page.locator("audio")).toHaveCount(1);
      await mute();
      await expect(laptop.alert("An operator muted you")).toBeVisible();
      expect(await laptop.liveCaptures()).toBe(0);
      await expect(studio.page.locator("audio")).toHaveCount(0);
    }
    for (const [command, news, control, isThere] of [
      ["unpresent", "may no longer present", "Camera", false],
      ["present", "may now use your microphone", "Camera", true],
      ["shutup", "may no longer write", "Add an image", false],
      ["unshutup", "may now write", "Add an image", true],
    ]) {
      await operate.act(studio, command);
      await expect(laptop.alert(news)).toBeVisible();
      await expect(laptop.button(control).and(laptop.page.locator(":enabled"))).toHaveCount(Number(isThere));
    }
    await operate.act(studio, "op");
    await laptop.command("/kick Studio", "You may not do that.");
    await operate.act(studio, "unop");
    await expect(laptop.alert("You are no longer an operator.")).toBeVisible();

    await operate.warn(studio, "<b>Quiet</b>");
    await operate.wall(studio, "Five minutes");
    await expect(laptop.alert("Warning from Studio")).toContainText(["<b>Quiet</b>", "Five minutes"]);
    await laptop.alert("Quiet").getByRole("button").click();
    await laptop.press("Understood");
    await expect(laptop.alert("Warning from")).toHaveCount(0);

    await laptop.say("Off key");
    await studio.show("Chat");
    await studio.expectChat(["Off key"]);
    await operate.clear(studio);
    await laptop.expectChat([]);

    await operate.lock(studio, "Back at eight");
    await laptop.press("Camera");
    await expect.poll(() => laptop.liveCaptures()).toBe(1);
    await operate.kick(studio, "Take a break");
    await laptop.expectHeading("An operator removed you");
    await expect(laptop.page.getByRole("blockquote")).toHaveText("Take a break");
    expect(await laptop.liveCaptures()).toBe(0);
    await laptop.press("Back to sign-in");
    await laptop.signIn("Laptop", PASSWORD);
    await laptop.expectHeading("This group is locked");
    await expect(laptop.page.getByRole("blockquote")).toHaveText("Back at eight");
    await operate.unlock(studio);
    await tryNow(laptop);
    await studio.expectHeadCount(2);

    await operate.act(studio, "ban");
    await laptop.expectHeading("You are banned from this group");
    await operate.unban(studio);
    await laptop.press("Back to sign-in");
    await laptop.signIn("Laptop", PASSWORD);
    await studio.expectHeadCount(2);

    await laptop.page.goto(`${rig.url}/group/choir/altos/#${SECRET}`);
    await laptop.signIn("Laptop", PASSWORD);
    await laptop.expectHeadCount(1);
    await operate.subgroups(studio);
    await expect(studio.page.getByRole("link", { name: "choir/altos" })).toHaveAttribute("href", laptop.page.url());
  });
}

test("an observer gets a calm page with the history and captions, and each role its own controls", async ({ rig }) => {
  await GroupServer.start(rig, { choir: CHOIR });
  const studio = await rig.enter("Studio");
  await studio.say("Page twelve");
  // A second tab of the same browser has the same key, and is a member of its own all the same.
  const phone = await rig.enter("Phone", { beside: studio });
  await phone.page.setViewportSize({ width: 360, height: 740 });
  await expect(phone.page.getByRole("log", { includeHidden: true })).toContainText(/Earlier messages.*Page twelve/);
  await expect(phone.button("Chat and files")).toBeVisible();
  await expect(phone.page.locator(".toast")).toHaveCount(0);
  await expect(phone.page.getByRole("alert")).toHaveCount(0);
  await expect(phone.button("Microphone")).toBeHidden();
  await phone.press("More");
  await expect(phone.button("Settings")).toBeVisible();
  await expect(phone.button("Record to this device")).toBeHidden();
  await phone.page.keyboard.press("Escape");

  await studio.say("/caption <i>Andante</i>");
  await expect(phone.page.getByRole("region", { name: "Captions" })).toHaveText("<i>Andante</i>");
  await studio.say("From the top");
  await expect(phone.button("Chat and files (1 new)")).toBeVisible();
  await phone.show("Chat");
  await expect(phone.chat).toContainText(/Page twelveSince you joined.*From the top/);
  await expect(phone.page.getByLabel("Message")).toBeHidden();
  await expect(phone.page.getByText("You can read along here, but not write.")).toBeVisible();
  await studio.command("/wall Stand up");
  await expect(phone.alert("Stand up")).toBeVisible();
  await expectAccessible(phone);

  await studio.press("More");
  await expect(studio.button("Record to this device")).toBeVisible();
  await studio.page.keyboard.press("Escape");
  await studio.command("/kick Phone");
  await phone.expectHeading("An operator removed you");
  await studio.expectHeadCount(1);
});

test("a recording ends with its right, a meeting with its file, and a moved group keeps the secret", async ({
  rig,
}) => {
  const node = await GroupServer.start(rig, { choir: CHOIR, radio: { ...CHOIR, codecs: ["opus"] } });
  const studio = await rig.enter("Studio");
  const laptop = await rig.enter("Laptop");
  await studio.expectHeadCount(2);
  await studio.command("/op Laptop");
  await laptop.press("More", "Record to this device");
  await expect(studio.alert("Being recorded")).toBeVisible();
  await studio.command("/unop Laptop");
  await expect(laptop.alert("You are recording")).toBeHidden();
  await expect(studio.alert("Being recorded")).toBeHidden();

  await laptop.press("Camera");
  await expect.poll(() => laptop.liveCaptures()).toBe(1);
  node.write("choir", "{");
  await laptop.expectHeading("This group is closed for now");
  expect(await laptop.liveCaptures()).toBe(0);
  node.write("choir", { ...CHOIR, redirect: node.groupUrl("radio") });
  await expect.poll(async () => (await fetch(`${node.groupUrl("choir")}.status`)).text()).toContain("radio");
  await tryNow(laptop);
  await laptop.page.getByRole("link", { name: "Go on to 127.0.0.1" }).click();
  await expect(laptop.page).toHaveURL(`${node.groupUrl("radio")}#${SECRET}`);

  await laptop.press("Camera");
  await laptop.signIn("Laptop", PASSWORD);
  await expect(laptop.alert("This group is set up without video.")).toBeVisible();
  expect(await laptop.liveCaptures()).toBe(0);
});
