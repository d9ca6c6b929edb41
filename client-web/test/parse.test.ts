// Checks that the parsers agree with the shared vectors, and hold up against anything else.
import fc from "fast-check";
import { expect, test } from "vitest";
import { iceServers, usableServers } from "../src/room/ice";
import { MAX_LOGIN_BYTES } from "../src/room/limits";
import { parseEnvelope, parseRelayPacket, parseSiteConfig } from "../src/room/parse";
import { vectors } from "./vectors";

const { messages, relay_packets, ice_servers } = vectors("packets");
const readMessage = (inner) => parseEnvelope(JSON.stringify({ sender: 1, inner }))?.inner ?? null;
const readPacket = (packet) => parseRelayPacket(JSON.stringify(packet));

test.each(messages.valid)("accepts the message %j", (message) => {
  expect(Object.keys(readMessage(message))).toEqual(Object.keys(message));
});

test.each(messages.invalid)("refuses the message %j", (message) => {
  expect(readMessage(message)).toBeNull();
});

test.each(relay_packets.valid)("accepts the packet %j", (packet) => {
  expect(Object.keys(readPacket(packet))).toEqual(Object.keys(packet));
});

test.each(relay_packets.invalid)("refuses the packet %j", (packet) => {
  expect(readPacket(packet)).toBeNull();
});

test.each(ice_servers)("of the servers $given, uses $used", ({ given, used }) => {
  expect(usableServers(readPacket({ ice_servers: given }).ice_servers).map(({ urls }) => urls)).toEqual(used);
});

test("a TURN login is bounded in bytes", () => {
  const usable = (username) => usableServers([{ urls: ["turn:a.example"], username, credential: "c" }]);
  expect(usable("ä".repeat(MAX_LOGIN_BYTES / 2))).toHaveLength(1);
  expect(usable("ä".repeat(MAX_LOGIN_BYTES / 2 + 1))).toEqual([]);
});

const text = fc.string({ unit: "binary" });
const id = fc.string({ unit: "binary", minLength: 1, maxLength: 32 });
const count = fc.maxSafeNat();
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const oneOf = (bodies) => fc.oneof(...Object.entries(bodies).map(([name, body]) => record({ [name]: body })));

const message = oneOf({
  identify: record({ username: text, features: fc.array(text) }),
  chat: oneOf({ text, image: text }),
  provide: record({
    id,
    kind: fc.constantFrom("track", "file", "port"),
    track_kind: fc.constantFrom("audio", "video", null),
    label: fc.option(text),
    size: fc.option(count),
  }),
  provide_stop: record({ id }),
  request: record({ id }),
  request_stop: record({ id }),
  offer: text,
  answer: text,
  ice_candidate: record({ candidate: text, sdpMid: fc.option(text), sdpMLineIndex: fc.option(fc.nat(0xffff)) }),
  preview: record({ id, data: text }),
  handshake: text,
  sealed: text,
  proof: record({ key: text, signature: text }),
  private_chat: oneOf({ text, image: text }),
  gate: fc.boolean(),
  knock: count,
});

const packet = oneOf({
  init: record({ your_id: count, version: text }),
  client_join: record({ id: count, quick_key: fc.boolean() }),
  client_leave: record({ id: count }),
  message: record({ sender: count, message: text }),
  room_info: record({ hash: id, user_count: count }),
});

for (const [kind, valid, read] of [
  ["message", message, readMessage],
  ["packet", packet, readPacket],
]) {
  test(`every ${kind} survives the wire, and loses only its unknown fields`, () => {
    fc.assert(
      fc.property(valid, fc.jsonValue(), (value, future) => {
        const [[name, body]] = Object.entries(value);
        expect(read(value)).toEqual(value);
        if (typeof body === "object") expect(read({ [name]: { ...body, future } })).toEqual(value);
      }),
    );
  });

  test(`a ${kind} with one field replaced is refused, or comes out in a form that is stable`, () => {
    fc.assert(
      fc.property(valid, fc.nat(), fc.jsonValue(), (value, pick, junk) => {
        const [[name, body]] = Object.entries(value);
        const fields = typeof body === "object" ? Object.keys(body) : [];
        const parsed = read({ [name]: fields.length ? { ...body, [fields[pick % fields.length]]: junk } : junk });
        expect(read(parsed)).toEqual(parsed);
      }),
    );
  });
}

test("text that is no packet gives null", () => {
  fc.assert(
    fc.property(fc.oneof(text, fc.json()), (junk) => {
      expect([parseRelayPacket(junk), parseEnvelope(junk)]).toEqual([null, null]);
    }),
  );
  expect(parseEnvelope("[".repeat(1_000_000))).toBeNull();
});

test("a config keeps what is usable, and names no server by default", () => {
  expect(iceServers(parseSiteConfig("{}").webrtc)).toEqual([]);
  const { webrtc } = parseSiteConfig(
    '{"webrtc": {"stun": "stun:a.example", "turn": "turn:a.example", "turn_user": null}}',
  );
  expect(iceServers(webrtc)).toEqual([{ urls: "stun:a.example" }]);
  expect(iceServers({ turn: "turn:a.example", turn_user: "u", turn_cred: "c" })).toEqual([
    { urls: "turn:a.example", username: "u", credential: "c" },
  ]);
});
