// The decisions behind a mesh that scales: shares of the upload, places on the stage, speakers, and a path's quality.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Speakers } from "../src/media/speakers";
import { withStereo } from "../src/room/codec-parameters";
import { judge } from "../src/room/quality";
import { allot } from "../src/room/tracks/budget";
import { MOST_VIDEOS, plan } from "../src/ui/stage/plan";

const CAMERA = { track: "camera", source: { width: 1280, height: 720 }, detail: false, opening: false };
const viewers = (count, width, height, more) => Array(count).fill({ ...CAMERA, box: { width, height }, ...more });
const total = (shares) => shares.reduce((sum, { bitrate }) => sum + bitrate, 0);
const size = (least, most) =>
  fc.record({ width: fc.integer({ min: least, max: most }), height: fc.integer({ min: least, max: most }) });

test("a video is scaled to just cover its box, paused without one, and whole for a viewer that names none", () => {
  const demands = [...viewers(1, 640, 360), ...viewers(1, 100, 360), ...viewers(1, 160, 90), ...viewers(1, 0, 0)];
  expect(allot([...demands, { ...CAMERA, box: null }], 5e6)).toMatchObject([
    { scale: 2 },
    { scale: 2 },
    { scale: 8, framerate: 15 },
    { bitrate: 0 },
    { scale: 1, framerate: null },
  ]);
});

test("eight viewers cost at most twice what one in fullscreen does, whatever they ask for", () => {
  const one = total(allot(viewers(1, 1920, 1080), 5e6));
  fc.assert(
    fc.property(size(1, 65535), ({ width, height }) => total(allot(viewers(8, width, height), 5e6)) <= 2.001 * one),
  );
});

test("the budget holds, but for the least that keeps each video alive", () => {
  const demand = fc.record({
    track: fc.constantFrom("a", "b"),
    source: size(1, 4000),
    detail: fc.boolean(),
    box: fc.option(size(0, 65535)),
  });
  fc.assert(
    fc.property(fc.array(demand, { maxLength: 30 }), fc.integer({ min: 1e5, max: 2e7 }), (demands, budget) => {
      const shares = allot(demands, budget);
      return total(shares) <= budget + 30_000 * demands.length && shares.every(({ scale }) => scale >= 1);
    }),
  );
});

test("a tight budget shrinks a face, and never writing", () => {
  expect(allot(viewers(4, 1280, 720), 8e5)[0].scale).toBe(3);
  expect(allot(viewers(4, 1280, 720, { detail: true }), 8e5)[0].scale).toBe(1);
});

test("a video starts at most 640 wide, unless it is writing or its viewer names no size", () => {
  const scaleOf = (width, more) => allot(viewers(1, width, (width * 9) / 16, { opening: true, ...more }), 5e6)[0].scale;
  expect([1280, 320].map((width) => scaleOf(width))).toEqual([2, 4]);
  expect(scaleOf(1920, { source: { width: 1920, height: 1080 } })).toBe(3);
  expect(scaleOf(1280, { source: { width: 640, height: 360 } })).toBe(1);
  expect([scaleOf(1280, { detail: true }), scaleOf(1280, { box: null })]).toEqual([1, 1]);
});

const peer = (more) => ({ own: false, pinned: false, hasVideo: true, spokeAgo: Infinity, ...more });
const own = peer({ own: true, hasVideo: false });

test("tiles stay within the stage and off each other, and ours always has a place", () => {
  fc.assert(
    fc.property(size(300, 3000), fc.integer({ min: 2, max: 80 }), fc.nat(4), (space, count, pins) => {
      const { placed, overflow } = plan(
        [...Array.from({ length: count }, (_, n) => peer({ pinned: n < pins })), own],
        space,
      );
      const rects = [...placed.map(({ rect }) => rect), overflow].filter(Boolean);
      const within = (r) =>
        r.x > -1 && r.y > -1 && r.x + r.width < space.width + 1 && r.y + r.height < space.height + 1;
      const overlap = (a, b) =>
        a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
      expect(rects.every((a) => within(a) && rects.every((b) => a === b || !overlap(a, b)))).toBe(true);
      expect(placed.at(-1).rect).not.toBeNull();
      expect(overflow !== null).toBe(placed.some(({ rect }) => !rect));
    }),
  );
});

