// Whom a member links with, and with which rights, in whatever order the server's words and the peer's proof arrive.
import { expect, test } from "vitest";
import { patience, RETURN_MS } from "../src/room/membership/absence";
import { flush, lines, MockServer, peerOf, rights, until } from "./group-mock";

const AUDIO = { kind: "audio" };
const VIDEO = { kind: "video", getSettings: () => ({}) };

const views = ({ room }) => room.members.value.map(({ view }) => view.value);
const labels = (client, other) => peerOf(client, other).tracks.value.map(({ label }) => label);
const offers = ({ room }) => room.files.theirs.value.map(({ name }) => name);

test.each(Array.from({ length: 12 }, (_, seed) => seed))(
  "late attestations end in the same links and rights (seed %i)",
  async (seed) => {
    let state = seed + 1;
    const below = (bound) => {
      state = (state * 48271) % 2147483647;
      return state % bound;
    };
    const server = new MockServer();
    // Each client's news of the others keeps its order, but falls behind the forwarded packets by chance.
    const held = new Map();
    server.distort = (attested, to, subject) => {
      if (to === subject) return attested;
      held.set(to, [...(held.get(to) ?? []), attested]);
      return null;
    };
    const release = (chance) => {
      for (const [to, queue] of held)
        if (queue.length > 0 && below(chance) === 0) server.tell(to, { attested: queue.shift() });
    };
    server.forwarded = () => release(1 + 3 * seed);

    const clients = [];
    for (const name of ["Laptop", "Phone", "Studio"])
      clients.push(await server.arrive(name, [], { key: 1 + below(2) }));
    await until(() => expect(clients.map(({ room }) => room.status.value)).toEqual(Array(3).fill("joined")));
    for (const client of clients) {
      client.rights = rights("present", ...(below(2) ? ["op"] : []));
      server.attest(client);
      await until(() => expect(client.room.access.value.mayPresent).toBe(true));
      client.room.provideTrack(AUDIO, client.name);
    }
    await until(() => {
      release(1);
      for (const [one, other] of clients.flatMap((one) =>
        clients.filter((other) => other !== one).map((other) => [one, other]),
      )) {
        expect(peerOf(one, other).member.view.value).toMatchObject({
          name: other.name,
          access: { host: other.rights.op },
        });
        expect(labels(one, other)).toEqual([other.name]);
      }
    });
  },
);

test.each([
  ["no attestation", () => null],
  [
    "the attestation of another key at its id",
    (attested, laptop) => ({ ...attested, key: laptop.identity.fingerprint }),
  ],
  ["its key attested at another id", (attested) => ({ ...attested, id: 99 })],
  ["its key attested as away", (attested) => ({ ...attested, id: null })],
])("a peer with the secret and %s is not linked until the right one comes", async (_, distort) => {
  const server = new MockServer();
  const laptop = await server.join("Laptop");
  laptop.room.provideTrack(AUDIO, "Microphone");
  laptop.room.say("before");
  server.distort = (attested, to, subject) =>
    to === laptop && subject !== laptop ? distort(attested, laptop) : attested;
  const phone = await server.arrive("Phone");
  await until(() =>
    expect(views(laptop)).toMatchObject([{ presence: "apart", fingerprint: phone.identity.fingerprint }]),
  );
  await until(() => expect(views(phone)).toMatchObject([{ presence: "pending", attestation: { name: "Laptop" } }]));
  expect(views(laptop)[0].name).not.toContain("own word");
  expect([laptop.room.peers.value, phone.room.peers.value, lines(phone)]).toEqual([[], [], []]);

  server.distort = (attested) => attested;
  server.attest(phone);
  await until(() => expect([labels(phone, laptop), lines(phone)]).toEqual([["Microphone"], ["Laptop: before"]]));
});

