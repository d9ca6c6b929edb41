// A device's key, verification that lasts, and the warning about a verified name with another key.
import { expect, SECRET, test } from "./rig";

test("a verified member is recognised later, and another key or none under its name warns", async ({ rig }) => {
  const [laptop, phone] = [await rig.join("Laptop"), await rig.join("Phone")];
  expect(await laptop.safetyCode("Phone")).toEqual(await phone.safetyCode("Laptop"));
  await expect(laptop.tile("Phone")).toContainText("Sealed");
  await laptop.verify("Phone");

  rig.secret = "a-later-meeting";
  const later = await rig.join("Laptop", { beside: laptop });
  const same = await rig.join("Phone", { beside: phone });
  await expect(later.tile("Phone")).toContainText("Verified");
  await expect(same.tile("Laptop")).toContainText("Sealed");
  await expect(later.page.getByRole("alert")).toHaveCount(0);
  await same.press("Leave");

  const impostor = await rig.join("PHONE.", { beside: phone, params: "&throwaway_key=1" });
  await expect(later.alert("but this member has another key")).toBeVisible();
  await impostor.say("it is me");
  await impostor.offer(rig.file("notes.txt", 1));
  for (const place of [later.tile("PHONE."), later.chat, later.file("notes.txt")]) {
    await expect(place).toContainText("Not the verified key");
  }
  await impostor.press("Leave");

  const base = await rig.scripted();
  base.send({ identify: { username: "Phone" } });
  await expect(later.alert("but this member has no key")).toBeVisible();

  // Undone in the first tab, and followed by the second.
  await laptop.actOn("Phone", "Remove verification", "Sealed");
  await expect(later.page.getByText("Not the verified key")).toHaveCount(0);
});

test("two tabs that start at once share one key that cannot be extracted, and meet in one room", async ({ rig }) => {
  const start = await rig.open("/", { permissions: ["clipboard-read", "clipboard-write"] });
  const [first, second] = await Promise.all(["First", "Second"].map((name) => rig.join(name, { beside: start })));
  await first.expectHeadCount(2);
  await first.say("to myself");
  await second.expectChat(["to myself"]);
  const fingerprint = await first.fingerprint();
  expect(await second.fingerprint()).toBe(fingerprint);
  expect(await first.stored()).toEqual({
    identity: { version: 1, privateKey: ["Ed25519", false], publicKey: ["Ed25519", true] },
  });

  await second.page.reload();
  await second.openDialog("(you)");
  await second.press("Copy your fingerprint");
  await expect.poll(() => second.page.evaluate(() => navigator.clipboard.readText())).toBe(fingerprint);
});

test("a throwaway key is new each time, and is never stored", async ({ rig }) => {
  const linked = await rig.join("Laptop", { params: "&throwaway_key=1" });
  expect(await linked.stored()).toEqual({});
  const ticked = await rig.open(`/room#${SECRET}`, { beside: linked });
  await ticked.page.getByText("Privacy options").click();
  await ticked.page.getByLabel("Use a throwaway key").check();
  await ticked.press("Join");
  const usual = await rig.join("Phone", { beside: linked });
  const fingerprints = [await linked.fingerprint(), await ticked.fingerprint(), await usual.fingerprint()];
  expect(new Set(fingerprints).size).toBe(3);
});

test("without storage a member goes on with a throwaway key, is told so, and cannot host", async ({ rig }) => {
  const blockStorage = () => {
    IDBFactory.prototype.open = () => {
      throw new DOMException("", "SecurityError");
    };
  };
  const laptop = await rig.join("Laptop", { prepare: (page) => page.addInitScript(blockStorage) });
  await expect(laptop.alert("so you have a throwaway one")).toBeVisible();
  await rig.join("Phone");
  await laptop.verify("Phone");
  await laptop.page.goto(rig.url);
  await laptop.press("New hosted room");
  await expect(laptop.alert("cannot store or read a host's key")).toBeVisible();
});

test("what a later version stored is left as it is", async ({ rig }) => {
  const laptop = await rig.join("Laptop");
  const future = { identity: { version: 2 }, peers: { version: 2 } };
  await laptop.stored(future);
  await laptop.page.evaluate(() => localStorage.setItem("conclave.preferences", '{"version":2}'));
  const again = await rig.open(`/room#${SECRET}`, { beside: laptop });
  await expect(again.alert("so you have a throwaway one")).toBeVisible();
  await again.press("Join");
  await again.verify("Laptop");
  expect(await again.stored()).toEqual(future);
  expect(await again.page.evaluate(() => localStorage.getItem("conclave.preferences"))).toBe('{"version":2}');
});

for (const curve of ["X25519", "Ed25519"]) {
  test(`a browser without ${curve} is told what to do`, async ({ rig }) => {
    const lack = (missing) => {
      const { generateKey } = SubtleCrypto.prototype;
      SubtleCrypto.prototype.generateKey = function (name, ...rest) {
        return generateKey.call(this, name === missing ? "unknown" : name, ...rest);
      };
    };
    const laptop = await rig.arrive("Laptop", { prepare: (page) => page.addInitScript(lack, curve) });
    await laptop.expectHeading("This browser is too old");
  });
}

test("rift --peer deals with the one browser whose fingerprint it is given", async ({ rig }) => {
  const [laptop, phone] = [await rig.join("Laptop"), await rig.join("Phone")];
  const path = rig.file("notes.txt", 1000);
  const sender = rig.riftAs("Studio", "--peer", await laptop.fingerprint(), "send", path);
  await expect(phone.tile("Studio")).toContainText("it deals only with other keys");
  await expect(phone.file("notes.txt")).toHaveCount(0);
  await phone.expectHeadCount(2);

  const identity = rig.riftAs("Studio", "identity");
  await identity.expectSuccess();
  await expect((await laptop.openDialog("Studio")).getByTitle("Their fingerprint")).toHaveText(identity.stdout.trim());
  await laptop.press("Close");
  await laptop.show("Chat");
  await laptop.expectDownload("notes.txt", path);
  await sender.expectSuccess();
});
