// What hosts decide about those who are in, and how everyone enforces it against a guest that will not comply.
import { expect, test } from "./rig";

const track = (id, kind) => ({ provide: { id, kind: "track", track_kind: kind } });

/** Admitted, and with its gate open to each of `members`. */
async function modifiedGuest(rig, host, ...members) {
  const guest = await rig.modified("Cellar");
  await host.press("Admit Cellar");
  for (const { name } of [host, ...members]) {
    await guest.send(name, { decisions: [] }, { gate: true });
    await guest.first(name, "gate");
  }
  return guest;
}

test("a host mutes one or all, and each can switch on again itself", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.guest("Phone", laptop);
  const studio = rig.riftAs("Studio", "chat");
  await laptop.press("Admit Studio", "Microphone");
  await phone.press("Camera");
  const muteAll = () => laptop.press("Members", "Mute all", "Chat and files");
  for (const mute of [() => laptop.actOn("Phone", "Mute"), muteAll]) {
    await phone.press("Microphone");
    await expect(phone.alert("A host muted you")).toBeHidden();
    await laptop.expectVoices(1);
    await mute();
    await expect(phone.alert("A host muted you")).toBeVisible();
    await expect(laptop.tile("Phone").getByLabel("Muted")).toBeVisible();
    expect(await phone.liveCaptures()).toBe(1);
  }
  await phone.expectVoices(1);
  await laptop.expectFrames("Phone");
  await laptop.actOn("Studio", "Mute");
  studio.type("a mute does not silence chat");
  await phone.expectChat(["a mute does not silence chat"]);
});

test("presenting and chat are withdrawn from a browser guest, and restored", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.guest("Phone", laptop);
  await phone.press("Camera");
  await laptop.expectFrames("Phone");
  await phone.offer(rig.endlessFile("endless.bin"));
  await laptop.startDownload("endless.bin");
  await laptop.expectBytesFlowing("endless.bin");

  await laptop.actOn("Phone", "Withdraw presenting", "May not present");
  await expect(laptop.alert("The sender was removed, or has lost the right to present.")).toBeVisible();
  await expect(laptop.page.locator("video")).toHaveCount(0);
  await expect(phone.alert("withdrawn your right to present")).toBeVisible();
  for (const name of ["Microphone", "Camera", "Share screen", "Offer a file"])
    await expect(phone.button(name)).toBeDisabled();
  expect(await phone.liveCaptures()).toBe(0);
  await laptop.actOn("Phone", "Withdraw chat", "May not chat");
  await expect(phone.alert("withdrawn your right to chat")).toBeVisible();
  await expect(phone.page.getByLabel("Message")).toBeDisabled();

  await laptop.actOn("Phone", "Restore presenting");
  await laptop.actOn("Phone", "Restore chat");
  await phone.press("Camera");
  await phone.say("back");
  await laptop.expectFrames("Phone");
  await laptop.expectChat(["back"]);
});

test("presenting and chat are withdrawn from rift, and restored", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const listener = rig.riftAs("Studio", "chat");
  await laptop.press("Admit Studio");
  await laptop.actOn("Studio", "Withdraw chat", "May not chat");
  await laptop.actOn("Studio", "Withdraw presenting", "May not present");
  const path = rig.file("notes.txt", 1000);
  await rig.riftAs("Studio", "chat", "unheard").expectFailure("hosts do not allow");
  await rig.riftAs("Studio", "send", path).expectFailure("hosts do not allow");

  await laptop.expectHeadCount(2);
  await laptop.actOn("Studio", "Restore chat");
  await laptop.actOn("Studio", "Restore presenting");
  await laptop.say("go on");
  await listener.expectOutput("Laptop: go on");
  listener.type("back");
  await laptop.expectChat(["go on", "back"]);
  const sender = rig.riftAs("Studio", "send", path);
  await laptop.expectDownload("notes.txt", path);
  await sender.expectSuccess();
});

test("another guest enforces a mute and withdrawn rights on one that ignores them", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.guest("Phone", laptop);
  const cellar = await modifiedGuest(rig, laptop, phone);
  const file = (id) => ({ provide: { id, kind: "file", label: id } });
  await cellar.send("Phone", track("voice", "audio"), track("face", "video"), file("first.txt"));
  await phone.press("Download first.txt");
  const stopped = () => cellar.from("Phone", "request_stop").map(({ id }) => id);
  await expect.poll(() => cellar.from("Phone", "request").length).toBe(3);

  await laptop.actOn("Cellar", "Mute");
  await expect.poll(stopped).toEqual(["voice"]);
  await expect(phone.tile("Cellar").getByLabel("Muted")).toBeVisible();
  await laptop.actOn("Cellar", "Withdraw chat");
  await laptop.actOn("Cellar", "Withdraw presenting");
  await expect.poll(stopped).toEqual(["voice", "face", "first.txt"]);
  await expect(phone.alert("Download failed")).toBeVisible();

  await cellar.send("Phone", file("second.txt"), { chat: { text: "unheard" } }, { private_chat: { text: "unheard" } });
  await laptop.say("after");
  await phone.expectChat(["after"]);
  await expect(phone.file("second.txt")).toHaveCount(0);
});

