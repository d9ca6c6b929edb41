// Streams without I/O: the vectors, a seeded network that loses, repeats and reorders, and peers that break the rules.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { fromBase64, fromHex, toHex } from "../src/room/bytes";
import { MAX_STREAMS, RELAY_WINDOW_BYTES } from "../src/room/packets";
import { ACK, DATA, decodeFrame, END, encodeFrame, PING, PONG, RESET } from "../src/room/streams/frame";
import { Multiplexer } from "../src/room/streams/multiplexer";
import { RelayTransport } from "../src/room/streams/relay-transport";
import { noise, seeded, turn } from "./pairs";
import { vectors } from "./vectors";

// It only bounds a failure: these tests move megabytes, and wait on conditions.
vi.setConfig({ testTimeout: 60_000 });

const { frames, relay } = vectors("streams");
const NOTHING = new Uint8Array();

test.each(frames)("frame $bytes", ({ bytes, payload, ...fields }) => {
  const frame = { ...fields, payload: fromHex(payload) };
  expect(toHex(encodeFrame(frame))).toBe(bytes);
  expect(decodeFrame(fromHex(bytes))).toEqual(frame);
});

test("frames on the relay are sealed as in the vectors, and replays, forgeries and junk are dropped", async () => {
  const [texts, arrived] = [[], []];
  const transport = new RelayTransport(fromBase64(relay.key), {
    forward: (text) => texts.push(text) > 0,
    arrived: (frame) => arrived.push(toHex(frame)),
  });
  for (const { frame } of relay.sealed) transport.send(fromHex(frame));
  await vi.waitFor(() => expect(texts).toEqual(relay.sealed.map(({ text }) => text)));

  const [first, second] = texts;
  transport.hear(first);
  expect(transport.unlock("AAAA")).toBe(false);
  expect(transport.unlock(relay.key)).toBe(true);
  // The forgery has the highest counter, which must not shut out the frame after it.
  for (const text of [first, "~", "~!", `~f${second.slice(2)}`, `~${"A".repeat(1e6)}`, second]) transport.hear(text);
  await vi.waitFor(() => expect(arrived).toEqual(relay.sealed.map(({ frame }) => frame)));
});

/** One multiplexer, whose peer is the test. */
function alone(routes = ["webrtc"]) {
  const [accepted, sent] = [[], []];
  const streams = new Multiplexer(false, (stream) => accepted.push(stream));
  for (const route of routes) {
    streams.attach(route, { hasRoom: true, send: (bytes) => sent.push({ route, ...decodeFrame(bytes) }) });
  }
  const hear = (kind, stream, number, payload = NOTHING, route = routes[0]) =>
    streams.receive(route, encodeFrame({ kind, stream, number, payload }));
  const grant = (stream, arrived, route) => hear(ACK, stream, arrived, fromHex("00000000ffffffff"), route);
  const take = async (kind) => {
    await turn();
    return sent.splice(0).filter((frame) => frame.kind === kind);
  };
  const pass = (seconds, each) => {
    for (let second = 0; second < seconds; second++) {
      streams.tick();
      each?.();
    }
  };
  return { streams, accepted, hear, grant, take, pass };
}

async function readAll(stream, size) {
  const parts = [];
  for (let part = await stream.read(size()); part.length > 0; part = await stream.read(size())) parts.push(part);
  return Buffer.concat(parts);
}

const SEED = Number(process.env.SEED ?? 24319);
test.each(Array.from({ length: 24 }, (_, run) => SEED + run))(
  "every byte arrives once and in order while transports close, fall silent, lose, repeat and reorder (seed %i)",
  async (seed) => {
    const random = seeded(seed);
    const below = (bound) => Math.floor(random() * bound);
    const echo = async (stream) => {
      await stream.write(await readAll(stream, () => 1 + below(100_000)));
      stream.end();
    };
    const sides = [true, false].map((leads) => new Multiplexer(leads, echo));
    const paths = ["webrtc", "relay"].map((route) => ({ route, queue: [], isSilent: false }));
    const connect = (path) => {
      Object.assign(path, { queue: [], isSilent: false });
      for (const [from, side] of sides.entries()) {
        side.attach(path.route, { hasRoom: true, send: (bytes) => path.queue.push([sides[1 - from], bytes]) });
      }
    };
    paths.forEach(connect);

    const sizes = [0, 1, 65_536, below(300_000), below(300_000), 4_300_000 * (seed % 6 === 0)];
    let results = null;
    Promise.all(
      sizes.map(async (size, at) => {
        const [stream, content] = [sides[at % 2].open(), noise(size, seed + at)];
        for (let sent = 0, step = 0; sent < size; sent += step) {
          step = 1 + below(random() < 0.5 ? 100 : 200_000);
          await stream.write(content.subarray(sent, sent + step));
        }
        stream.end();
        return (await readAll(stream, () => 1 + below(300_000))).equals(content);
      }),
    ).then(
      (outcome) => (results = outcome),
      (error) => (results = error),
    );

    for (let step = 1; step < 20_000 && (!results || sides.some(({ isBusy }) => isBusy.value)); step++) {
      const path = paths[below(2)];
      if (random() < 0.03) connect(path);
      if (random() < 0.02) paths[0].isSilent = !paths[0].isSilent;
      for (let count = below(6); count > 0 && path.queue.length > 0 && !path.isSilent; count--) {
        const [[to, bytes]] = path.queue.splice(below(path.queue.length), 1);
        if (random() < 0.1) path.queue.push([to, bytes]);
        if (random() > 0.02) to.receive(path.route, bytes);
      }
      if (step % 10 === 0) for (const side of sides) side.tick();
      await turn();
    }
    expect(results).toEqual(sizes.map(() => true));
    expect(sides.map(({ isBusy }) => isBusy.value)).toEqual([false, false]);
  },
);

