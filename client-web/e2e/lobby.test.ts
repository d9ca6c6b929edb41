// Who gets into a hosted room: the lobby, the door, and decisions that last.
import { expect, test } from "./rig";
import { Cipher } from "./rig/cipher";

const LOBBY = "You are in the lobby";

test("the start page makes a hosted room, and without its ending the link leads elsewhere", async ({ rig }) => {
  const persisted = [];
  async function prepare(page) {
    await page.exposeFunction("notePersist", () => persisted.push(true));
    await page.addInitScript(() => Object.assign(navigator.storage, { persist: () => notePersist() }));
  }
  const laptop = await rig.host("Laptop", { prepare });
  expect(persisted).toHaveLength(1);
  const [words, owner] = rig.secret.split("~host-");
  expect([words, owner]).toEqual([expect.stringMatching(/^[a-z]+(-[a-z]+){5}$/), await laptop.fingerprint()]);
  const tab = await rig.open(`/room#${rig.secret}`, { beside: laptop });
  await expect(tab.page.getByText("You are the host. The host's key lives in this browser")).toBeVisible();

  const [phone] = [await rig.join("Phone", { fragment: words }), await rig.join("Studio", { fragment: words })];
  await phone.expectHeadCount(2);
  await laptop.show("Members");
  await expect(laptop.page.getByRole("listitem")).toHaveText([/Laptop \(you\)Host/]);
});

test("a guest in the lobby gets no chat, media or addresses until it is admitted", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  await laptop.press("Camera");
  await laptop.offer(rig.file("notes.txt", 1));
  const spy = await rig.modified("Studio");
  const phone = await rig.arrive("Phone");
  await phone.expectHeading(LOBBY);
  await expect(phone.page.getByRole("status")).toHaveText("A host knows that you are here.");
  await phone.press("Camera");
  await expect(laptop.alert("Phone is in the lobby")).toBeVisible();
  await expect(laptop.page).toHaveTitle("(2 waiting) Conclave");

  await spy.send("Laptop", { gate: true }, { chat: { text: "let me in" } }, { offer: "v=0" });
  await laptop.say("before");
  await laptop.press("Refuse Studio");
  await expect.poll(() => spy.from("Laptop", "decisions").flat()).toMatchObject([{ action: "refuse" }]);
  expect(new Set(spy.all("Laptop").flatMap(Object.keys))).toEqual(new Set(["identify", "decisions"]));
  for (const member of [laptop, phone]) expect(await member.connectionStates()).toEqual([]);

  await laptop.press("Admit Phone");
  await Promise.all([phone.expectFrames("Laptop"), laptop.expectFrames("Phone")]);
  await laptop.say("after");
  await phone.expectChat(["after"]);
  await laptop.expectChat(["before", "after"]);
  await expect(laptop.page).toHaveTitle("Conclave");
});

test("a browser guest is refused, removed and banned, and each time can get back in", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.arrive("Phone");
  await laptop.press("Refuse Phone");
  await phone.expectHeading("A host did not let you in");
  await phone.press("Ask to join again");
  await phone.expectHeading(LOBBY);
  await laptop.press("Admit Phone");
  await phone.press("Camera");
  await laptop.expectFrames("Phone");

  await laptop.actOn("Phone", "Remove", "Removed");
  await phone.expectHeading("A host removed you");
  for (const member of [laptop, phone]) expect(await member.connectionStates()).toEqual(["closed"]);
  expect(await phone.liveCaptures()).toBe(0);
  await phone.press("Ask to join again");
  await laptop.press("Admit Phone");
  await phone.press("Camera");
  await laptop.expectFrames("Phone");

  await laptop.actOn("Phone", "Ban", "Banned");
  await phone.expectHeading("A host banned you");
  await expect(phone.button("Ask to join again")).toHaveCount(0);
  await laptop.show("Members");
  await expect(laptop.row("Phone", "Put out")).toContainText("Banned");
  await laptop.press("Let back in: Phone");
  await phone.expectHeadCount(2);
});

test("rift waits for a host, and is refused, admitted, removed, banned and locked out", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const refused = rig.riftAs("Studio", "chat", "unheard");
  await refused.expectOutput("Waiting for a host");
  await laptop.press("Refuse Studio");
  await refused.expectFailure("refused");

  for (const [action, reason] of [
    ["Remove", "removed"],
    ["Ban", "banned"],
  ]) {
    const studio = rig.riftAs("Studio", "chat");
    await laptop.press("Admit Studio");
    studio.type(`before being ${reason}`);
    await expect(laptop.chat).toContainText(`before being ${reason}`);
    await laptop.actOn("Studio", action);
    await studio.expectFailure(reason);
  }
  await rig.riftAs("Studio", "chat", "unheard").expectFailure("banned");

  await laptop.setDoor("Locked");
  await rig.riftAs("Cellar", "chat", "unheard").expectFailure("locked");
  await laptop.setDoor("Open to all");
  await rig.riftAs("Cellar", "chat", "through the open door").expectSuccess();
  await rig.riftAs("Studio", "chat", "unheard").expectFailure("banned");
  await laptop.expectChat(["before being removed", "before being banned", "through the open door"]);
});

