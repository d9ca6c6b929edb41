// What is left of a description under a group's codecs.
import { expect, test } from "vitest";
import { knownCodecs, withCodecs } from "../src/room/group/codecs";

const sdp = (...lines) => `${lines.flat().join("\r\n")}\r\n`;
const OPUS = ["a=rtpmap:111 opus/48000/2", "a=fmtp:111 minptime=10", "a=rtpmap:63 red/48000/2", "a=fmtp:63 111/111"];
const TONES = "a=rtpmap:126 telephone-event/8000";
const VP8 = ["a=rtpmap:96 VP8/90000", "a=rtcp-fb:96 nack", "a=rtpmap:97 rtx/90000", "a=fmtp:97 apt=96"];
const VP9 = ["a=rtpmap:98 VP9/90000", "a=fmtp:98 profile-id=0", "a=rtpmap:99 rtx/90000", "a=fmtp:99 apt=98"];
const RED = ["a=rtpmap:116 red/90000", "a=rtpmap:117 rtx/90000", "a=fmtp:117 apt=116"];
const DATA = ["m=application 9 UDP/DTLS/SCTP webrtc-datachannel", "a=sctp-port:5000"];
const AUDIO = ["m=audio 9 RTP 111 63 0 126", "a=sendrecv", ...OPUS, TONES];
const OFFER = sdp("v=0", AUDIO, "m=video 9 RTP 96 97 98 99 116 117", "a=sendrecv", VP8, VP9, RED, DATA);

test("other codecs go with all that depends on them", () => {
  expect(withCodecs(OFFER, ["pcmu", "vp9"])).toBe(
    sdp("v=0", "m=audio 9 RTP 0 126", "a=sendrecv", TONES, "m=video 9 RTP 98 99 116 117", "a=sendrecv", VP9, RED, DATA),
  );
});

test("nothing flows on a section that has none of the codecs", () => {
  expect(withCodecs(OFFER, ["opus", "pcmu", "av1"])).toBe(
    sdp("v=0", AUDIO, "m=video 9 RTP 96 97 98 99 116 117", VP8, VP9, RED, "a=inactive", DATA),
  );
});

test("unknown names are ignored, and so restrict nothing by themselves", () => {
  expect(knownCodecs(["VP9", "later", "opus", "rtx"])).toEqual(["opus", "vp9"]);
  expect(withCodecs(OFFER, knownCodecs(["later"]))).toBe(OFFER);
});
