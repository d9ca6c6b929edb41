// Outages: the relay goes away, signalling alone is cut, or the whole network drops or changes.
import { expect, test } from "./rig";
import { allowNoPath } from "./rig/member";
import { Turn } from "./rig/turn";

const GOES_ON = "Your calls and chat go on";
const SMALL = "&video_resolution=320";

/** Marks the tile's video, which a tile that was made anew would lack. */
const mark = (member, name) =>
  member
    .tile(name)
    .locator("video")
    .evaluate((video) => video.toggleAttribute("kept"));
const expectKept = (member, name) => expect(member.tile(name).locator("video[kept]")).toBeVisible();

test("a call outlasts the server, and keeps its connection when ids are dealt anew", async ({ rig }) => {
  const [first, second] = [await rig.startProxy(), await rig.startProxy()];
  rig.url = first.url;
  const laptop = await rig.join("Laptop", { params: SMALL });
  rig.url = second.url;
  const phone = await rig.join("Phone", { params: SMALL });
  // It has no channel, so its chat must wait for the relay.
  const cellar = await rig.join("Cellar", { prepare: (page) => page.addInitScript(allowNoPath) });
  const notes = rig.file("notes.txt", 1000);
  await laptop.press("Camera");
  await laptop.offer(notes);
  await phone.expectFrames("Laptop");
  await mark(phone, "Laptop");
  await cellar.expectHeadCount(3);

  const bind = new URL(rig.server.url).host;
  await rig.server.stop("SIGTERM");
  for (const member of [laptop, phone]) await expect(member.alert(GOES_ON)).toBeVisible();
  await expect(cellar.alert("nobody can see or hear you")).toBeVisible();
  await phone.press("Camera");
  await phone.say("during");
  await laptop.expectChat(["during"]);
  await Promise.all([phone.expectFrames("Laptop"), laptop.expectFrames("Phone")]);

  // The first to have come is the last to be back, so every id now belongs to someone else.
  first.refusesSockets = true;
  await rig.startServer({ bind });
  for (const member of [phone, cellar]) await expect(member.alert("server was lost")).toHaveCount(0);
  first.refusesSockets = false;
  await laptop.page.evaluate(() => dispatchEvent(new Event("online")));
  await expect(laptop.alert("server was lost")).toHaveCount(0);
  await cellar.expectChat(["during"]);
  await cellar.say("after");
  for (const member of [laptop, phone]) {
    await member.expectChat(["during", "after"]);
    await expect(member.tiles).toHaveCount(3);
    expect(await member.connectionStates()).toHaveLength(2);
  }
  await expectKept(phone, "Laptop");
  await phone.expectFrames("Laptop");
  await phone.expectDownload("notes.txt", notes);

  await laptop.page.close();
  await expect(phone.tiles).toHaveCount(2);
});

test("when only one member's signalling is cut, two tabs with one key and name each keep their call", async ({
  rig,
}) => {
  const laptop = await rig.join("Laptop", { params: "&webrtc_debug=1" });
  const base = await rig.scripted();
  base.send({ identify: { username: "Base" } });
  const proxy = await rig.startProxy();
  const one = await rig.join("Phone");
  const two = await rig.join("Phone", { beside: one });
  await laptop.expectSealedChannels(2);
  await one.expectSealedChannels(2);

  proxy.refusesSockets = true;
  proxy.cutSockets();
  await expect(one.alert(GOES_ON)).toBeVisible();
  await one.say("one");
  await two.expectChat(["one"]);
  await laptop.expectHeadCount(4);
  const away = laptop.page.getByText("connected, off the relay");
  await expect(away).toHaveCount(2);
  proxy.refusesSockets = false;
  await expect(away).toHaveCount(0);

  // With the channels closed, this arrives only if each session has found its own tab again.
  await laptop.page.evaluate(() => observed.channels.map((channel) => channel.close()));
  await laptop.say("two");
  for (const tab of [one, two]) await tab.expectChat(["one", "two"]);
  await laptop.expectHeadCount(4);
  expect(await laptop.connectionStates()).toHaveLength(2);
  expect(new Set(base.received.flatMap(Object.keys))).toEqual(new Set(["identify", "chat"]));
});

test("the page's further parts are not asked for during an outage, and then are there for the next", async ({
  rig,
}) => {
  const [failed, loaded] = [[], []];
  const prepare = (page) =>
    page
      .on("requestfailed", (request) => failed.push(request.url()))
      .on("requestfinished", (request) => loaded.push(request.url()))
      .clock.install();
  const laptop = await rig.join("Laptop", { prepare });
  const bind = new URL(rig.url).host;
  await rig.server.stop("SIGTERM");
  await expect(laptop.alert("server was lost")).toBeVisible();
  failed.length = 0;
  await laptop.page.clock.fastForward(10_000);
  await rig.startServer({ bind });
  expect(failed.filter((url) => url.includes("/assets/"))).toEqual([]);

  await expect(laptop.alert("server was lost")).toBeHidden();
  await laptop.page.clock.fastForward(10_000);
  await expect.poll(() => loaded.join()).toContain("invite-dialog");
  await rig.server.stop("SIGTERM");
  await laptop.press("Invite");
  await expect(laptop.button("Copy invite link")).toBeVisible();
});