test("the door is locked, unlocked and opened, and closing it keeps those who are in", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  await laptop.setDoor("Locked");
  const phone = await rig.arrive("Phone");
  await phone.expectHeading("This room is locked");
  await laptop.setDoor("Lobby");
  await phone.expectHeading(LOBBY);
  await laptop.setDoor("Open to all");
  await phone.expectHeadCount(2);

  await laptop.setDoor("Locked");
  const studio = await rig.arrive("Studio");
  await studio.expectHeading("This room is locked");
  await phone.page.reload();
  await phone.expectHeadCount(2);
  await expect(laptop.page.getByRole("alert")).toHaveCount(0);
});

test("a base client is never admitted, even through an open door, and hosts are told", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  await laptop.setDoor("Open to all");
  await laptop.press("Camera");
  const base = await rig.scripted();
  for (const inner of [{ identify: { username: "Studio" } }, { chat: { text: "unheard" } }]) base.send(inner);
  await expect(laptop.alert("Studio is at the door with a base client")).toBeVisible();
  await laptop.say("inside");
  const dialog = await laptop.openDialog("Studio", "At the door");
  await expect(dialog.getByRole("button")).toHaveAccessibleName("Close");
  await laptop.press("Close", "Chat and files");
  await laptop.expectChat(["inside"]);

  // The next `identify` comes behind anything that was sent before it.
  await rig.join("Phone", { beside: laptop });
  await expect.poll(() => base.received.map(({ identify }) => identify?.username)).toContain("Phone");
  expect(base.received.filter(({ identify }) => !identify)).toEqual([]);
});

test("a verified name with another key is flagged in the lobby", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  await rig.guest("Phone", laptop);
  await laptop.verify("Phone");
  await rig.arrive("Phone");
  await expect(laptop.alert("Phone is in the lobby")).toContainText("Not the verified key");
  await laptop.show("Members");
  await expect(laptop.row("Phone", "In the lobby")).toContainText("Not the verified key");
});

test("after the server restarts, the admitted are back in, and a knock and a refusal stand", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.guest("Phone", laptop);
  const [studio, tablet] = [await rig.arrive("Studio"), await rig.arrive("Tablet")];
  await laptop.press("Refuse Studio", "Refuse Tablet");
  await studio.press("Ask to join again");
  await tablet.expectHeading("A host did not let you in");

  await rig.server.stop("SIGTERM");
  const lost = (member) => member.alert("connection to the server was lost");
  for (const member of [laptop, phone, studio, tablet]) await expect(lost(member)).toBeVisible();
  await rig.startServer({ bind: new URL(rig.url).host });
  await laptop.press("Admit Studio");
  await phone.expectHeadCount(3);
  await expect(lost(tablet)).toBeHidden();
  await tablet.expectHeading("A host did not let you in");
});

test("decisions outlast the host's reload and absence, and reach late joiners", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const [phone, studio] = [await rig.guest("Phone", laptop), await rig.guest("Studio", laptop)];
  const tablet = await rig.guest("Tablet", laptop);
  for (const guest of [phone, studio, tablet]) await guest.press("Leave");
  await laptop.show("Members");
  await laptop.press("Remove: Studio");
  await laptop.setDoor("Locked");
  const stored = async () => JSON.stringify(await laptop.stored());
  await expect.poll(stored).toContain('"lock"');
  expect(await stored()).not.toContain(new Cipher(rig.secret).hash);

  // Only the host's own storage knows these two decisions now.
  await laptop.page.reload();
  await laptop.press("Join");
  await laptop.show("Members");
  await expect(laptop.button("Locked")).toHaveAttribute("aria-pressed", "true");
  await expect(laptop.row("Studio", "Put out")).toContainText("Removed");
  await phone.press("Go back in", "Join");
  await phone.expectHeadCount(2);
  await laptop.press("Leave");
  await phone.expectHeadCount(1);

  for (const guest of [tablet, studio]) await guest.press("Go back in", "Join");
  await studio.expectHeading("A host removed you");
  await expect(tablet.tile("Phone")).toBeVisible();
  await tablet.expectHeadCount(2);
  await rig.riftAs("Cellar", "chat", "unheard").expectFailure("locked");
});
