// Sealed sessions between browsers and rift: chat on the mesh and through the relay, private messages, base clients.
import { expect, SECRET, test } from "./rig";
import { noteDerivations } from "./rig/derivations";
import { allowNoPath } from "./rig/member";

for (const initiator of ["the browser", "rift"]) {
  test(`with ${initiator} as initiator, browser and rift chat both ways and show one safety code`, async ({ rig }) => {
    // The newcomer initiates, so whoever comes first must be seen to be in the room before the other starts.
    const witness = await rig.scripted();
    async function enter(name, ...args) {
      const rift = rig.riftAs(name, ...args);
      await expect.poll(() => witness.received.map(({ identify }) => identify?.username)).toContain(name);
      return rift;
    }
    let laptop = initiator === "rift" ? await rig.join("Laptop") : null;
    const studio = await enter("Studio", "--sealed-only", "chat");
    const verifier = await enter("Verifier", "--sealed-only", "verify", "Laptop");
    witness.leave();
    laptop ??= await rig.join("Laptop");
    const cellar = rig.riftAs("Cellar", "chat", "--to", "Laptop");
    await laptop.expectSealedChannels(3);
    await expect(laptop.tile("Studio")).toContainText("Sealed");

    await laptop.say("grüße 👋");
    await laptop.writePrivatelyTo("Studio");
    await laptop.say("for you alone");
    await laptop.press("Write to everyone");
    await laptop.say("last");
    await expect.poll(() => studio.stdout).toBe("Laptop: grüße 👋\nLaptop (private): for you alone\nLaptop: last\n");
    await expect.poll(() => cellar.stdout).toBe("Laptop: grüße 👋\nLaptop: last\n");

    const newest = laptop.chat.getByRole("article").last();
    studio.type("to all");
    await expect(newest).toHaveText(/^Studio\d.*to all$/);
    cellar.type("to one");
    await expect(newest).toHaveText(/^Cellarprivately to you.*to one/);

    const printed = () => verifier.stdout.match(/\p{Emoji_Presentation}|\b\d{5}\b/gu);
    await expect.poll(printed).toEqual(await laptop.safetyCode("Verifier"));
    verifier.type("y");
    await verifier.expectSuccess();
  });
}

test("a page derives the room key only once a base client has come", async ({ rig }) => {
  const derivations = [];
  await rig.join("Phone");
  const laptop = await rig.join("Laptop", { prepare: (page) => noteDerivations(page, derivations) });
  const studio = rig.riftAs("Studio", "chat");
  await laptop.expectSealedChannels(2);
  await studio.stop();
  await laptop.expectHeadCount(2);
  expect(derivations).toHaveLength(1);

  const base = await rig.scripted();
  await expect.poll(() => base.received.map(({ identify }) => identify?.username)).toContain("Laptop");
  base.send({ chat: { text: "under the room key" } });
  await laptop.expectChat(["under the room key"]);
  expect(derivations).toHaveLength(2);
});

test("half a surrogate pair, and chat of several fragments, reach rift", async ({ rig }) => {
  const laptop = await rig.open(`/room#${SECRET}`);
  const fillBroken = (label, text) =>
    laptop.page.getByLabel(label).evaluate((field, start) => {
      field.value = `${start}\ud83d`;
      field.dispatchEvent(new Event("input"));
    }, text);
  await fillBroken("Your name", "Laptop");
  await laptop.press("Join");
  const studio = rig.riftAs("Studio", "chat");
  await laptop.expectSealedChannels(1);
  const long = "語".repeat(6000);
  await fillBroken("Message", long);
  await laptop.press("Send");
  await expect.poll(() => studio.stdout).toBe(`Laptop\ufffd: ${long}\ufffd\n`);
  studio.type(long);
  await laptop.expectChat([`${long}\ufffd`, long]);
});

