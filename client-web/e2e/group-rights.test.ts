// Members hold each other to what a group's server attests, against clients that have been modified not to care.
import { throwawayIdentity } from "../src/room/identity/device-key";
import { hostedBy } from "../src/room/secret";
import { expect, SECRET, test } from "./rig";
import { BareMember, password } from "./rig/bare";
import { accounts, GroupServer } from "./rig/group";

const PRESENTING = ["track", "file"];
const WRITING = ["chat", "private chat", "reaction", "post"];
/** Whatever is not listed must not get through. No role has a use for a host's signed decision. */
const GETS_THROUGH = {
  op: [...PRESENTING, ...WRITING, "caption", "warning"],
  present: [...PRESENTING, ...WRITING],
  message: WRITING,
  observe: [],
  caption: ["caption"],
  admin: [],
};

/** Runs in the page. */
function effectsOf(role) {
  const { member, tracks, signs } = peer(role);
  const said = (text, isPrivate) =>
    room.chat.entries.value.some(
      ({ author, content, to }) => author.name === role && content === text && !!to === isPrivate,
    );
  const effects = {
    track: tracks.value.length > 0,
    file: room.files.theirs.value.some(({ name }) => name === role),
    chat: said("chat", false),
    "private chat": said("private chat", true),
    reaction: signs.reaction.value !== null,
    post: said("post", false),
    caption: group.caption.value?.from === member,
    warning: group.warnings.value.some(({ from }) => from === member),
    decision: room.mutes.value > 0 || !room.access.value.mayChat,
  };
  return Object.keys(effects).filter((action) => effects[action]);
}

test("of all that a modified client tries, exactly what its role allows gets through", async ({ rig }) => {
  const roles = Object.keys(GETS_THROUGH);
  const users = accounts({
    Laptop: "present",
    Phone: "observe",
    ...Object.fromEntries(roles.map((role) => [role, role])),
  });
  await GroupServer.start(rig, { choir: { users } });
  // All share one key, which would own the room if this were not a group.
  const identity = await throwawayIdentity();
  rig.secret = hostedBy(SECRET, identity.fingerprint);
  const laptop = await BareMember.join(rig, "Laptop");
  const key = await laptop.run(() => room.fingerprint);

  const table = {};
  let badge = null;
  for (const role of roles) {
    const member = await rig.modified("Studio", { identity, group: { name: "choir", credentials: password(role) } });
    // A library member announces no name of its own.
    await member.send("", { gate: true });
    badge ??= member.news.pass.badge;
    await member.send(
      "",
      { provide: { id: "camera", kind: "track", track_kind: "video" } },
      { provide: { id: "notes", kind: "file", label: role, size: 1 } },
      { chat: { text: "chat" } },
      { private_chat: { text: "private chat" } },
      { reaction: "👍" },
      { post: await member.post("post", role, badge) },
      { caption: "caption" },
      { warning: "warning" },
      { decisions: [await member.sign("mute", key), await member.sign("deny_chat", key)] },
      { hand: 1 },
    );
    await laptop.poll((role) => peer(role)?.signs.hand.value, role).toBe(1);
    table[role] = await laptop.run(effectsOf, role);
    if (table[role].includes("track")) expect(await member.first("", "request")).toEqual({ id: "camera" });
  }
  expect(table).toEqual(GETS_THROUGH);

  const phone = await BareMember.join(rig, "Phone");
  await phone.expectChat("op, earlier: post", "present, earlier: post", "message, earlier: post");
});

/** Runs in the page. It hears nothing from the server that would bind it, and never closes a connection or a gate. */
function ignoreAllLimits() {
  const attach = group.attach.bind(group);
  group.attach = (...parts) => {
    const hooks = attach(...parts);
    const { hear, parse } = hooks;
    return Object.assign(hooks, {
      hear: async (json, relay) => {
        const { refused, muted, attested } = JSON.parse(json).group;
        if (refused) hooks.holdsBack = () => true;
        else if (!muted && !(group.own.value && attested?.visit === group.own.value.visit)) await hear(json, relay);
      },
      parse: (json) => (json === '{"gate":false}' ? null : parse(json)),
    });
  };
  RTCPeerConnection.prototype.close = () => {};
  Object.defineProperty(RTCDataChannel.prototype, "onclose", { set() {} });
}

test("a modified client in a call is muted, silenced and kicked against its will", async ({ rig }) => {
  await GroupServer.start(rig, { choir: { users: accounts({ Studio: "op", Laptop: "present", Phone: "present" }) } });
  const studio = await BareMember.join(rig, "Studio");
  const laptop = await BareMember.join(rig, "Laptop");
  const phone = await BareMember.join(rig, "Phone", { modify: ignoreAllLimits });
  await Promise.all([laptop.provide(), phone.provide({ audio: true })]);
  await Promise.all([laptop.expectFrames("Phone"), phone.expectFrames("Laptop")]);
  const expectTracks = (...kinds) =>
    laptop.poll(() => peer("Phone").tracks.value.map(({ kind }) => kind)).toEqual(kinds);
  await expectTracks("audio", "video");

  await studio.decide("mute", "Phone");
  await expectTracks("video");
  await studio.decide("deny_present", "Phone");
  await expectTracks();
  const directions = () =>
    observed.connections.flatMap((rtc) => rtc.getTransceivers().map((one) => one.currentDirection)).join();
  await laptop.poll(directions).not.toContain("recv");
  expect(await phone.run(() => room.provided.value.length)).toBe(2);
  // Its client goes on offering what it never withdrew, so only a recap can bring that back.
  await studio.decide("allow_present", "Phone");
  await laptop.expectFrames("Phone");
  await phone.say("before");
  for (const member of [laptop, studio]) await member.expectChat("Phone: before");
  await studio.expectFrames("Laptop");

  await studio.decide("remove", "Phone");
  await Promise.all([laptop.expectPeers("Studio"), studio.expectPeers("Laptop")]);
  for (const { browser } of [laptop, studio])
    expect((await browser.connectionStates()).sort()).toEqual(["closed", "connected"]);
  await phone.say("after");
  await laptop.say("not for Phone");
  // By then, all that was under way has landed.
  await studio.expectFrames("Laptop");
  const packets = async () => (await phone.browser.stats("inbound-rtp", "video")).map((stat) => stat.packetsReceived);
  const before = await packets();
  await studio.expectFrames("Laptop", 10);
  expect([before.length, await packets()]).toEqual([1, before]);
  await phone.expectPeers("Laptop", "Studio");
  await phone.expectChat("Phone: before", "Phone: after");
  for (const member of [laptop, studio]) await member.expectChat("Phone: before", "Laptop: not for Phone");
});
