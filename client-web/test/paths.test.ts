// What keeps a pair on a good path: the way to TURN, and descriptions that both browsers take.
import { expect, test } from "vitest";
import { withoutStrayFeedback } from "../src/room/codec-parameters";
import { UdpTurn } from "../src/room/udp-turn";

test("feedback for a codec that its section does not list is left out", () => {
  const first = ["v=0", "m=video 9 UDP/TLS/RTP/SAVPF 97 96", "a=rtcp-fb:96 nack", "m=video 96 UDP/TLS/RTP/SAVPF 120"];
  const rest = ["a=rtcp-fb:120 nack", "a=rtcp-fb:* ccm fir", "a=rtpmap:120 VP8/90000", ""];
  const offer = [...first, "a=rtcp-fb:96 goog-remb", "a=rtcp-fb:12 nack", ...rest].join("\r\n");
  expect(withoutStrayFeedback(offer)).toBe([...first, ...rest].join("\r\n"));
});

const SERVERS = ["stun:a", "turn:a?transport=udp", "turn:a?transport=tcp", "turns:a"].map((urls) => ({ urls }));

test.each([true, false])("TURN over TCP is questioned once, and given up if UDP answers: %s", async (answers) => {
  const probes = [];
  const udpTurn = new UdpTurn(async (servers) => probes.push(servers) && answers);
  const restarts = [];
  for (const onTcp of [true, false, true, true, true, true]) restarts.push(await udpTurn.measured(onTcp, SERVERS));
  expect(restarts).toEqual([false, false, false, answers, false, false]);
  expect(probes).toEqual([SERVERS.slice(0, 2)]);
  expect(udpTurn.choose(SERVERS)).toEqual(answers ? SERVERS.slice(0, 2) : SERVERS);
  udpTurn.reset();
  expect(udpTurn.choose(SERVERS)).toEqual(SERVERS);
});

test("an answer from before a change of network counts for nothing", async () => {
  const udpTurn = new UdpTurn(async () => true);
  await udpTurn.measured(true, SERVERS);
  const restart = udpTurn.measured(true, SERVERS);
  udpTurn.reset();
  expect([await restart, udpTurn.choose(SERVERS)]).toEqual([false, SERVERS]);
});
