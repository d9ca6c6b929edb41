// The pauses between attempts to get on the relay.
import { expect, test } from "vitest";
import { Backoff } from "../src/room/backoff";

test("refusals and short stays slow the attempts, and a steady stay ends that", () => {
  const backoff = new Backoff(8000);
  const afterStay = (ms) => {
    backoff.entered(0);
    return backoff.delay(false, ms);
  };
  expect(backoff.delay(true, 0)).toBeGreaterThanOrEqual(1000);
  const delays = Array.from({ length: 10 }, () => afterStay(100));
  expect(delays[0]).toBeLessThanOrEqual(500);
  expect(delays[9]).toBeGreaterThanOrEqual(4000);
  expect(delays[9]).toBeLessThanOrEqual(8000);
  expect(afterStay(60_000)).toBeLessThanOrEqual(500);
});
