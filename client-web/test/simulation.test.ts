// Seeded scenarios against a relay that drops, repeats, reorders, reflects, re-addresses, alters and forges.
import { expect, test } from "vitest";
import { signEntry, toWire } from "../src/room/authority/decision";
import { CATCH_UP_SECONDS } from "../src/room/packets";
import { IDENTITIES, KEYS, Network, ROOM_HASH } from "./network";

const SEEDS = Array.from({ length: 10 }, (_, n) => Number(process.env.SEED ?? 0) + n);
const HOSTILE = { drop: 15, repeat: 15, delay: 20, reflect: 10, readdress: 10, corrupt: 10 };

const presence = (node, other) => node.views.get(other.id).presence;
const speakers = (node) => node.heard.map(({ from }) => from);

async function join(network, numbers, options) {
  const nodes = [];
  for (const number of numbers) nodes.push(await network.join(number, options));
  return nodes;
}

/** Random chat, with data channels opening and closing under it. */
async function converse(network, steps) {
  for (let step = 0; step < steps; step++) {
    await network.run(network.below(800));
    const [a, b, choice] = [network.anyone(), network.anyone(), network.below(5)];
    if (choice < 2) a.membership.setChannel(b.id, choice === 0 ? "open" : "down", network.now);
    else network.chat(a);
  }
}

/** What `to` accepted from `from`, and what `from` sent it. */
function heardAndSaid(from, to) {
  const heard = to.heard.filter((line) => line.from === from.id);
  expect(
    heard.filter(({ key }) => key !== from.key),
    "attributed to the wrong key",
  ).toEqual([]);
  return [heard, from.said.filter((line) => line.to === to.id)].map((lines) => lines.map(({ text }) => text));
}

/** An owner, an admitted guest, and a second admitted guest that may be a modified one. */
async function meeting(seed, { faults, modified = false } = {}) {
  const network = new Network(seed, { faults, hosted: true });
  const [owner, honest] = await join(network, [1, 2]);
  const guest = await network.join(3, { modified });
  for (const { key } of [honest, guest]) await network.decide(owner, "admit", key);
  await network.run();
  return { network, owner, honest, guest };
}

test.each(SEEDS)("without the secret a relay can only delay (seed %i)", async (seed) => {
  const network = new Network(seed, { faults: HOSTILE });
  // Two of them share a key, as two tabs do.
  await join(network, [1, 2, 2]);
  await converse(network, 20);
  await join(network, [3]);
  await converse(network, 40);
  await network.run();

  for (const [from, to] of network.pairs()) {
    const [heard, said] = heardAndSaid(from, to);
    expect(heard).toEqual(said);
    expect([presence(to, from), to.membership.deadline]).toEqual(["linked", Infinity]);
  }
  expect([...network.nodes.values()].flatMap(speakers).length).toBeGreaterThan(0);
});

test("with the secret a relay still forges and repeats nothing sealed, and pairs converge or say why not", async () => {
  const outcomes = { converged: 0, reported: 0 };
  for (const seed of SEEDS) {
    const network = new Network(seed, { faults: { ...HOSTILE, forge: 5, knowsSecret: true } });
    await join(network, [1, 2, 3, 4], { sealedOnly: true });
    await converse(network, 60);
    await network.run(900_000);

    for (const [from, to] of network.pairs()) {
      const [heard, said] = heardAndSaid(from, to);
      const both = [presence(from, to), presence(to, from)].join();
      expect(both, `seed ${seed}`).toMatch(/^(linked,linked|(unresponsive|unsealed),(unresponsive|unsealed))$/);
      expect(heard, `seed ${seed}`).toEqual(both === "linked,linked" ? said : []);
      outcomes[both === "linked,linked" ? "converged" : "reported"]++;
    }
  }
  expect(outcomes.reported).toBeGreaterThan(0);
  expect(outcomes.converged).toBeGreaterThan(outcomes.reported);
});

