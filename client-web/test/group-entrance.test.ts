// Signing in, being refused, coming back and leaving, and the orders in between.
import { expect, onTestFinished, test, vi } from "vitest";
import { Entrance } from "../src/room/group/entrance";
import { MockServer, peerOf, rights, until } from "./group-mock";

const PASSWORD = { password: { username: "Phone", password: "" } };
const signIns = ({ requests }) => requests.flatMap(({ enter }) => enter?.credentials ?? []);
const orders = ({ requests }) => requests.flatMap(({ order }) => order?.order ?? []);
const untilJoined = ({ room }) => until(() => expect(room.status.value).toBe("joined"));

test.each([
  ...["closed", "not_yet_open", "locked", "full", "no_operator"].map((reason) => [reason, 9000, "pass"]),
  ["too_many_attempts", 15_000, "pass"],
  ["replaced", null, "pass"],
  ...["kicked", "banned", "withdrawn", "wrong_password", "expired", "moved", "other"].map((reason) => [
    reason,
    null,
    null,
  ]),
])("after %s the next attempt waits %s ms, with the pass %s", (reason, wait, pass) => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const connect = vi.fn();
  const entrance = new Entrance(PASSWORD, "pass", connect);
  entrance.refused(reason, null);
  expect([entrance.refusal.value, entrance.pass.value]).toEqual([
    { reason, message: null, retrying: wait !== null },
    pass,
  ]);
  vi.advanceTimersByTime(wait === null ? 3_600_000 : wait - 1);
  expect([entrance.holdsBack, connect.mock.calls.length]).toEqual([true, 0]);
  vi.advanceTimersByTime(2001);
  expect([entrance.holdsBack, connect.mock.calls.length]).toEqual(wait === null ? [true, 0] : [false, 1]);
});

test("a group that has moved can lead only to a web address", () => {
  const entrance = new Entrance(PASSWORD, null, () => {});
  const lead = (address) => entrance.refused("moved", address) && entrance.refusal.value.message;
  expect(["https://example.org/group/a/", "javascript:alert(1)"].map(lead)).toEqual([
    "https://example.org/group/a/",
    null,
  ]);
});

test("a wrong password is not tried again, even when the network changes, until there is another", async () => {
  const server = new MockServer();
  server.refusalFor = ({ password }) => password && { reason: "wrong_password", message: null };
  const phone = await server.arrive("Phone");
  await until(() => expect(phone.group.refusal.value).toMatchObject({ reason: "wrong_password", retrying: false }));
  phone.room.networkChanged();
  expect([server.sockets, phone.room.access.value.standing]).toEqual([1, "waiting"]);

  const token = { token: { token: "abc", username: "" } };
  phone.group.retry(token);
  expect(phone.group.refusal.value).toBeNull();
  await untilJoined(phone);
  expect(signIns(server)).toEqual([PASSWORD, token]);
});

test("a lost socket is followed by the latest pass, and a bad pass by the password, and peers stay", async () => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone")];
  const peer = peerOf(phone, laptop);
  const refusals = [];
  phone.group.refusal.subscribe((refusal) => refusal && refusals.push(refusal));
  server.tell(phone, { pass: { pass: "renewed", now: Date.now(), badge: null } });
  server.refusalFor = ({ pass }) => pass && { reason: "bad_pass", message: null };
  server.cut(phone);
  await until(() => expect(signIns(server).slice(1)).toEqual([PASSWORD, { pass: "renewed" }, PASSWORD]));
  await untilJoined(phone);
  await until(() => expect(peer.member.view.value.away).toBe(false));
  expect([peerOf(phone, laptop) === peer, refusals]).toEqual([true, []]);
});

test("a bad pass with nothing to fall back on is a refusal, and is forgotten", async () => {
  const server = new MockServer();
  server.refusalFor = () => ({ reason: "bad_pass", message: null });
  const { group } = await server.arrive("Phone", [], { credentials: null, pass: "stale" });
  await until(() => expect([group.refusal.value?.reason, group.pass.value]).toEqual(["bad_pass", null]));
  group.retry();
  expect([group.refusal.value.reason, server.sockets]).toEqual(["bad_pass", 1]);
});

