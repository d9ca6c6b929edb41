// The periods that /invite and /reinvite take.
import { expect, test } from "vitest";
import { splitPeriod } from "../src/ui/group/period";

test.each([
  ["", "", null],
  ["30min", "", 1800],
  ["Phone 2H", "Phone", 7200],
  ["Studio 2 3d", "Studio 2", 259_200],
  ["Studio 2", "Studio 2", null],
  ["Studio1w", "Studio1w", null],
])("“%s” is the name “%s” for %s seconds", (text, rest, seconds) => {
  expect(splitPeriod(text)).toEqual({ rest, seconds });
});

test.each(["2x", "Phone 0h", "1.5h", "Phone 999yr", "3constructor"])("“%s” is a slip, and no name", (text) => {
  expect(splitPeriod(text)).toBeNull();
});
