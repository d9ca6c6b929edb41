// Group links and signatures against the shared vectors, and what must never be taken for a token.
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatGroupLink, isGroupName, parseGroupLink, tokenIn } from "../src/room/group";
import { isAuthenticPost, signChallenge, signPost } from "../src/room/group/statements";
import { identity } from "./keyring";
import { vectors } from "./vectors";

const { links, bad_names, group, hash, device, enter, post } = vectors("groups");
const site = "https://example.org/";

test.each(links)(
  "$link is read as rift reads it, and written back to the same effect",
  ({ link, group, secret, token }) => {
    const parsed = parseGroupLink(link);
    expect(parsed).toMatchObject({ name: group, secret, token, isDerived: secret === `group/${group}` });
    expect(parseGroupLink(formatGroupLink(parsed))).toEqual(parsed);
  },
);

test.each([...bad_names, "x".repeat(256), "ü".repeat(128), "a\u0085"])("%j is no group's name", (name) => {
  expect(isGroupName(name)).toBe(false);
  // Escaped whole, or the URL's parser would resolve the dots first.
  expect(parseGroupLink(`${site}group/${encodeURIComponent(name)}/`)).toBeNull();
});

test.each([
  `${site}room#secret`,
  `${site}group/%ff/`,
  "javascript:/group/choir/",
  "choir",
  `${site}room#/group/choir/`,
])("%s is no group link", (link) => expect(parseGroupLink(link)).toBeNull());

test("a link's site, parameters and portal name are kept apart from its secret", () => {
  expect(
    parseGroupLink("http://a.test:81/group/meet/group/choir?username=Phone#?x=1", "http://a.test:81/group/meet/"),
  ).toEqual({
    site: "http://a.test:81/group/meet/",
    name: "choir",
    secret: "group/choir",
    isDerived: true,
    token: null,
    username: "Phone",
    params: new Map([["x", "1"]]),
  });
  expect(formatGroupLink({ site, name: "a b/c", secret: "group/a b/c" })).toBe(`${site}group/a%20b/c/`);
});

test("any name, secret and token survive a link, and its token is found without any of the secret", () => {
  const name = fc
    .string({ unit: "grapheme", minLength: 1 })
    .map((text) => text.normalize("NFC"))
    .filter(isGroupName);
  const secret = fc.string().map((text) => `s${text}?token=leak`);
  fc.assert(
    fc.property(name, secret, fc.option(fc.stringMatching(/^[\w.-]+$/)), (name, secret, token) => {
      const link = formatGroupLink({ site, name, secret, token });
      expect(parseGroupLink(link)).toMatchObject({ site, name, secret, token });
      expect(tokenIn(link)).toBe(token);
    }),
  );
});

test.each([
  [" abc-1_2 ", "abc-1_2"],
  ["abc#secret", "abc"],
  ["example.org/group/choir/?jwt=a.b.c#secret", "a.b.c"],
  [`${site}group/choir/#secret?token=secret`, null],
  [`${site}group/choir/?token=abc%23secret`, null],
  ["example.org/group/choir/", null],
  ["#secret", null],
  ["two words", null],
])("the token in %j is %j", (text, token) => expect(tokenIn(text)).toBe(token));

test("entering and posting are signed as in the vectors", async () => {
  const [author, place] = [await identity(device.seed), { group, hash }];
  expect(await signChallenge(author, place, enter.challenge)).toEqual({ key: device.key, signature: enter.signature });
  const { key, signature, ...draft } = post;
  expect(await signPost(author, place, draft)).toEqual(post);
  expect(await isAuthenticPost(place, post)).toBe(true);
});