test.each([1, 2, 4, 6, 9, 12])("a grid of %i fills most of a desk's and a phone's stage", (count) => {
  for (const space of [
    { width: 1030, height: 766 },
    { width: 344, height: 612 },
  ]) {
    const { placed } = plan([...Array.from({ length: count - 1 }, peer), own], space);
    const area = placed.reduce((sum, { rect }) => sum + rect.width * rect.height, 0);
    expect(area / (space.width * space.height)).toBeGreaterThan(0.75);
  }
});

test("beyond nine videos, the pinned and the latest speakers are live, and nobody changes places", () => {
  const peers = Array.from({ length: 12 }, (_, n) =>
    peer({ spokeAgo: { 10: 0, 9: 1 }[n] ?? Infinity, pinned: n === 11 }),
  );
  const space = { width: 1400, height: 800 };
  const { placed } = plan([...peers, own], space);
  expect(placed.flatMap(({ live }, n) => (live ? n : []))).toEqual([0, 1, 2, 3, 4, 5, 9, 10, 11]);
  expect(placed.filter(({ live }) => live)).toHaveLength(MOST_VIDEOS);
  const silent = plan([...peers.map((other) => ({ ...other, spokeAgo: Infinity })), own], space);
  expect(silent.placed.map(({ rect }) => rect)).toEqual(placed.map(({ rect }) => rect));
});

test("speech highlights at once and outlasts a gap, but only sustained speech makes a recent speaker", () => {
  const speakers = new Speakers();
  let now = 0;
  const hear = (times, levels) => {
    for (let n = 0; n < times; n++) {
      now += 150;
      speakers.hear(new Map(Object.entries(levels)), 0.003, now);
    }
    return [[...speakers.speaking.value], speakers.recent.value];
  };
  expect(hear(1, { a: 0.5, b: 0.002 })).toEqual([["a"], []]);
  expect(hear(3, { a: 0, b: 0.1 })).toEqual([["a", "b"], ["b"]]);
  expect(hear(8, { a: 0.1, b: 0.1 })[1]).toEqual(["b", "a"]);
  expect(hear(8, { a: 0.1, b: 0 })).toEqual([["a"], ["a", "b"]]);
  expect(hear(1, { b: 0 })).toEqual([[], ["b"]]);
});

test("a path is relayed if either end is, and poor by its recent loss or its round trip", () => {
  const sample = ({ theirs = "host", seconds = 0.05, packetsLost = 0, packetsReceived = 0 }) =>
    new Map(
      [
        { id: "t", type: "transport", selectedCandidatePairId: "p" },
        {
          id: "p",
          type: "candidate-pair",
          localCandidateId: "l",
          remoteCandidateId: "r",
          currentRoundTripTime: seconds,
        },
        { id: "l", candidateType: "host" },
        { id: "r", candidateType: theirs },
        { id: "i", type: "inbound-rtp", packetsLost, packetsReceived },
      ].map((entry) => [entry.id, entry]),
    );
  const lossy = sample({ packetsLost: 20, packetsReceived: 80 });
  expect(judge(lossy, sample({}))).toMatchObject({ relayed: false, poor: true, loss: 0.2 });
  expect(judge(sample({ theirs: "relay", packetsLost: 20, packetsReceived: 180 }), lossy)).toMatchObject({
    relayed: true,
    poor: false,
  });
  expect(judge(sample({ seconds: 1 }), sample({})).poor).toBe(true);
  expect(judge(new Map(), lossy)).toBeNull();
});

test("stereo is set and cleared for Opus alone", () => {
  const sdp = (opus) =>
    `a=rtpmap:111 opus/48000/2\r\na=fmtp:111 ${opus}\r\na=rtpmap:63 red/48000/2\r\na=fmtp:63 111/111\r\n`;
  expect(withStereo(sdp("stereo=0;sprop-stereo=1"), true)).toBe(sdp("sprop-stereo=1;stereo=1"));
  expect(withStereo(sdp("minptime=10;stereo=1"), false)).toBe(sdp("minptime=10"));
});
