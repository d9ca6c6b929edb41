// Memberships that lose the relay and come back under other ids, on a virtual clock.
import { expect, test } from "vitest";
import { Authority } from "../src/room/authority/authority";
import { toBase64 } from "../src/room/bytes";
import { RoomKeys } from "../src/room/keys";
import { RETURN_MS } from "../src/room/membership/absence";
import { Membership } from "../src/room/membership/membership";
import { FEATURES } from "../src/room/membership/seat";
import { IDENTITIES, KEYS } from "./network";

const keys = await RoomKeys.derive("resume");

/** An honest relay, whose ids the test deals, and a channel between any two members that it connects. */
class World {
  now = 0;
  nodes = [];
  claims = [];

  constructor({ hosted = false } = {}) {
    this.hosted = hosted;
  }

  async join(name, address, { key = address % IDENTITIES.length, features = FEATURES } = {}) {
    const local = { keys, identity: IDENTITIES[key], announcement: { id: address, username: name, features } };
    const authority = this.hosted ? new Authority(KEYS[1], keys.hash) : null;
    const membership = new Membership(local, false, authority, this.now);
    const node = { name, membership, views: new Map(), heard: [], links: [], channels: new Set(), address: null };
    this.nodes.push(node);
    this.#seat(node, address);
    await this.run();
    return node;
  }

  /** With `unnoticed`, the relay goes on listing the old socket. */
  drop(node, { unnoticed = false } = {}) {
    const { address } = node;
    node.address = null;
    node.membership.lostRelay(this.now);
    if (!unnoticed) for (const other of this.#present()) other.membership.left(address, this.now);
  }

  enter(node, address) {
    node.membership.entered(address, this.now);
    this.#seat(node, address);
  }

  channel(a, b, state) {
    for (const [one, other] of [
      [a, b],
      [b, a],
    ]) {
      one.channels[state === "open" ? "add" : "delete"](other);
      one.membership.setChannel(idOf(one, other), state, this.now);
    }
  }

  say(node, text) {
    node.membership.sendToAll({ chat: { text } }, this.now);
  }

  async run(ms = 0) {
    const end = this.now + ms;
    for (;;) {
      while (await this.#pump());
      const next = Math.min(...this.nodes.map(({ membership }) => membership.deadline));
      this.now = Math.max(this.now, Math.min(next, end));
      if (next > end) return;
      for (const { membership } of this.nodes) membership.tick(this.now);
    }
  }

  #present() {
    return this.nodes.filter(({ address }) => address !== null);
  }

  #seat(node, address) {
    for (const other of this.#present()) {
      other.membership.joined(address, this.now);
      node.membership.joined(other.address, this.now);
    }
    node.address = address;
  }

  async #pump() {
    let moved = false;
    for (const node of this.nodes) {
      const output = node.membership.nextOutput();
      if (output) await this.#deliver(node, output);
      moved ||= output !== undefined;
    }
    return moved;
  }

  async #deliver(node, { kind, id, path, record, message, view }) {
    if (kind === "seen" && view.presence === "linked" && node.views.get(id)?.presence !== "linked") {
      node.links.push(view.name);
    }
    if (kind === "seen") node.views.set(id, view);
    if (kind === "gone") node.views.delete(id);
    if (kind === "received") node.heard.push(message.chat.text);
    if (path === "channel") {
      const to = [...node.channels].find((other) => idOf(node, other) === id);
      await to?.membership.hearChannel(idOf(to, node), await record, this.now);
    } else if ((kind === "unsealed" || kind === "record") && node.address !== null) {
      if (message?.resume) this.claims.push({ from: node.address, to: id, message });
      const to = this.#present().find(({ address }) => address === id);
      await to?.membership.hear(node.address, message ?? { sealed: toBase64(await record) }, this.now);
    }
  }
}

const idOf = (node, other) => [...node.views].find(([, { name }]) => name === other.name)?.[0];
const seen = (node) => [...node.views.values()].map((v) => `${v.name} ${v.presence}${v.away ? " away" : ""}`).sort();

test("after a restart that swaps all ids, each session goes on, and what was said meanwhile comes once", async () => {
  const world = new World();
  const nodes = [await world.join("a", 1), await world.join("b", 2), await world.join("c", 3)];
  const [a, b, c] = nodes;
  world.channel(a, b, "open");
  for (const node of nodes) world.drop(node, { unnoticed: true });
  world.say(a, "one");
  await world.run(3_600_000);
  expect([b.heard, c.heard]).toEqual([["one"], []]);

  for (const [at, node] of [c, a, b].entries()) world.enter(node, at + 1);
  world.say(a, "two");
  await world.run();
  for (const node of [b, c]) expect(node.heard).toEqual(["one", "two"]);
  for (const node of nodes) expect(node.links).toHaveLength(2);
  expect(seen(a)).toEqual(["b linked", "c linked"]);
  expect([a.membership.weLead(idOf(a, c)), c.membership.weLead(idOf(c, a))]).toEqual([false, true]);
});

