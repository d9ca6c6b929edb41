// What a group's members keep among themselves: the history, a call while the server is down, and the codecs.
import { expect, test } from "./rig";
import { BareMember } from "./rig/bare";
import { Cipher } from "./rig/cipher";
import { accounts, GroupServer } from "./rig/group";
import { allowNoPath } from "./rig/member";

const users = accounts({ Studio: "op", Laptop: "present", Phone: "present" });

test("history comes from members until it is cleared, and passes the server only sealed", async ({ rig }) => {
  const node = await GroupServer.start(rig, { choir: { users } });
  const proxy = await rig.startProxy();
  // With no direct path, every word has to go through the server.
  const join = (name) => BareMember.join(rig, name, { prepare: (page) => page.addInitScript(allowNoPath) });
  const [studio, laptop] = [await join("Studio"), await join("Laptop")];
  await laptop.expectPeers("Studio");
  await laptop.say("rehearsal at seven");
  await studio.expectChat("Laptop: rehearsal at seven");
  await studio.say("rehearsal at eight");
  await laptop.expectChat("Laptop: rehearsal at seven", "Studio: rehearsal at eight");
  await laptop.run(() => room.leave());
  await studio.expectPeers();

  const phone = await join("Phone");
  await phone.expectChat("Laptop, earlier: rehearsal at seven", "Studio, earlier: rehearsal at eight");
  expect(await studio.run(() => group.orders.clear())).toBeNull();
  await Promise.all([studio.expectChat(), phone.expectChat()]);
  await phone.say("rehearsal is off");
  await (await join("Laptop")).expectChat("Phone, earlier: rehearsal is off");

  // Not even a server that knew the secret could read it.
  const opened = proxy.messages(new Cipher(rig.secret));
  const records = opened.flatMap(({ sealed }) => (sealed ? Buffer.from(sealed, "base64").toString("latin1") : []));
  expect(records.length).toBeGreaterThan(20);
  const seen = [...proxy.requests, ...proxy.frames, JSON.stringify(opened), ...records, node.program.output].join("\n");
  for (const hidden of ["rehearsal", rig.secret]) expect(seen).not.toContain(hidden);
});

test("a call and its chat outlast the server, and go on with passes after its restart", async ({ rig }) => {
  const node = await GroupServer.start(rig, { choir: { users } });
  const members = [await BareMember.join(rig, "Studio"), await BareMember.join(rig, "Laptop")];
  const [studio, laptop] = members;
  const expectCall = () => Promise.all([studio.expectFrames("Laptop"), laptop.expectFrames("Studio")]);
  await Promise.all(members.map((member) => member.provide()));
  await expectCall();
  for (const member of members) await member.run(() => Object.assign(window, { first: room.peers.value[0] }) && null);
  // Laptop's password alone would not get it past this.
  expect(await studio.run(() => group.orders.lock())).toBeNull();

  await node.stop();
  for (const member of members) await member.poll(() => room.status.value).toBe("reconnecting");
  await laptop.say("meanwhile");
  await studio.expectChat("Laptop: meanwhile");
  await expectCall();
  expect(await studio.run(() => group.orders.unlock())).toBe("offline");

  await node.restart();
  for (const member of members) {
    await member.poll(() => [room.status.value, first.member.view.value.away]).toEqual(["joined", false]);
  }
  await expectCall();
  for (const member of members) {
    const facts = () => [room.members.value.length, room.peers.value[0] === first, observed.connections.length];
    expect(await member.run(facts)).toEqual([1, true, 1]);
  }
  expect(await studio.run(() => group.orders.unlock())).toBeNull();
  await (await BareMember.join(rig, "Phone")).expectChat("Laptop, earlier: meanwhile");
});

/** Runs in the page. */
function ignoreCodecs() {
  const attach = group.attach.bind(group);
  group.attach = (...parts) => {
    const hooks = attach(...parts);
    const { hear } = hooks;
    return Object.assign(hooks, {
      hear: (json, relay) => hear(json.replace(/"codecs":\[.*?\]/, '"codecs":[]'), relay),
    });
  };
}