test("overlapping pieces in any order give the same bytes", async () => {
  const content = noise(60, 1);
  const piece = fc.tuple(fc.nat(59), fc.nat(20));
  await fc.assert(
    fc.asyncProperty(fc.array(piece), fc.shuffledSubarray([0, 15, 30, 45], { minLength: 4 }), async (extra, cover) => {
      const { accepted, hear } = alone();
      hear(END, 0, 60);
      for (const [at, length] of [...extra, ...cover.map((at) => [at, 15])]) {
        hear(DATA, 0, at, content.subarray(at, at + length));
      }
      expect(await accepted[0].read(100)).toEqual(content);
    }),
    { numRuns: 200 },
  );
});

test("a quiet transport gives way to the relay, within its window, and takes over again when it answers", async () => {
  const { streams, hear, grant, take, pass } = alone(["webrtc", "relay"]);
  hear(DATA, 0, 0);
  const relayAnswers = () => hear(PING, 0, 0, NOTHING, "relay");
  const stream = streams.open();
  stream.write(noise(100_000, 1));
  const bytes = (sent, route) =>
    sent.reduce((sum, frame) => sum + (frame.route === route ? frame.payload.length : 0), 0);
  expect(bytes(await take(DATA), "webrtc"), "the first credit").toBe(65_536);

  grant(1, 1000);
  await take();
  pass(3, relayAnswers);
  expect(streams.route.value).toBe("webrtc");
  pass(1, relayAnswers);
  expect(streams.route.value).toBe("relay");
  expect(bytes(await take(DATA), "relay")).toBe(99_000);

  hear(PING, 0, 0);
  expect((await take(ACK)).map(({ route, stream }) => [route, stream]).sort()).toEqual([
    ["webrtc", 0],
    ["webrtc", 1],
  ]);
});

test("a transport that carries only the peer's direction gives way, until a ping gets through in time", async () => {
  const { streams, hear, take, pass } = alone(["webrtc", "relay"]);
  streams.open().write(noise(1000, 1));
  const peerPings = () => ["webrtc", "relay"].map((route) => hear(PING, 0, 0, NOTHING, route));
  const acknowledgeNothing = (route) => hear(ACK, 1, 0, new Uint8Array(8), route);
  await take();

  pass(3, peerPings);
  acknowledgeNothing("relay");
  expect(streams.route.value, "it may have been a pause").toBe("webrtc");
  pass(1, peerPings);
  acknowledgeNothing("webrtc");
  expect(streams.route.value, "the pings may wait behind data").toBe("webrtc");
  await take();
  acknowledgeNothing("relay");
  expect((await take(DATA)).map(({ route, payload }) => [route, payload.length])).toEqual([["relay", 1000]]);

  hear(PONG, 0, 1);
  expect(streams.route.value, "that ping took too long").toBe("relay");
  streams.detach("relay");
  expect(streams.route.value, "it is better than nothing").toBe("webrtc");
  streams.attach("relay", { hasRoom: true, send() {} });
  expect(streams.route.value).toBe("relay");
  hear(PONG, 0, 4);
  expect(streams.route.value).toBe("webrtc");
});

test("no more than the window is unacknowledged on the relay, over all streams, which take turns", async () => {
  const { accepted, grant, take } = alone(["relay"]);
  for (const id of [0, 2]) grant(id, 0);
  for (const stream of accepted) stream.write(new Uint8Array(3_000_000));
  const sent = await take(DATA);
  const total = sent.reduce((sum, { payload }) => sum + payload.length, 0);
  expect(total).toBeLessThanOrEqual(RELAY_WINDOW_BYTES);
  expect(total).toBeGreaterThan(RELAY_WINDOW_BYTES - 2 * 65_000);
  expect(sent.slice(0, 4).map(({ stream }) => stream)).toEqual([0, 2, 0, 2]);
});