test("a member is found again while the relay still lists its old socket", async () => {
  const world = new World();
  const [a, b] = [await world.join("a", 1), await world.join("b", 2)];
  world.drop(b, { unnoticed: true });
  world.say(a, "into the void");
  await world.run(5000);
  world.enter(b, 3);
  await world.run();
  a.membership.left(2, world.now);
  await world.run(RETURN_MS);
  expect([seen(a), a.links, b.heard]).toEqual([["b linked"], ["b"], ["into the void"]]);
});

test("neither the same key and name nor a replayed claim takes over a session", async () => {
  const world = new World();
  const [a, b] = [await world.join("a", 1), await world.join("b", 2)];
  world.drop(b);
  world.enter(b, 3);
  await world.run();
  const recorded = world.claims.find(({ from }) => from === 3).message;
  const id = idOf(a, b);

  world.drop(b);
  a.membership.joined(3, world.now);
  await a.membership.hear(3, recorded, world.now);
  await a.membership.hear(3, { resume: { ...recorded.resume, count: 99 } }, world.now);
  expect(a.membership.addressOf(id)).toBeNull();
  a.membership.left(3, world.now);

  await world.join("b", 4, { key: 2 });
  expect(seen(a)).toEqual(["b linked", "b linked away"]);
});

test.each([
  ["with a working channel stays", "open", FEATURES, ["b linked away"], ["b linked away"]],
  ["with no path is awaited for a while", "down", FEATURES, ["b linked away"], []],
  ["who hung up is gone at once", "closed", FEATURES, [], []],
  ["who cannot resume is gone at once", "open", ["sealed"], [], []],
])("a member off the relay %s", async (_, channel, features, soon, later) => {
  const world = new World();
  const [a, b] = [await world.join("a", 1), await world.join("b", 2, { features })];
  world.channel(a, b, channel);
  world.drop(b);
  await world.run(RETURN_MS - 1);
  expect(seen(a)).toEqual(soon);
  await world.run(1);
  expect(seen(a)).toEqual(later);
});

test("one who says that it is leaving is not awaited, and one who cannot resume is kept only until we are back", async () => {
  const world = new World();
  const [a, b] = [await world.join("a", 1), await world.join("b", 2)];
  const rift = await world.join("rift", 3, { features: ["sealed"] });
  b.membership.leave(world.now);
  await world.run();
  world.drop(b);
  world.channel(a, rift, "open");
  world.drop(a);
  await world.run(60_000);
  expect(seen(a)).toEqual(["rift linked away"]);
  world.enter(a, 4);
  await world.run();
  expect([seen(a), a.links]).toEqual([["rift linked"], ["b", "rift", "rift"]]);
});

test("a relink starts both sides afresh, also when both ask at once", async () => {
  const world = new World();
  const [a, b] = [await world.join("a", 1), await world.join("b", 2)];
  a.membership.relink(2, world.now);
  await world.run();
  expect([a.links, b.links]).toEqual([
    ["b", "b"],
    ["a", "a"],
  ]);
  a.membership.relink(2, world.now);
  b.membership.relink(1, world.now);
  await world.run();
  expect([seen(a), seen(b), a.links.length, b.links.length]).toEqual([["b linked"], ["a linked"], 3, 3]);
});

async function hostedRoom() {
  const world = new World({ hosted: true });
  const [host, a, b] = [await world.join("host", 1), await world.join("a", 2), await world.join("b", 3)];
  await host.membership.decide({ action: "open_door" }, 1, world.now);
  await world.run(5000);
  world.channel(a, b, "open");
  return { world, host, a, b };
}

test("guests go on through an outage for as long as a removal could reach them", async () => {
  const { world, host, a, b } = await hostedRoom();
  for (const guest of [a, b]) world.channel(host, guest, "open");
  for (const node of [host, a, b]) world.drop(node, { unnoticed: true });
  await world.run(3_600_000);
  expect(seen(a)).toEqual(["b linked away", "host linked away"]);
  await host.membership.decide({ action: "remove", subject: KEYS[3] }, 2, world.now);
  await world.run();
  expect(seen(a)).toEqual(["host linked away"]);
});

test("a guest who can hear no host lets other guests go, and so does anyone a guest that stays off the relay", async () => {
  const { world, a, b } = await hostedRoom();
  world.drop(a);
  await world.run(RETURN_MS);
  expect([seen(a), seen(b)]).toEqual([["host linked away"], ["host linked"]]);
});

test("on its return, a guest links with nobody who was removed meanwhile", async () => {
  const { world, host, a } = await hostedRoom();
  world.drop(a);
  const c = await world.join("c", 4);
  await host.membership.decide({ action: "remove", subject: KEYS[4] }, 2, world.now);
  // It stands for a modified client, which hears nothing of its removal and keeps its gates open.
  const hear = c.membership.hear.bind(c.membership);
  c.membership.hear = async (from, message, now) => from !== 1 && hear(from, message, now);
  await world.run();
  world.enter(a, 5);
  await world.run(5000);
  expect(a.links).toEqual(["host", "b"]);
  expect(seen(a)).toEqual(["b linked", "c apart", "host linked"]);
});