test("rift comes back as a new member, and leaves no ghost", async ({ rig }) => {
  const studio = rig.riftAs("Studio", "chat");
  const proxy = await rig.startProxy();
  const laptop = await rig.join("Laptop");
  await laptop.expectSealedChannels(1);
  proxy.cutSockets();
  await expect.poll(() => laptop.connectionStates()).toEqual(["closed", "connected"]);
  await expect(laptop.tiles).toHaveCount(2);
  studio.type("still here");
  await laptop.expectChat(["still here"]);
});

test("a removal is enforced while the server is down", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const [phone, studio] = [await rig.guest("Phone", laptop, { params: SMALL }), await rig.guest("Studio", laptop)];
  await phone.press("Camera");
  await studio.expectFrames("Phone");
  await laptop.expectSealedChannels(2);
  await rig.server.stop("SIGTERM");
  await expect(laptop.alert(GOES_ON)).toBeVisible();

  await laptop.say("/remove Studio");
  await expect.poll(async () => (await phone.connectionStates()).sort()).toEqual(["closed", "connected"]);
  await laptop.expectFrames("Phone");
  await rig.startServer({ bind: new URL(rig.url).host });
  await studio.expectHeading("A host removed you");
  await phone.expectHeadCount(2);
});

test("through TURN: a hidden address, a poor path, a drop and a change of network", async ({ rig }) => {
  const turn = await Turn.start(rig);
  const laptop = await rig.join("Laptop", { params: SMALL });
  const proxy = await rig.startProxy();
  const phone = await rig.join("Phone", { params: `${SMALL}&turn_only=1` });
  const bothWays = async () => {
    await expect(laptop.tile("Phone")).toContainText("Relayed");
    await expect(phone.tile("Laptop")).toContainText("Relayed");
    await Promise.all([laptop.expectFrames("Phone"), phone.expectFrames("Laptop")]);
    for (const member of [laptop, phone]) await expect(member.tiles).toHaveCount(2);
  };
  for (const member of [laptop, phone]) await member.press("Camera");
  await phone.press("Microphone");
  await bothWays();
  expect(new Set((await laptop.stats("remote-candidate")).map(({ address }) => address))).toEqual(
    new Set(["127.0.0.1"]),
  );
  expect(await laptop.page.evaluate(() => observed.connections[0].remoteDescription.sdp)).not.toMatch(
    /typ (host|srflx)/,
  );
  await laptop.say("/relay-test");
  await expect(laptop.page.getByText("The server is connected. Its TURN server works")).toBeVisible();
  await mark(laptop, "Phone");

  turn.loss = 0.3;
  await expect(laptop.tile("Phone")).toContainText("Poor connection");
  turn.loss = 1;
  await expect(laptop.tile("Phone")).toContainText("Reconnecting…");
  turn.loss = 0;
  await bothWays();

  // Neither end is told: the old socket and the old path just go quiet.
  proxy.silenceSockets();
  turn.changeAddresses();
  await expect(laptop.tile("Phone")).toContainText("Reconnecting…");
  await phone.say("sent meanwhile");
  await laptop.expectChat(["sent meanwhile"]);
  await bothWays();
  await expectKept(laptop, "Phone");
  await phone.show("Members");
  await expect(phone.row(/./)).toHaveText([/Phone \(you\)/, /Laptop/]);
  for (const member of [laptop, phone]) expect((await member.connectionStates())[0]).toBe("connected");
});

test("after so long a drop that the server and the peer have given up, the call is back without a reload", async ({
  rig,
}) => {
  const turn = await Turn.start(rig);
  const prepare = (page) => page.clock.install();
  const laptop = await rig.join("Laptop", { params: SMALL, prepare });
  const proxy = await rig.startProxy();
  const phone = await rig.join("Phone", { params: `${SMALL}&turn_only=1` });
  for (const member of [laptop, phone]) await member.press("Camera");
  await Promise.all([laptop.expectFrames("Phone"), phone.expectFrames("Laptop")]);

  turn.loss = 1;
  proxy.refusesSockets = true;
  proxy.cutSockets();
  await expect(phone.alert("nobody can see or hear you")).toBeVisible();
  await expect(laptop.tile("Phone")).toContainText("Reconnecting…");
  await laptop.page.clock.fastForward(20_000);
  await expect(laptop.tiles).toHaveCount(1);

  turn.loss = 0;
  proxy.refusesSockets = false;
  await phone.page.evaluate(() => dispatchEvent(new Event("online")));
  await laptop.expectFrames("Phone");
  await expect(phone.tile("Laptop")).toContainText("Relayed");
  await phone.expectFrames("Laptop");
  for (const member of [laptop, phone]) await expect(member.tiles).toHaveCount(2);
});

test("a tile says why there is no call, and a connection that was destroyed is replaced", async ({ rig }) => {
  await rig.startServer({ config: rig.file("direct.toml", "[turn]\nenabled = false\n") });
  const laptop = await rig.join("Laptop", { params: SMALL });
  const phone = await rig.join("Phone", { params: "&turn_only=1" });
  await laptop.press("Camera");
  await expect(phone.tile("Laptop")).toContainText("you hide your address, and this site has no TURN server");
  await phone.say("/relay-test");
  await expect(phone.page.getByText("It names no TURN server")).toBeVisible();
  await phone.set("turn_only", false);
  await expect(phone.tile("Laptop")).toContainText("Direct");
  await phone.expectFrames("Laptop");

  await phone.page.evaluate(() => observed.connections[0].close());
  await expect.poll(() => phone.connectionStates()).toEqual(["closed", "connected"]);
  await phone.expectFrames("Laptop");
  await expect(phone.tiles).toHaveCount(2);
});
