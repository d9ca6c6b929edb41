// Two sessions face to face. simulation.test.ts puts a hostile relay between many.
import { afterEach, expect, test, vi } from "vitest";
import { fromBase64, toBase64, toHex, utf8 } from "../src/room/bytes";
import { RoomKeys } from "../src/room/keys";
import { FRAGMENT_BYTES, MAX_SEALED_MESSAGE_BYTES, SEALED_WINDOW } from "../src/room/packets";
import { Handshake } from "../src/room/session/handshake";
import { Session } from "../src/room/session/session";
import { identity, keyPair } from "./keyring";
import { vectors } from "./vectors";

const sealed = vectors("sealed");
const roles = [sealed.initiator, sealed.responder];
const keys = await RoomKeys.derive(sealed.secret);
const chat = (text) => ({ chat: { text } });

afterEach(() => vi.restoreAllMocks());

async function localOf({ id, username, features, identity_seed }) {
  return { keys, identity: await identity(identity_seed), announcement: { id, username, features } };
}

class Side {
  now = 0;
  received = [];

  constructor(local, peerId) {
    this.local = local;
    this.session = new Session(local, peerId, 0);
  }

  /** Each as a relayed message, or as `{ channel: BYTES }`. */
  outgoing() {
    const onWire = async ({ message, path, record }) =>
      message ?? (path === "relay" ? { sealed: toBase64(await record) } : { channel: await record });
    return Promise.all(this.session.takeOutgoing().map(onWire));
  }

  async take(incoming) {
    const { session, now } = this;
    for (const sent of incoming) {
      const heard = await (sent.channel ? session.hearRecord(sent.channel, "channel", now) : session.hear(sent, now));
      this.received.push(...heard.filter((message) => !message.identify));
    }
  }

  say(...texts) {
    for (const text of texts) this.session.send(chat(text), this.now);
  }

  wait(ms) {
    this.now += ms;
    this.session.tick(this.now);
  }
}

async function pair() {
  return [new Side(await localOf(roles[0]), roles[1].id), new Side(await localOf(roles[1]), roles[0].id)];
}

/** One trip in both directions at once. Gives what each side sent. */
async function trip([a, b]) {
  const sent = [await a.outgoing(), await b.outgoing()];
  await a.take(sent[1]);
  await b.take(sent[0]);
  return sent;
}

async function settle(sides) {
  while ((await trip(sides)).flat().length > 0);
  return sides;
}

/** An honest initiator, and a responder whose records the test writes itself. */
async function againstBareRecords() {
  const [honest, { local }] = await pair();
  const { id, ...announced } = local.announcement;
  await honest.take([{ identify: announced }]);
  const handshake = await Handshake.start(keys, local.announcement, honest.local.announcement);
  const keyed = await handshake.finish(fromBase64((await honest.outgoing())[1].handshake));
  await honest.take([{ handshake: toBase64(keyed.reply) }]);
  async function send(text) {
    keyed.records.queue(utf8(text));
    for (let records = keyed.records.takeSendable(); records.length > 0; records = keyed.records.takeSendable()) {
      await honest.take((await Promise.all(records)).map((channel) => ({ channel })));
      for (const { channel } of await honest.outgoing()) if (channel) await keyed.records.receive(channel);
    }
  }
  async function proof(statement) {
    const { key, signature } = await local.identity.sign(statement);
    return JSON.stringify({ proof: { key: toBase64(key), signature: toBase64(signature) } });
  }
  return { honest, keyed, send, proof };
}

test("both roles send the shared vectors byte for byte, and are sealed after one round trip", async () => {
  const generateKey = vi.spyOn(crypto.subtle, "generateKey");
  for (const { ephemeral } of roles) generateKey.mockResolvedValueOnce(await keyPair("X25519", ephemeral));
  const sides = await pair();
  const records = (name) => roles.map((role) => [{ sealed: role[name] }]);
  expect(toHex(await keys.sessionKey())).toBe(sealed.psk);

  expect(await trip(sides)).toEqual(roles.map(({ username, features }) => [{ identify: { username, features } }]));
  expect(await trip(sides)).toEqual([[{ handshake: roles[0].handshake }], []]);
  expect(await trip(sides)).toEqual([[], [{ handshake: roles[1].handshake }, { sealed: roles[1].proof_record }]]);
  expect(sides[0].session.peerKey).toBe(roles[1].fingerprint);
  expect((await trip(sides))[0][0]).toEqual({ sealed: roles[0].proof_record });
  expect(sides[1].session.peerKey).toBe(roles[0].fingerprint);

  await settle(sides);
  for (const [index, side] of sides.entries()) side.say(roles[index].chat);
  expect(await trip(sides)).toEqual(records("chat_record"));
  expect(await trip(sides)).toEqual(records("acknowledges_two"));
  expect(sides.map(({ received }) => received)).toEqual([[chat(roles[1].chat)], [chat(roles[0].chat)]]);
  expect(sides.map(({ session }) => session.deadline)).toEqual([Infinity, Infinity]);
});

