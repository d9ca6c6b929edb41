// Checks the reading and writing of room links, and the secrets that go in them.
import { wordlist } from "@scure/bip39/wordlists/english.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatFragment, parseFragment, parseTyped, roomTitle } from "../src/room/link";
import { generateSecret, isGuessable } from "../src/room/secret";
import { relayUrl } from "../src/room/site";
import { vectors } from "./vectors";

const anyText = fc.string({ unit: "binary" });
const pieces = fc.constantFrom(..."%?#&= a4\u0308\u0085\ufeff\ud800", "%C3", "%A4", "%25", "%3F", "%20", "%F0%9F");
const fragments = fc.oneof(anyText, fc.string({ unit: pieces }));

test.each(vectors("links").links)("reads the vector $fragment", ({ fragment, secret, params }) => {
  const link = parseFragment(fragment);
  expect(link?.secret ?? null).toBe(secret);
  expect(Object.fromEntries(link?.params ?? [])).toEqual(params);
});

test("any fragment gives no secret, or one that is trimmed and normalised", () => {
  fc.assert(
    fc.property(fragments, (fragment) => {
      const secret = parseFragment(fragment)?.secret ?? "none";
      expect(secret).toBe(secret.trim().normalize("NFC"));
      expect(secret).not.toBe("");
    }),
  );
});

test("a written link reads back the same, also after passing through an address bar", () => {
  fc.assert(
    fc.property(fragments, (fragment) => {
      const link = parseFragment(fragment);
      fc.pre(link !== null);
      const url = new URL(`https://meet.example/room#${formatFragment(link.secret, link.params)}`);
      expect(parseFragment(url.hash.slice(1))).toEqual(link);
      expect(parseTyped(url.href)).toEqual(link);
    }),
  );
});

test("composed and decomposed spellings are the same room", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme-composite" }), (text) => {
      const read = (form) => parseFragment(encodeURIComponent(text.normalize(form)));
      expect(read("NFD")).toEqual(read("NFC"));
    }),
  );
});

test("typed text is a whole link only if it starts like one", () => {
  expect(parseTyped(" https://meet.example/room#team#key?username=Laptop ")).toEqual({
    secret: "team#key",
    params: new Map([["username", "Laptop"]]),
  });
  expect(parseTyped("team#key").secret).toBe("team#key");
  expect(parseTyped("https://meet.example/room#")).toBeNull();
});

test("a title is shown only when some of the secret stays hidden", () => {
  expect(["team#key", "a#b#c", "key", "#key", "key#"].map(roomTitle)).toEqual(["team", "a", null, null, null]);
});

test("generated secrets are six listed words, and differ", async () => {
  const [first, second] = [await generateSecret(), await generateSecret()];
  expect(first.split("-").filter((word) => wordlist.includes(word))).toHaveLength(6);
  expect(first).not.toBe(second);
});

test.each([
  ["standup", true],
  ["Weekly Meeting 2026", true],
  ["go-go-go-go-go-go-go-go-go-go", true],
  ["a very long title that is shown on every screen#1234", true],
  ["orbit-velvet-canyon-mimic-tray-oak", false],
  ["team#q7Zk2VxR9mTb4LwY8cHn", false],
])("%s is guessable: %s", (secret, guessable) => {
  expect(isGuessable(secret)).toBe(guessable);
});

test("the relay is found beside the page, under any sub-path", () => {
  expect(relayUrl("https://meet.example/meet/room#secret").href).toBe("wss://meet.example/meet/signaling");
  expect(relayUrl("http://localhost:24319/").href).toBe("ws://localhost:24319/signaling");
});
