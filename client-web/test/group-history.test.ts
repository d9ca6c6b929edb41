// Which posts are kept and handed on, and what a member who lies about them achieves.
import { expect, test } from "vitest";
import { History } from "../src/room/group/history";
import { MAX_HISTORY_POSTS } from "../src/room/packets";
import { badgeFor, flush, keyOf, lines, MockServer, PLACE, peerOf, postBy, rights, SIGNER, until } from "./group-mock";
import { identity } from "./keyring";

const NOW = 1_800_000_000_000;
const [author, stranger] = [await identity(50), await identity(51)];
const TERMS = { epoch: 1, history_seconds: 3600, signers: [await keyOf(SIGNER)] };
const sound = await postBy(author, "sound", NOW);
const badgeAt = (time, options) => badgeFor(author, "Cellar", time, options);

function history(terms = {}) {
  const made = new History();
  made.follow({ ...TERMS, ...terms });
  return made;
}

test.each([
  ["another text", { ...sound, text: "altered" }],
  ["another time", { ...sound, time: NOW - 1 }],
  ["another name", { ...sound, name: "Studio" }],
  ["another word on its name", { ...sound, vouched: false }],
  ["a name that its badge lacks", await postBy(author, "x", NOW, { name: "Studio", badge: sound.badge })],
  ["another's badge", await postBy(stranger, "x", NOW, { badge: sound.badge })],
  ["another's signature", { ...(await postBy(stranger, "sound", NOW)), key: sound.key, badge: sound.badge }],
  ["a badge that it signed itself", await postBy(author, "x", NOW, { badge: await badgeAt(NOW, { signer: author }) })],
  ["a badge of another group", await postBy(author, "x", NOW, { badge: await badgeAt(NOW, { group: "other" }) })],
  ["a badge made younger", await postBy(author, "x", NOW, { badge: { ...(await badgeAt(NOW - 1e6)), time: NOW } })],
  ["a badge that had run out", await postBy(author, "x", NOW, { badge: await badgeAt(NOW - 600_001) })],
  ["a badge from its future", await postBy(author, "x", NOW - 60_001, { badge: await badgeAt(NOW) })],
  ["another room's signature", await postBy(author, "x", NOW, { place: { ...PLACE, hash: "ab" } })],
  ["an old epoch", await postBy(author, "x", NOW, { epoch: 0 })],
  ["an old epoch, relabelled", { ...(await postBy(author, "x", NOW, { epoch: 0 })), epoch: 1 }],
  ["too great an age", await postBy(author, "x", NOW - 3_600_000)],
  ["a time too far ahead", await postBy(author, "x", NOW + 60_001)],
  ["half a surrogate pair", await postBy(author, "\ud800", NOW)],
  ["a key that is no key", { ...sound, key: "" }],
])("a post with %s is not kept", async (_, post) => {
  const kept = history();
  expect([await kept.offer(PLACE, post, NOW), kept.since(0, NOW)]).toEqual([false, []]);
});

test("posts at the very limits are kept once, in the order of their times, until they are too old", async () => {
  const posts = [
    await postBy(author, "x", NOW - 3_599_999),
    await postBy(author, "x", NOW - 60_000, { badge: await badgeAt(NOW) }),
    await postBy(author, "x", NOW, { badge: await badgeAt(NOW - 600_000) }),
    await postBy(author, "x", NOW + 60_000),
  ];
  const kept = history();
  for (const post of posts.toReversed()) expect(await kept.offer(PLACE, post, NOW)).toBe(true);
  expect(await kept.offer(PLACE, sound, NOW)).toBe(false);
  expect(kept.since(0, NOW)).toEqual(posts);
  expect(kept.since(NOW, NOW)).toEqual(posts.slice(2));
  expect(kept.since(0, NOW + 1)).toEqual(posts.slice(1));
  expect(await history({ history_seconds: 0 }).offer(PLACE, posts[3], NOW)).toBe(false);
});

test("a flood leaves the latest posts, and a clearing also catches one that is being checked", async () => {
  const posts = await Promise.all(Array.from({ length: 250 }, (_, at) => postBy(author, "x", NOW - 1000 + at)));
  const kept = history();
  for (const post of [...posts, ...posts]) await kept.offer(PLACE, post, NOW);
  expect(kept.since(0, NOW)).toEqual(posts.slice(-MAX_HISTORY_POSTS));

  const checking = kept.offer(PLACE, sound, NOW);
  kept.follow({ ...TERMS, epoch: 2 });
  expect([await checking, kept.since(0, NOW)]).toEqual([false, []]);
});

/** Its answers to `recall` are what the test says. */
function lie(client, history) {
  client.room.peers.subscribe((peers) => {
    for (const peer of peers) {
      const send = Object.getPrototypeOf(peer).send.bind(peer);
      peer.send = (message) => send("history" in message ? { history } : message);
    }
  });
}

