// Which parts of a chat line become links.
import fc from "fast-check";
import { expect, test } from "vitest";
import { splitLinks } from "../src/ui/chat/links";

test.each([
  ["see https://example.org/a?b=c#d.", ["https://example.org/a?b=c#d"]],
  ["(http://example.org/a) and https://example.org/B_(c)!", ["http://example.org/a", "https://example.org/B_(c)"]],
  ["資料はhttps://example.org/a。どうぞ", ["https://example.org/a"]],
  ['<a href="https://example.org">', ["https://example.org/"]],
  ["https://еxample.org", ["https://xn--xample-2of.org/"]],
  ["javascript:alert(1) data:text/html,x //example.org example.org https:// https://...", []],
  ["https://bank.example@evil.example/", []],
])("%s", (text, hrefs) => {
  expect(splitLinks(text).flatMap(({ href }) => href ?? [])).toEqual(hrefs);
});

test("no text is lost or added, and a link leads only to the web", () => {
  const part = fc.oneof(fc.webUrl(), fc.string({ unit: "binary" }), fc.constantFrom("https://", ")", "."));
  fc.assert(
    fc.property(fc.array(part), (parts) => {
      const pieces = splitLinks(parts.join(""));
      expect(pieces.map(({ text }) => text).join("")).toBe(parts.join(""));
      for (const { href } of pieces) expect(href ?? "https://").toMatch(/^https?:\/\//);
    }),
  );
});