test("the attested name replaces the announced one, for ourselves too, and is made inert", async () => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Pho\u202ene")];
  const nameless = await server.join("");
  expect(views(laptop).map(({ name }) => name)).toEqual(["Pho\ufffdne", "Unnamed"]);
  expect([phone.room.username, nameless.room.username]).toEqual(["Pho\ufffdne", ", by its own word"]);
  phone.room.say("hello");
  await flush(phone, laptop);
  const studio = await server.join("Studio");
  await until(() => expect(lines(studio)).toEqual(["Pho\ufffdne: hello"]));
});

test("a peer that believes in rights that it has lost is not heard, and a recap brings its offers back", async () => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone")];
  phone.room.provideTrack(VIDEO, "Camera").detail.value = true;
  phone.room.provideFile(new File(["x"], "notes.txt"));
  await until(() => expect([labels(laptop, phone), offers(laptop)]).toEqual([["Camera"], ["notes.txt"]]));

  phone.rights = rights();
  server.attest(phone, [laptop]);
  await until(() => expect([labels(laptop, phone), offers(laptop)]).toEqual([[], []]));
  phone.room.provideTrack(AUDIO, "Microphone");
  phone.room.say("unheard");
  await flush(phone, laptop);
  expect([labels(laptop, phone), lines(laptop)]).toEqual([[], []]);

  // Twice, since the second recap must wait rather than be lost.
  for (const granted of [["present"], [], ["present"]]) {
    phone.rights = rights(...granted);
    server.attest(phone, [laptop]);
    const expected = granted.length > 0 ? [["Camera", "Microphone"], ["notes.txt"]] : [[], []];
    await until(() => expect([labels(laptop, phone), offers(laptop)]).toEqual(expected));
  }
  expect(peerOf(laptop, phone).tracks.value[0].detail.value).toBe(true);
});

test("a visit that departs is cut off although its socket stays, and its twin with the same key is not", async () => {
  const server = new MockServer();
  const laptop = await server.join("Laptop");
  const [one, twin] = [await server.join("Phone", [], { key: 9 }), await server.join("Phone", [], { key: 9 })];
  server.tell(laptop, { departed: { visit: one.visit } });
  await until(() => expect([peerOf(laptop, one), peerOf(one, laptop)]).toEqual([undefined, undefined]));
  await flush(twin, laptop);
});

test("a restart with other ids keeps every peer, and rights that changed meanwhile apply", async () => {
  const server = new MockServer();
  const clients = [await server.join("Laptop"), await server.join("Phone"), await server.join("Studio")];
  const [laptop, phone] = clients;
  const before = clients.flatMap(({ room }) => room.peers.value);
  server.crash();
  await until(() => expect(clients.map(({ room }) => room.status.value)).toEqual(Array(3).fill("reconnecting")));
  expect(laptop.room.say("meanwhile")).toBeNull();
  phone.rights = rights("caption");
  server.isDown = false;
  for (const { room } of clients.toReversed()) room.networkChanged();

  await until(() => expect(clients.flatMap(views).map(({ away }) => away)).toEqual(Array(6).fill(false)));
  await flush(laptop, phone);
  expect(clients.flatMap(({ room }) => room.peers.value).every((peer, at) => peer === before[at])).toBe(true);
  expect(peerOf(laptop, phone).member.view.value.access).toMatchObject({ mayChat: false, mayCaption: true });
  expect(lines(phone)).toEqual(["Laptop: meanwhile"]);
});

test("a session that comes back at an id attested for another key is cut off", async () => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone")];
  server.crash();
  server.distort = (attested, to, subject) =>
    to !== subject && subject === phone ? { ...attested, visit: "a friend's", key: "ab".repeat(16) } : attested;
  server.isDown = false;
  await until(() => expect(views(laptop)).toMatchObject([{ presence: "apart", away: false }]));
  expect(laptop.room.peers.value).toEqual([]);
});

test("even an operator with a working channel is kept for only 16 s while we are on the relay", () => {
  const view = { access: { host: true }, attestation: {} };
  const seat = { address: null, isLinked: true, session: { status: "proven" }, channel: "open", mayResume: true, view };
  expect([true, false].map((onRelay) => patience(seat, { onRelay }))).toEqual([RETURN_MS, Infinity]);
});