test("chat moves to the data channel, and arrives while the relay is held back", async ({ rig }) => {
  const proxy = await rig.startProxy();
  const [laptop, phone] = [await rig.join("Laptop"), await rig.join("Phone")];
  const studio = rig.riftAs("Studio", "chat");
  for (const member of [laptop, phone]) await member.expectSealedChannels(2);
  const release = proxy.hold();
  await laptop.say("one");
  await phone.expectChat(["one"]);
  await expect.poll(() => studio.stdout).toBe("Laptop: one\n");
  studio.type("two");
  for (const member of [laptop, phone]) await member.expectChat(["one", "two"]);

  // The rest goes through the relay, behind whatever was held there.
  await laptop.page.evaluate(() => observed.channels.map((channel) => channel.close()));
  await laptop.say("three");
  await laptop.say("four");
  release();
  await phone.expectChat(["one", "two", "three", "four"]);
  await expect.poll(() => studio.stdout).toBe("Laptop: one\nLaptop: three\nLaptop: four\n");
});

for (const [cause, script] of [
  ["the network allows no path", allowNoPath],
  ["WebRTC is switched off", () => delete window.RTCPeerConnection],
]) {
  test(`chat goes through the relay, once and in order, when ${cause}`, async ({ rig }) => {
    const laptop = await rig.join("Laptop");
    const phone = await rig.join("Phone", { prepare: (page) => page.addInitScript(script) });
    await laptop.expectHeadCount(2);
    const lines = Array.from({ length: 8 }, (_, n) => `line ${n}`);
    for (const line of lines) await phone.say(line);
    await laptop.expectChat(lines);
    await rig.riftAs("Studio", "chat", "from the shell").expectSuccess();
    await phone.expectChat([...lines, "from the shell"]);
    await phone.expectSealedChannels(0);
  });
}

test("what is said just before leaving still arrives", async ({ rig }) => {
  const [laptop, phone] = [await rig.join("Laptop"), await rig.join("Phone")];
  await phone.expectSealedChannels(1);
  await phone.page.getByLabel("Message").fill("goodbye");
  await expect(phone.button("Send")).toBeEnabled();
  await phone.page.evaluate(() => {
    for (const label of ["Send", "Leave"]) document.querySelector(`[aria-label=${label}]`).click();
  });
  await laptop.expectHeadCount(1);
  await laptop.expectChat(["goodbye"]);
});

test("an unsealed message from a sealed member is refused", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const studio = await rig.modified("Studio");
  await studio.send("Laptop", { chat: { text: "first" } });
  studio.sendUnsealed({ identify: { username: "Other" } });
  studio.sendUnsealed({ chat: { text: "unsealed" } });
  studio.sendUnsealed({ provide: { id: "a", kind: "file", label: "bait.txt" } });
  await studio.send("Laptop", { chat: { text: "second" } });
  await laptop.expectChat(["first", "second"]);
  await expect(laptop.tile("Studio")).toContainText("Sealed");
  await expect(laptop.file("bait.txt")).toHaveCount(0);
});

test("a member that is silent, stalls or gives a false proof is shown so, with the reason", async ({ rig }) => {
  const laptop = await rig.join("Laptop", { prepare: (page) => page.clock.install() });
  const studio = await rig.modified("Studio");
  await rig.modified("Cellar", { falseProof: true });
  await laptop.expectHeadCount(2);
  const silent = await rig.scripted();
  silent.send({ identify: { username: "Phone", features: ["sealed"] } });
  await expect(laptop.tile("Cellar")).toContainText("Broken off");

  studio.socket.pause();
  await laptop.say("anyone?");
  await laptop.show("Members");
  await expect(laptop.row("Phone")).toBeVisible();
  await laptop.page.clock.fastForward(11_000);
  for (const [name, state] of [
    ["Studio", "Stalled: it is not confirming"],
    ["Phone", "Unresponsive: it has not completed the key exchange"],
  ]) {
    for (const place of [laptop.tile(name), laptop.row(name)]) await expect(place).toContainText(state);
  }
  studio.socket.resume();
  await expect(laptop.row("Studio")).not.toContainText("Stalled");
  expect(studio.from("Laptop", "chat")).toEqual([{ text: "anyone?" }]);
});