test("a pair that is cut off says so, and catches up", async () => {
  const network = new Network(0);
  const [a, b] = await join(network, [1, 2]);
  const runWith = (isCut) => Object.assign(network, { isCut }).run(60_000);
  await runWith((from) => from === a.id);
  expect([presence(a, b), presence(b, a)]).toEqual(["unresponsive", "unresponsive"]);

  await runWith(() => false);
  network.chat(a);
  await runWith((from) => from === a.id);
  expect([a.views.get(b.id).stalled, speakers(b)]).toEqual([true, []]);
  await runWith(() => false);
  expect([a.views.get(b.id).stalled, speakers(b)]).toEqual([false, [a.id]]);
});

test.each(SEEDS)("members agree on concurrent decisions, and link exactly the admitted (seed %i)", async (seed) => {
  const network = new Network(seed, { faults: { ...HOSTILE, knowsSecret: seed % 2 === 0 }, hosted: true });
  const [owner, coHost] = await join(network, [1, 2, 3, 4]);
  await network.decide(owner, "appoint", coHost.key);
  const aboutRoom = ["open_door", "lock", "unlock", "mute_all"];
  const aboutKey = "refuse remove ban mute deny_present allow_present deny_chat allow_chat appoint dismiss".split(" ");
  for (let step = 0; step < 24; step++) {
    if (step === 16) await join(network, [5]);
    const action = network.pick([...aboutRoom, ...aboutKey, ...Array(9).fill("admit")]);
    const subject = aboutRoom.includes(action) ? undefined : KEYS[2 + network.below(4)];
    await network.decide(network.pick([owner, coHost, network.anyone()]), action, subject);
    await converse(network, 2);
  }
  await network.run();

  const truth = (node) => owner.authority.access(node.key);
  for (const [a, b] of network.pairs()) {
    const admitted = [a, b].map((node) => truth(node).standing === "admitted");
    expect(a.access.standing).toBe(truth(a).standing);
    if (admitted[0]) expect(a.views.get(b.id).access).toEqual(truth(b));
    expect(presence(a, b) === "linked").toBe(admitted[0] && admitted[1]);
    const [heard, said] = heardAndSaid(b, a);
    expect(heard, "forged, repeated or reordered").toEqual(said.filter((text) => heard.includes(text)));
  }
});

test.each(SEEDS)("a guest that ignores its removal or the lobby gets and gives nothing (seed %i)", async (seed) => {
  const { network, owner, honest, guest } = await meeting(seed, { faults: HOSTILE, modified: true });
  const waiting = await network.join(4, { modified: true });
  expect(presence(honest, guest)).toBe("linked");
  await network.decide(owner, "remove", guest.key);
  await network.decide(owner, "admit", KEYS[5]);
  await network.run();
  // A late joiner learns of it too, with the host gone.
  network.leave(owner);
  const late = await network.join(5);
  await network.run();
  for (const spy of [guest, waiting]) spy.membership.sendToAll({ gate: true }, network.now);
  for (const node of network.nodes.values()) network.chat(node);
  await network.run();

  for (const spy of [guest, waiting]) {
    const fromHonest = spy.log.filter(({ id }) => id === honest.id || id === late.id);
    const kinds = new Set(fromHonest.flatMap(({ message }) => Object.keys(message)));
    expect([...kinds].filter((kind) => kind !== "gate").sort()).toEqual(["decisions", "identify"]);
  }
  expect([speakers(honest), speakers(late)]).toEqual([[late.id], [honest.id]]);
});

test("one who waits is told nothing of other guests", async () => {
  const { network, honest } = await meeting(0);
  const { log } = await network.join(4, { modified: true });
  await network.run();
  const told = log.filter(({ id }) => id === honest.id).flatMap(({ message }) => message.decisions ?? []);
  expect(told.map(({ subject }) => subject)).toEqual([honest.key]);
});

test("a guest's own decisions have no effect, even in the owner's name", async () => {
  const { network, owner, honest, guest } = await meeting(0, { modified: true });
  expect(await network.decide(honest, "remove", guest.key)).toBe("not_allowed");
  for (const decision of [
    { action: "remove", subject: honest.key },
    { action: "appoint", subject: guest.key },
  ]) {
    const own = toWire(await signEntry(IDENTITIES[3], ROOM_HASH, decision, 2 ** 50));
    guest.membership.sendToAll(
      { decisions: [own, { ...own, author: owner.authority.since(0)[0].author }] },
      network.now,
    );
  }
  await network.run();
  expect([presence(owner, honest), owner.authority.since(0).length, honest.authority.since(0).length]).toEqual([
    "linked",
    2,
    2,
  ]);
});