test("a mute ends the audio of that visit alone, and one for all spares operators", async () => {
  const server = new MockServer();
  const clients = [
    await server.join("Studio", ["op", "present"]),
    await server.join("Phone", ["present"], { key: 9 }),
    await server.join("Phone", ["present"], { key: 9 }),
  ];
  const [studio, one, twin] = clients;
  for (const { room } of clients) for (const media of [AUDIO, VIDEO]) room.provideTrack(media, media.kind);
  await Promise.all([flush(one, studio), flush(twin, studio), flush(studio, one)]);

  // Only the listener is told, as if the muted member ignored it.
  server.tell(studio, { muted: { visit: one.visit } });
  await until(() => expect([labels(studio, one), labels(studio, twin)]).toEqual([["video"], ["audio", "video"]]));
  server.tellAll({ muted: { visit: null } });
  await until(() => expect(clients.map(({ room }) => room.provided.value.length)).toEqual([2, 1, 1]));
  expect(clients.map(({ room }) => room.mutes.value)).toEqual([0, 1, 1]);
  await flush(studio, one);
  expect(labels(one, studio)).toEqual(["audio", "video"]);
});

test("recording needs the right, ends with it, and is not announced without it", async () => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone")];
  const told = [];
  peerOf(laptop, phone).signs.recording.subscribe((value) => told.push(value));
  const { recording } = phone.room.signs;
  recording.value = true;
  expect(recording.value).toBe(false);
  await flush(phone, laptop);
  expect(told).toEqual([false]);

  for (const granted of [["record"], []]) {
    phone.rights = rights(...granted);
    server.attest(phone);
    await until(() => expect(phone.group.rights.value).toEqual(phone.rights));
    if (phone.rights.record) recording.value = true;
  }
  await until(() => expect(told).toEqual([false, true, false]));
});

test("warnings and captions need their rights, reach only whom they are for, and are bounded and inert", async () => {
  const server = new MockServer();
  const studio = await server.join("Studio", ["op", "caption"]);
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone")];
  const texts = ({ group }) => group.warnings.value.map(({ from, text }) => `${from.name.value}: ${text}`);
  expect([phone.group.warn("x"), phone.group.showCaption("x")]).toEqual(["not_allowed", "not_allowed"]);
  expect(studio.group.warn("ü".repeat(513))).toBe("too_long");
  studio.group.warn("one\u202e", peerOf(studio, phone).member);
  studio.group.warn("all");
  studio.group.showCaption("line");
  peerOf(studio, phone).send({ warning: "x".repeat(1025) });
  await Promise.all([flush(studio, laptop), flush(studio, phone)]);
  expect([texts(laptop), texts(phone)]).toEqual([["Studio: all"], ["Studio: one\ufffd", "Studio: all"]]);
  expect([studio, laptop].map(({ group }) => group.caption.value.text)).toEqual(["line", "line"]);

  phone.group.dismissWarning(phone.group.warnings.value[0]);
  expect(texts(phone)).toEqual(["Studio: all"]);
  for (let count = 0; count < 40; count++) studio.group.warn(`${count}`);
  studio.group.showCaption("");
  await flush(studio, phone);
  expect([texts(phone).length, texts(phone).at(-1), phone.group.caption.value]).toEqual([16, "Studio: 39", null]);
});

test("a group without a video codec has no video, from us or from a peer that was told otherwise", async () => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone")];
  server.tell(laptop, { state: { ...server.state, codecs: ["Opus", "later"] } });
  await until(() => expect([laptop.group.allows("audio"), laptop.group.allows("video")]).toEqual([true, false]));
  for (const { room } of [laptop, phone]) for (const media of [VIDEO, AUDIO]) room.provideTrack(media, media.kind);
  await until(() => expect([labels(laptop, phone), labels(phone, laptop)]).toEqual([["audio"], ["audio"]]));
  expect(laptop.room.provided.value).toMatchObject([{ kind: "audio" }]);
});