test.each([
  ["name", ({ announcement }) => ({ announcement: { ...announcement, username: "Other" } })],
  ["features", ({ announcement }) => ({ announcement: { ...announcement, features: ["sealed"] } })],
  ["id", ({ announcement }) => ({ announcement: { ...announcement, id: 13 } })],
  ["room", () => ({ keys: { hash: "other", sessionKey: () => keys.sessionKey() } })],
  ["key", () => ({ keys: { hash: keys.hash, sessionKey: async () => new Uint8Array(32) } })],
])("a difference in the %s stalls the handshake", async (_, change) => {
  const sides = await pair();
  Object.assign(sides[0].local, change(sides[0].local));
  await settle(sides);
  for (const side of sides) side.wait(10_000);
  expect(sides.map(({ session }) => [session.status, session.isStalled])).toEqual(Array(2).fill(["handshaking", true]));
});

test("a forged or reflected handshake message changes nothing", async () => {
  const sides = await pair();
  await trip(sides);
  const [opening] = await sides[0].outgoing();
  const forged = ["", "!", toBase64(new Uint8Array(48)), toBase64(new Uint8Array(48).fill(9))];
  for (const side of sides) await side.take(forged.map((handshake) => ({ handshake })));
  for (const side of sides) await side.take([opening]);
  await settle(sides);
  expect(sides.map(({ session }) => session.status)).toEqual(["proven", "proven"]);
});

test("the first message settles for good whether a member is sealed or base", async () => {
  const [sealedSide] = await settle(await pair());
  await sealedSide.take([chat("unsealed"), { identify: { username: "Base" } }, { gate: false }]);
  expect([sealedSide.session.status, sealedSide.received]).toEqual(["proven", []]);

  const [side] = await pair();
  await side.outgoing();
  await side.take([{ private_chat: { text: "early" } }, chat("first"), { identify: roles[1] }, { knock: 1 }]);
  side.session.send({ private_chat: { text: "secret" } }, 0);
  side.say("public");
  expect([side.session.status, side.received]).toEqual(["base", [chat("first")]]);
  expect(await side.outgoing()).toEqual([chat("public")]);
});

test("anything but a true proof, first, ends the session for good", async () => {
  for (const first of [({ keyed, proof }) => proof(keyed.theirStatement), () => '{"gate":true}', () => "{"]) {
    const rig = await againstBareRecords();
    await rig.send(await first(rig));
    await rig.send(await rig.proof(rig.keyed.ourStatement));
    await rig.send(JSON.stringify(chat("after")));
    expect([rig.honest.session.status, rig.honest.session.peerKey, rig.honest.received]).toEqual(["broken", null, []]);
  }
});

test("a malformed or unknown message is dropped, and an oversized one ends the session", async () => {
  const { honest, keyed, send, proof } = await againstBareRecords();
  await send(await proof(keyed.ourStatement));
  for (const text of ["{", '{"from_the_future":1}', JSON.stringify(chat("kept"))]) await send(text);
  expect([honest.session.status, honest.received]).toEqual(["proven", [chat("kept")]]);
  await send(" ".repeat(MAX_SEALED_MESSAGE_BYTES + 1));
  expect(honest.session.status).toBe("broken");
});

test("a long message keeps within the window, and arrives whole when its records come backwards and twice", async () => {
  const [a, b] = await settle(await pair());
  const text = "é".repeat(FRAGMENT_BYTES * 50);
  a.say(text, "next");
  const window = await a.outgoing();
  expect(window).toHaveLength(SEALED_WINDOW);
  await b.take([...window.toReversed(), ...window]);
  await settle([a, b]);
  expect(b.received).toEqual([chat(text), chat("next")]);
});

test("what a closing channel lost goes through the relay, and nothing arrives twice", async () => {
  const [a, b] = await settle(await pair());
  a.session.setChannel(true);
  a.say("one", "two", "three");
  const [one, , three] = await a.outgoing();
  await b.take([one, three]);
  expect((await b.outgoing()).map(Object.keys)).toEqual([["channel"], ["channel"]]);
  a.session.setChannel(false);
  await settle([a, b]);
  expect(b.received).toEqual(["one", "two", "three"].map(chat));
});

test("resends back off on both paths, and a stall ends with the next progress", async () => {
  const [a, b] = await settle(await pair());
  a.session.setChannel(true);
  a.say("slow");
  await a.outgoing();
  const history = [];
  let resent = [];
  while (history.length < 6) {
    a.wait(a.session.deadline - a.now);
    resent = await a.outgoing();
    history.push([a.now / 1000, resent.flatMap(Object.keys).join(), a.session.isStalled]);
  }
  const both = "sealed,channel";
  expect(history).toEqual([
    [2, both, false],
    [6, both, false],
    [10, "", true],
    [14, both, true],
    [30, both, true],
    [60, both, true],
  ]);
  await b.take(resent);
  await settle([a, b]);
  expect([b.received, a.session.isStalled]).toEqual([[chat("slow")], false]);
});

test("a member that acknowledges nothing cannot make us hold more than the backlog", async () => {
  const [a] = await settle(await pair());
  const text = "x".repeat(7 * 1024 * 1024);
  a.say(text, text, text);
  expect(a.session.status).toBe("proven");
  a.say(text);
  expect(a.session.status).toBe("broken");
});
