// Checks the repair of header extension ids on descriptions cut down from Chromium's.
import { expect, test } from "vitest";
import { resolveExtensionIds } from "../src/room/extension-ids";

const section = (kind, ...extensions) => [`m=${kind}`, ...extensions.map((e) => `a=extmap:${e}`), ""].join("\r\n");
const audio = section("audio", "1 level", "2 send-time", "3 transport-cc");

test("a sound offer is left as it is", () => {
  const offer = audio + section("video", "14 offset", "2 send-time", "3/recvonly transport-cc");
  expect(resolveExtensionIds(offer, audio)).toBe(offer);
  expect(resolveExtensionIds(offer, "")).toBe(offer);
});

test("a clashing extension takes its agreed id or a free one, the same in every section", () => {
  const clashing = section("video", "1 offset", "2 transport-cc", "3/sendonly orientation", "4 delay");
  const repaired = section("video", "5 offset", "3 transport-cc", "6/sendonly orientation", "4 delay");
  expect(resolveExtensionIds(audio + clashing + clashing, audio)).toBe(audio + repaired + repaired);
});