test.each([
  ["nothing comes after a ping", ["webrtc", "relay"], 12, () => {}],
  ["no transport opens", [], 30, () => {}],
  ["the peer has left and its channel is quiet", ["webrtc"], 4, (streams) => streams.peerLeft()],
])("streams fail when %s", async (_, routes, ticks, prepare) => {
  const { streams, pass } = alone(routes);
  const stream = streams.open();
  prepare(streams);
  pass(ticks - 1);
  expect(stream.broken.aborted).toBe(false);
  pass(1);
  await expect(stream.read(1)).rejects.toMatchObject({ kind: "lost" });
});

test("data is repeated once pings have passed it, but not because a path is slow", async () => {
  const { streams, hear, take, pass } = alone(["relay"]);
  streams.open().write(Uint8Array.of(7));
  await take();
  pass(8, () => hear(PING, 0, 0));
  hear(PONG, 0, 3);
  expect(await take(DATA)).toEqual([]);
  hear(PONG, 0, 4);
  expect(await take(DATA)).toMatchObject([{ number: 0, payload: Uint8Array.of(7) }]);
});

test.each([
  ["data beyond the limit", ({ hear }) => hear(DATA, 0, 65_536, Uint8Array.of(1))],
  ["data beyond the end", ({ hear }) => [hear(END, 0, 5), hear(DATA, 0, 5, Uint8Array.of(1))]],
  ["an end before data", ({ hear }) => [hear(DATA, 0, 5, Uint8Array.of(1)), hear(END, 0, 5)]],
  ["two different ends", ({ hear }) => [hear(END, 0, 5), hear(END, 0, 6)]],
  ["an ack of what was not sent", ({ grant }) => grant(0, 1)],
  [
    "countless gaps",
    ({ hear }) => Array.from({ length: 1025 }, (_, at) => hear(DATA, 0, 2 * at + 1, Uint8Array.of(1))),
  ],
])("%s resets the stream", async (_, act) => {
  const peer = alone();
  act(peer);
  expect(await peer.take(RESET)).toMatchObject([{ stream: 0, number: 1 }]);
  await expect(peer.accepted[0].read(1)).rejects.toThrow();
});

test("a reset spares only a direction that has arrived whole, and a stream that is over answers with one", async () => {
  const { accepted, hear, take } = alone();
  for (const id of [0, 2]) hear(DATA, id, 0, Uint8Array.of(7));
  hear(END, 0, 1);
  for (const id of [0, 2]) hear(RESET, id, 2, new TextEncoder().encode("changed"));
  expect(await accepted[0].read(5)).toEqual(Uint8Array.of(7));
  await expect(accepted[1].read(1)).rejects.toMatchObject({ kind: "again", message: "changed" });
  expect(await take(RESET)).toEqual([]);
  hear(END, 2, 1);
  expect(await take(RESET)).toMatchObject([{ stream: 2, number: 0 }]);
});

test("a reset with a reason is repeated as it was, cut to whole characters", async () => {
  const { accepted, hear, take } = alone();
  hear(DATA, 0, 0);
  accepted[0].reset("again", "語".repeat(400));
  const first = await take(RESET);
  expect(first).toMatchObject([{ number: 2, payload: new TextEncoder().encode("語".repeat(341)) }]);
  hear(END, 0, 0);
  expect(await take(RESET)).toEqual(first);
});

test("an id opens the lower ones, up to the limit, and one that is far ahead or ours opens nothing", async () => {
  const { accepted, hear, take } = alone();
  for (const id of [1026, 1, 0xffffffff]) hear(DATA, id, 0);
  expect(accepted).toHaveLength(0);
  hear(DATA, 2 * MAX_STREAMS + 2, 0);
  expect(accepted).toHaveLength(MAX_STREAMS);
  expect(new Set((await take(RESET)).map(({ stream }) => stream))).toEqual(new Set([512, 514]));
});

test("a pong repeats any number exactly, on the ping's transport", () => {
  const sent = [];
  const { streams } = alone();
  streams.attach("relay", { send: (bytes) => sent.push(toHex(bytes)) });
  streams.receive("relay", fromHex("0400000000fffffffffffffffd"));
  expect(sent).toEqual(["0500000000fffffffffffffffd"]);
});

test("no sequence of frames throws", async () => {
  const number = fc.oneof(fc.nat(70_000), fc.maxSafeNat());
  const frame = fc.record({ kind: fc.nat(6), stream: fc.nat(5), number, payload: fc.uint8Array({ maxLength: 12 }) });
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(frame.map(encodeFrame), fc.uint8Array({ maxLength: 30 }))), async (all) => {
      const { streams, take } = alone();
      streams.open().write(noise(10, 1));
      for (const bytes of all) streams.receive("webrtc", bytes);
      streams.tick();
      expect(await take(PING)).toHaveLength(1);
    }),
    { numRuns: 300 },
  );
});