test("a co-host acts with the owner gone, until it is dismissed", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.guest("Phone", laptop);
  await phone.show("Members");
  await expect(phone.row("Laptop")).toContainText("Host");
  await expect(phone.button("Mute all")).toHaveCount(0);
  await phone.show("Chat");
  await laptop.actOn("Phone", "Make co-host", "Co-host");
  await phone.expectSealedChannels(1);
  await laptop.press("Leave");
  await phone.expectHeadCount(1);
  expect(await phone.connectionStates()).toEqual(["closed"]);

  const tablet = await rig.guest("Tablet", phone);
  const studio = rig.riftAs("Studio", "chat");
  await phone.press("Admit Studio");
  await tablet.expectHeadCount(3);
  await phone.actOn("Studio", "Ban");
  await studio.expectFailure("banned");

  await laptop.press("Go back in", "Join");
  for (const member of [laptop, tablet]) await member.expectHeadCount(3);
  await laptop.actOn("Phone", "Dismiss as co-host");
  await phone.show("Members");
  await expect(phone.row("(you)")).not.toContainText("Co-host");
  await expect(phone.button("Mute all")).toHaveCount(0);
  await tablet.say("still in");
  await laptop.expectChat(["still in"]);
  await rig.riftAs("Studio", "chat", "unheard").expectFailure("banned");
});

test("a guest's own removals do nothing, and once removed it receives nothing more from anyone", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.guest("Phone", laptop);
  const studio = rig.riftAs("Studio", "chat");
  await laptop.press("Admit Studio");
  const others = ["Laptop", "Phone", "Studio"];
  const cellar = await modifiedGuest(rig, laptop, phone, { name: "Studio" });

  // It watches the other guest's camera, with WebRTC borrowed from a blank page.
  await phone.press("Camera");
  const request = { request: { id: (await cellar.first("Phone", "provide")).id } };
  await cellar.send("Phone", request);
  const { page } = await rig.open("/");
  const answer = await page.evaluate(
    async (sdp) => {
      window.rtc = new RTCPeerConnection();
      await rtc.setRemoteDescription({ type: "offer", sdp });
      await rtc.setLocalDescription();
      await new Promise((resolve) => rtc.addEventListener("icecandidate", resolve, { once: true }));
      return rtc.localDescription.sdp;
    },
    await cellar.first("Phone", "offer"),
  );
  await cellar.send("Phone", { answer });
  const stat = (type, field) =>
    page.evaluate(
      async ([type, field]) => [...(await rtc.getStats()).values()].find((s) => s.type === type)?.[field],
      [type, field],
    );
  await expect.poll(async () => (await stat("inbound-rtp", "framesDecoded")) ?? 0).toBeGreaterThan(0);

  const decisions = await Promise.all(others.map((name) => cellar.sign("remove", cellar.keyOf(name))));
  for (const name of others) await cellar.send(name, { decisions }, { chat: { text: "heard" } });
  for (const member of [laptop, phone]) await member.expectHeadCount(4);
  await studio.expectOutput("Cellar: heard");

  await laptop.actOn("Cellar", "Remove");
  for (const name of others) await expect.poll(() => cellar.from(name, "gate")).toEqual([true, false]);
  await expect.poll(() => stat("transport", "dtlsState")).toBe("closed");
  const seen = others.map((name) => cellar.all(name).length);
  for (const name of others) await cellar.send(name, { gate: true }, request, { chat: { text: "unheard" } });
  await laptop.say("one");
  await laptop.offer(rig.file("notes.txt", 1));
  await phone.expectChat(["heard", "one"]);
  await phone.say("two");
  await studio.expectOutput("Phone: two");
  studio.type("three");
  for (const member of [laptop, phone]) await member.expectChat(["heard", "one", "two", "three"]);
  expect(studio.stdout).not.toContain("unheard");

  // Even outsiders are told of the door, and that comes behind anything that was sent before it.
  await laptop.setDoor("Locked");
  for (const [index, name] of others.entries()) {
    await expect.poll(() => cellar.all(name).slice(seen[index])).toMatchObject([{ decisions: [{ action: "lock" }] }]);
  }
});