/** Runs in the page. */
async function codecsInUse() {
  const stats = await observed.connections.at(-1)?.getStats();
  const flowing = [...(stats?.values() ?? [])].filter(
    (stat) => stat.packetsReceived > 0 && stat.type === "inbound-rtp",
  );
  return flowing.map(({ codecId }) => stats.get(codecId)?.mimeType).sort();
}

test("a call uses the group's codecs both ways, although one side ignores them, and follows a change", async ({
  rig,
}) => {
  const node = await GroupServer.start(rig, { choir: { users, codecs: ["vp9", "pcmu"] } });
  const members = [await BareMember.join(rig, "Laptop", { modify: ignoreCodecs }), await BareMember.join(rig, "Phone")];
  await Promise.all(members.map((member) => member.provide({ audio: true })));
  for (const member of members) await member.poll(codecsInUse).toEqual(["audio/PCMU", "video/VP9"]);

  node.write("choir", { users, codecs: ["av1", "opus"] });
  for (const member of members) await member.poll(codecsInUse).toEqual(["audio/opus", "video/AV1"]);
  const audioLimits = () =>
    observed.connections
      .at(-1)
      .getSenders()
      .filter(({ track }) => track?.kind === "audio")
      .map((sender) => sender.getParameters().encodings[0].maxBitrate);
  await members[1].poll(audioLimits).toEqual([32_000]);
  await Promise.all([members[0].expectFrames("Phone"), members[1].expectFrames("Laptop")]);
});

test("a tile says when no picture comes for want of a codec, until one does", async ({ rig }) => {
  function lackVp9() {
    const { getCapabilities } = RTCRtpReceiver;
    RTCRtpReceiver.getCapabilities = (kind) => {
      const all = getCapabilities(kind);
      return { ...all, codecs: all.codecs.filter(({ mimeType }) => mimeType !== "video/VP9") };
    };
  }
  const node = await GroupServer.start(rig, { choir: { users, codecs: ["vp9", "opus"] } });
  const phone = await rig.enter("Phone", { prepare: (page) => page.addInitScript(lackVp9) });
  const laptop = await rig.enter("Laptop");
  await phone.press("Camera");
  await expect(laptop.tile("Phone")).toContainText("No picture is arriving");

  node.write("choir", { users, codecs: ["vp8", "opus"] });
  await laptop.expectFrames("Phone");
  await expect(laptop.tile("Phone")).not.toContainText("No picture");
});

test("a member who is put out because the group's file broke comes back by itself", async ({ rig }) => {
  const node = await GroupServer.start(rig, { choir: { users } });
  const laptop = await BareMember.join(rig, "Laptop", { prepare: (page) => page.clock.install() });
  await laptop.provide();
  node.write("choir", "{");
  await laptop
    .poll(() => [group.refusal.value, room.provided.value.length])
    .toEqual([{ reason: "closed", message: null, retrying: true }, 0]);

  node.write("choir", { users });
  await expect.poll(async () => (await fetch(`${node.groupUrl("choir")}.status`)).status).toBe(200);
  await laptop.page.clock.fastForward(11_000);
  await laptop
    .poll(() => [group.refusal.value, room.status.value, room.access.value.mayPresent])
    .toEqual([null, "joined", true]);
});

test("a member who missed its kick does not sign in again by itself, nor get into a plain room", async ({ rig }) => {
  await GroupServer.start(rig, { choir: { users } }, { plainRooms: false });
  const studio = await BareMember.join(rig, "Studio");
  const proxy = await rig.startProxy();
  const phone = await BareMember.join(rig, "Phone");
  await studio.expectPeers("Phone");
  proxy.silenceSockets();
  await studio.decide("remove", "Phone");
  proxy.cutSockets();
  await phone.poll(() => group.refusal.value?.reason).toBe("kicked");

  await phone.run(async () => {
    const [relayUrl, keys] = [library.relayUrl(group.site), library.RoomKeys.derive("plain")];
    const identity = await library.throwawayIdentity();
    window.room = await library.Room.join({ relayUrl, keys, identity, store: library.memoryStore(), username: "" });
  });
  await phone.poll(() => room.refusal.value).toBe("only_groups");
});
