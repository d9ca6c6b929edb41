// Checks that other people's text is shown inertly, and that the chat cannot grow without bound.
import fc from "fast-check";
import { expect, test } from "vitest";
import { ChatLog } from "../src/room/chat";
import { MAX_CHAT_ENTRIES, MAX_CHAT_HISTORY_CHARS, MAX_NAME_CHARS } from "../src/room/limits";
import { inertChat, inertFileName, inertName, isRasterImage } from "../src/room/text";

const DANGEROUS = ["\0", "\x1b", "\x7f", "\x9b", "\r", "\u202a", "\u202e", "\u2066", "\u2069"];
const hostile = fc.string({ unit: fc.constantFrom(...DANGEROUS, ..."a ./\\\n👋\ud800"), maxLength: 400, size: "max" });
const author = { peerId: 1, name: "Phone" };

test("no escape code, override or broken character survives", () => {
  fc.assert(
    fc.property(hostile, (text) => {
      for (const shown of [inertName(text), inertFileName(text), inertChat(text)]) {
        expect(DANGEROUS.filter((character) => shown.includes(character))).toEqual([]);
        expect(shown.isWellFormed()).toBe(true);
      }
      expect(inertName(text).length).toBeLessThanOrEqual(MAX_NAME_CHARS);
      expect(inertFileName(text)).toMatch(/^[^./\\\n][^/\\\n]*$/);
    }),
  );
});

test("ordinary text in any script is left alone", () => {
  for (const text of ["grüße 👋", "👩‍👩‍👧", "שלום", "会議 notes.txt", "-rf"]) {
    expect([inertName(text), inertFileName(text), inertChat(text)]).toEqual([text, text, text]);
  }
  expect(inertChat("one\r\n\ttwo")).toBe("one\n\ttwo");
});

test("only raster data URLs are images", () => {
  const urls = ["/a.png", "blob:x", "data:image/svg+xml;base64,AAAA", "data:text/html,x", 'data:image/png;base64,"x'];
  expect(urls.filter(isRasterImage)).toEqual([]);
  expect(isRasterImage("data:image/webp;base64,AA+/AA==")).toBe(true);
});

test("the oldest chat entries make room, by count and by size", () => {
  const chat = new ChatLog();
  for (let n = 0; n <= MAX_CHAT_ENTRIES; n++) chat.add(author, { text: String(n) }, null);
  expect(chat.entries.value).toHaveLength(MAX_CHAT_ENTRIES);
  expect(chat.entries.value[0].content).toBe("1");

  for (let n = 0; n < 5; n++)
    chat.add(author, { image: `data:image/png;base64,${"A".repeat(MAX_CHAT_HISTORY_CHARS / 4)}` }, null);
  expect(chat.entries.value).toHaveLength(3);
});