test("a private message reaches one member, and its draft does not turn public when that one leaves", async ({
  rig,
}) => {
  const [laptop, phone, studio] = [await rig.join("Laptop"), await rig.join("Phone"), await rig.join("Studio")];
  await laptop.expectHeadCount(3);
  await laptop.writePrivatelyTo("Phone");
  await laptop.say("between us");
  await expect(laptop.chat).toHaveText(/^Youprivately to Phone.*between us$/);
  await expect(phone.chat).toHaveText(/^Laptopprivately to you.*between us/);
  await phone.press("Reply privately");
  await phone.say("agreed");
  await laptop.expectChat(["between us", "agreed"]);

  const box = laptop.page.getByLabel("Message");
  await box.fill("still private");
  await phone.press("Leave");
  await expect(laptop.alert("Nothing is sent: Phone is no longer connected")).toBeVisible();
  await box.press("Enter");
  await expect(box).toHaveValue("still private");
  await laptop.press("Write to everyone");
  await laptop.say("for all");
  await studio.expectChat(["for all"]);
});

test("a base member is marked, and a private message to it is not sent", async ({ rig }) => {
  const base = await rig.scripted();
  const laptop = await rig.join("Laptop");
  const header = laptop.page.getByRole("banner");
  await expect(header).toContainText("End-to-end encrypted");
  base.send({ identify: { username: "Phone" } });
  await expect(laptop.tile("Phone")).toContainText("Base");
  await expect(header).toContainText("Encrypted, but 1 not sealed");

  await laptop.writePrivatelyTo("Phone");
  await laptop.say("between us");
  await expect(laptop.alert("Nothing is sent: Phone has a base client")).toBeVisible();
  await expect(laptop.page.getByLabel("Message")).toHaveValue("between us");
  await laptop.press("Write to everyone");
  await laptop.say("for all");
  await base.take("chat");
  expect(base.received.filter(({ identify }) => !identify)).toEqual([{ chat: { text: "for all" } }]);
});

test("sealed_only refuses base members; a link can switch it on, but not off", async ({ rig }) => {
  const base = await rig.scripted();
  const option = (member) => member.page.getByLabel("Refuse members who cannot seal");
  const laptop = await rig.open(`/room#${SECRET}`);
  await laptop.page.getByText("Privacy options").click();
  await option(laptop).check();
  await laptop.page.goto(`${rig.url}/room#${SECRET}?username=Laptop&sealed_only=0`);
  await laptop.expectHeadCount(1);
  const phone = await rig.join("Phone", { params: "&sealed_only=1" });

  base.send({ chat: { text: "unheard" } });
  base.send({ identify: { username: "Studio" } });
  for (const member of [laptop, phone]) {
    await expect(member.tile("Studio")).toContainText("Refused: it cannot seal");
    await member.expectHeadCount(2);
  }
  await laptop.offer(rig.file("notes.txt", 1));
  await laptop.say("sealed only");
  await phone.expectChat(["sealed only"]);
  await expect(laptop.page.getByRole("banner")).toContainText("End-to-end encrypted");

  // The next `identify` comes behind anything that was sent before it.
  await laptop.page.goto(`${rig.url}/room#${SECRET}?username=Again`);
  await expect.poll(() => base.received.map(({ identify }) => identify?.username)).toContain("Again");
  expect(base.received.filter(({ identify }) => !identify)).toEqual([]);
  await phone.page.goto(`${rig.url}/room#${SECRET}`);
  await phone.page.getByText("Privacy options").click();
  await expect(option(phone), "a link's choice is not remembered").not.toBeChecked();
});

test("rift sends a base member nothing private, and with --sealed-only nothing at all", async ({ rig }) => {
  const base = await rig.scripted();
  const meet = async (name, ...args) => {
    const rift = rig.riftAs(name, ...args);
    await expect.poll(() => base.received.map(({ identify }) => identify?.username)).toContain(name);
    base.send({ identify: { username: "Phone" } });
    return rift;
  };
  await (await meet("Laptop", "chat", "--to", "Phone", "between us")).expectFailure("nothing private was sent");
  const refusing = await meet("Studio", "--sealed-only", "chat", "sealed only");
  await refusing.expectFailure("Not dealing with Phone: its client cannot seal");

  await (await meet("Tablet", "chat", "for all")).expectSuccess();
  await base.take("chat");
  expect(base.received.filter(({ identify }) => !identify)).toEqual([{ chat: { text: "for all" } }]);
});