test("a refusal during a visit ends peers, tracks and files, and the same room can come back", async () => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone")];
  const { room, group } = phone;
  room.provideTrack({ kind: "audio" }, "Microphone");
  room.provideFile(new File(["x"], "notes.txt"));
  server.putOut(phone, "from_a_later_release", "Not\u202e now");
  await until(() => expect([room.members.value, laptop.room.members.value]).toEqual([[], []]));
  expect(group.refusal.value).toEqual({ reason: "other", message: "Not\ufffd now", retrying: false });
  expect([room.provided.value, room.files.ours.value, group.own.value, room.say("x")]).toEqual([
    [],
    [],
    null,
    "not_allowed",
  ]);

  group.retry();
  await until(() => expect([peerOf(phone, laptop), peerOf(laptop, phone)]).not.toContain(undefined));
  expect(room.access.value).toMatchObject({ standing: "admitted", mayPresent: true });
});

test.each([
  [undefined, ["leave"], null],
  [{ mayReturn: true }, [], "pass 2"],
])("leaving with %j sends %j behind the last chat, and leaves the pass %j", async (how, sent, pass) => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone")];
  phone.room.say("goodbye");
  phone.room.leave(how);
  await until(() => expect(laptop.room.members.value).toEqual([]));
  expect([server.requests.slice(2), phone.group.pass.value]).toEqual([sent, pass]);
  expect(laptop.room.chat.entries.value).toMatchObject([{ content: "goodbye" }]);
});

test("a host's decisions become orders about one visit, or about each visit of the key", async () => {
  const server = new MockServer();
  const studio = await server.join("Studio", ["op"]);
  const [one, twin] = [await server.join("Phone", [], { key: 9 }), await server.join("Phone", [], { key: 9 })];
  const [subject, { visit }, { member }] = [twin.identity.fingerprint, twin, peerOf(studio, twin)];
  for (const [action, order] of Object.entries({
    remove: { kick: { visit, message: null } },
    ban: { ban: { visit } },
    mute: { mute: { visit } },
    deny_present: { withdraw: { visit, right: "present" } },
    allow_present: { grant: { visit, right: "present" } },
    deny_chat: { withdraw: { visit, right: "message" } },
    allow_chat: { grant: { visit, right: "message" } },
    dismiss: { withdraw: { visit, right: "op" } },
    appoint: { grant: { visit, right: "op" } },
  })) {
    server.requests = [];
    expect([await studio.room.decide({ action, subject }, member), orders(server)]).toEqual([null, [order]]);
  }

  server.requests = [];
  for (const action of ["lock", "unlock", "mute_all"]) expect(await studio.room.decide({ action })).toBeNull();
  expect(await studio.room.decide({ action: "mute", subject })).toBeNull();
  for (const decision of [
    { action: "open_door" },
    { action: "admit", subject },
    { action: "ban", subject: "ab".repeat(16) },
  ]) {
    expect(await studio.room.decide(decision)).toBe("not_allowed");
  }
  const mutes = [one, twin].map(({ visit }) => ({ mute: { visit } }));
  expect(orders(server)).toEqual([{ lock: { message: null } }, "unlock", "mute_all", ...mutes]);
});

test("each order gets its own outcome, and none waits for a server that is gone", async () => {
  const server = new MockServer();
  const studio = await server.join("Studio", ["op", "token"]);
  const { orders: give } = studio.group;
  const invitation = { token: "abc", username: "Pho\nne", rights: rights("message"), expires: 5, issuer: null };
  server.outcomeOf = (order) =>
    ({ list_bans: { bans: "no list" }, clear: { failed: "not_stored" }, mute_all: { failed: "not_allowed" } })[order] ??
    (order === "unlock" ? null : { invitation });

  const unanswered = give.unlock();
  const outcomes = [
    give.revoke("https://site.test/group/choir/?token=abc#secret"),
    give.listBans(),
    give.clear(),
    give.muteAll(),
  ];
  expect(await Promise.all(outcomes)).toEqual([
    { ...invitation, username: "Pho\ufffdne" },
    "invalid",
    "not_stored",
    "not_allowed",
  ]);
  expect(give.unstored.value).toBe(true);
  const unsendable = [
    give.revoke("https://site.test/group/choir/#secret"),
    give.invite({ seconds: 2 ** 32 }),
    give.reinvite("abc", 0.5),
  ];
  expect(await Promise.all(unsendable)).toEqual(Array(3).fill("invalid"));
  expect(orders(server)).toEqual(["unlock", { revoke: { token: "abc" } }, "list_bans", "clear", "mute_all"]);

  server.crash();
  expect([await unanswered, await give.lock(), await studio.room.decide({ action: "lock" })]).toEqual(
    Array(3).fill("offline"),
  );
});