test("withdrawn rights are enforced by the others", async () => {
  const { network, owner, honest, guest } = await meeting(0, { modified: true });
  const attempts = [{ chat: { text: "a" } }, { private_chat: { text: "b" } }, { provide: { id: "c", kind: "file" } }];
  async function accepted(...actions) {
    for (const action of actions) await network.decide(owner, action, guest.key);
    await network.run();
    for (const message of attempts) guest.membership.sendToAll(message, network.now);
    await network.run();
    return honest.log.splice(0).flatMap(({ kind, message }) => (kind === "received" ? Object.keys(message) : []));
  }
  expect(await accepted("deny_chat")).toEqual(["provide"]);
  expect(await accepted("allow_chat", "deny_present")).toEqual(["chat", "private_chat"]);
});

test("a right reaches a listener ahead of its use, even when the host's own word does not", async () => {
  const { network, owner, honest, guest } = await meeting(0);
  await network.decide(owner, "deny_chat", guest.key);
  await network.run();
  network.isCut = (from, to) => from === owner.id && to === honest.id;
  await network.decide(owner, "allow_chat", guest.key);
  await network.run(25);
  network.chat(guest);
  await network.run(1000);
  expect(speakers(honest)).toEqual([guest.id]);
});

test("a mute is acted on once by each member, and spares hosts", async () => {
  const { network, owner, honest, guest } = await meeting(0, { faults: HOSTILE });
  await network.decide(owner, "mute", guest.key);
  await network.run();
  await network.decide(owner, "mute_all");
  await network.run();
  for (const { log } of [owner, honest, guest]) {
    expect(log.flatMap(({ kind, id }) => (kind === "muted" ? [id] : [])).sort()).toEqual([
      honest.id,
      guest.id,
      guest.id,
    ]);
  }
});

test("decisions outlast everyone's absence, and a stale copy undoes nothing", async () => {
  const { network, owner, honest, guest } = await meeting(0);
  const stale = network.leave(guest);
  await network.decide(owner, "ban", guest.key);
  await network.run();
  network.leave(owner);
  const stored = network.leave(honest);

  const back = [await network.join(3, { stored: stale }), await network.join(2, { stored })];
  await network.run();
  expect(back.map(({ access }) => access.standing)).toEqual(["banned", "admitted"]);
  expect(presence(back[1], back[0])).toBe("apart");
});

test("a member who was away does not link with a removed guest that answers first, nor wait for ever", async () => {
  const { network, owner, honest, guest } = await meeting(0, { modified: true });
  const stale = network.leave(honest);
  await network.decide(owner, "remove", guest.key);
  await network.run();
  const back = await network.join(2, { stored: stale });
  network.isCut = (from) => from === owner.id;
  await network.run(1000);
  network.isCut = () => false;
  await network.run();
  expect(back.log.filter(({ view }) => view?.presence === "linked").map(({ id }) => id)).toEqual([owner.id]);

  const second = await network.join(2, { stored: stale });
  network.isCut = (from) => from === guest.id;
  await network.run(CATCH_UP_SECONDS * 1000 + 100);
  expect(presence(second, owner)).toBe("linked");
});

test("a knock counts only against the decision that it names, and not against a ban or a lock", async () => {
  const { network, owner, guest } = await meeting(0);
  for (const [action, knocked, seenAs] of [
    ["remove", "waiting", "knocking"],
    ["refuse", "waiting", "knocking"],
    ["ban", "banned", "apart"],
    ["remove", "locked_out", "apart"],
  ]) {
    if (knocked === "locked_out") await network.decide(owner, "lock");
    await network.decide(owner, action, guest.key);
    const clock = network.now;
    await network.run();
    expect(presence(owner, guest), action).toBe("apart");
    guest.membership.knock(clock, network.now);
    await network.run();
    expect([guest.access.standing, presence(owner, guest)], action).toEqual([knocked, seenAs]);
  }
});