test("a late joiner gets public text once and in order, marked as earlier, whatever the server's clock", async () => {
  const server = new MockServer();
  server.skew = 86_400_000;
  const [laptop, studio] = [await server.join("Laptop"), await server.join("Studio")];
  const cellar = await server.join("Cellar");
  cellar.room.say("first\u202e");
  await Promise.all([flush(cellar, laptop), flush(cellar, studio)]);
  cellar.room.leave();
  laptop.room.say("private", peerOf(laptop, studio).member);
  laptop.room.say("x".repeat(4097));
  laptop.room.showImage("data:image/png;base64,AAAA");
  await flush(laptop, studio);
  studio.room.say("second");
  await flush(studio, laptop);

  const phone = await server.join("Phone");
  studio.room.say("live");
  await until(() => expect(lines(phone)).toEqual(["Cellar: first\ufffd", "Studio: second", "Studio: live"]));
  const [first, second] = phone.room.chat.entries.value;
  expect(first).toMatchObject({ earlier: true, author: { vouched: true, peerId: expect.any(Number) } });
  expect(second).toMatchObject({ earlier: true, author: { fingerprint: studio.identity.fingerprint } });
  expect(Math.abs(first.time - laptop.room.chat.entries.value[0].time)).toBeLessThan(10_000);
  expect(studio.room.chat.entries.value.map(({ earlier }) => earlier)).toEqual(Array(6).fill(false));
});

test("after a reload one's own lines come back as one's own, and a clearing empties chat and history", async () => {
  const server = new MockServer();
  const [laptop, phone] = [await server.join("Laptop"), await server.join("Phone", undefined, { key: 7 })];
  phone.room.say("mine");
  await flush(phone, laptop);
  phone.room.leave({ mayReturn: true });
  await until(() => expect(laptop.room.peers.value).toEqual([]));
  const again = await server.join("Phone", undefined, { key: 7 });
  await until(() =>
    expect(again.room.chat.entries.value).toMatchObject([{ content: "mine", author: { peerId: null } }]),
  );

  server.change({ epoch: 2 });
  await until(() => expect([lines(laptop), lines(again)]).toEqual([[], []]));
  laptop.room.say("after");
  const studio = await server.join("Studio");
  await until(() => expect(lines(studio)).toEqual(["Laptop: after"]));
});

test("of a lying member's history, only sound posts by those who may chat are shown", async () => {
  const server = new MockServer();
  const [liar, silenced] = [await server.join("Laptop"), await server.join("Studio", [])];
  const now = Date.now();
  const good = await postBy(author, "good", now - 1);
  const forged = { ...(await postBy(author, "x", now - 3)), text: "forged" };
  lie(liar, [forged, await postBy(silenced.identity, "silenced", now - 2, { name: "Studio" }), good, good]);
  const phone = await server.join("Phone");
  await until(() => expect(lines(phone)).toEqual(["Cellar: good"]));
});

test("only the oldest members and operators are asked, and each of them is heard once", async () => {
  const server = new MockServer();
  const members = [];
  for (const [at, granted] of [[], [], [], [], ["op"]].entries()) {
    members.push(await server.join(`Laptop ${at}`, granted));
  }
  const now = Date.now();
  for (const [at, member] of members.entries()) lie(member, [await postBy(author, `from ${at}`, now - 100 + at)]);
  const phone = await server.join("Phone");
  const expected = [0, 1, 2, 4].map((at) => `Cellar: from ${at}`);
  await until(() => expect(lines(phone)).toEqual(expected));

  for (const [at, member] of members.entries()) {
    const peer = peerOf(member, phone);
    Object.getPrototypeOf(peer).send.call(peer, { history: [await postBy(author, "unasked", now - 50 + at)] });
    await flush(member, phone);
  }
  // A history that is asked for is checked behind all that came before it.
  lie(members[3], [await postBy(author, "last", now)]);
  members[3].rights = rights("op");
  server.attest(members[3]);
  await until(() => expect(lines(phone)).toEqual([...expected, "Cellar: last"]));
});

test("a flood of recalls gets one answer", async () => {
  const server = new MockServer();
  const laptop = await server.join("Laptop");
  const answers = [];
  laptop.room.peers.subscribe(([peer]) => {
    if (!peer) return;
    peer.send = (message) => {
      if ("history" in message) answers.push(message);
      Object.getPrototypeOf(peer).send.call(peer, message);
    };
  });
  const phone = await server.join("Phone");
  for (let count = 0; count < 50; count++) peerOf(phone, laptop).send({ recall: 0 });
  await flush(phone, laptop);
  await flush(laptop, phone);
  expect(answers).toHaveLength(1);
});

test("a live post counts only from its author, under the attested name, and is handed on only if sound", async () => {
  const server = new MockServer();
  const [laptop, liar] = [await server.join("Laptop"), await server.join("Studio")];
  const now = Date.now();
  const own = await postBy(liar.identity, "sound", now, { name: "Studio" });
  const posing = await postBy(liar.identity, "posing", now - 1, { name: "Laptop", badge: own.badge });
  for (const post of [await postBy(author, "another's", now), posing, own, own]) peerOf(liar, laptop).send({ post });
  await flush(liar, laptop);
  expect(lines(laptop)).toEqual(["Studio: posing", "Studio: sound"]);
  const phone = await server.join("Phone");
  await until(() => expect(lines(phone)).toEqual(["Studio: sound"]));
});
