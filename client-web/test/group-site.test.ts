// What a site and a login server are asked, and what comes of their answers, with a real HTTP server on loopback.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { fetchDoor, fetchPublicGroups, fetchStatistics, tradePassword } from "../src/room/group";

const LOGIN = { username: "Bücher", password: "a:b" };

async function serve(status, body = "", headers = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ url: request.url, headers: request.headers, body: await text(request) });
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const site = `http://127.0.0.1:${server.address().port}/meet/`;
  return { site, name: "school/a b", requests };
}

test("a door is read with defaults, and its text is inert", async () => {
  const group = await serve(200, {
    name: "choir",
    display_name: "Ch\u202eoir",
    auth_portal: "https://login.test/",
    later: 1,
  });
  expect(await fetchDoor(group)).toEqual({
    name: "choir",
    display_name: "Ch\ufffdoir",
    description: null,
    allow_anonymous: false,
    password_optional: false,
    auth_server: null,
    auth_portal: "https://login.test/",
    redirect: null,
  });
  expect(group.requests).toMatchObject([{ url: "/meet/group/school/a%20b/.status" }]);
});

test.each([
  [404, "", "no_such_group"],
  [503, "", "closed"],
  [500, { name: "choir" }, "unreachable"],
  [200, "<html>", "unreachable"],
  ...["auth_server", "auth_portal", "redirect"].map((key) => [
    200,
    { name: "choir", [key]: "javascript:x" },
    "unreachable",
  ]),
])("a door with %i and %j is %s", async (status, body, expected) => {
  expect(await fetchDoor(await serve(status, body))).toBe(expected);
});

test("public groups are bounded, and no name can lead out of /group/", async () => {
  const many = await serve(200, Array(5000).fill({ name: "choir", members: 2 }));
  expect(await fetchPublicGroups(many.site)).toEqual(
    Array(4096).fill({ name: "choir", display_name: null, description: null, members: 2, locked: false }),
  );
  expect(await fetchPublicGroups((await serve(200, [{ name: "../room" }])).site)).toBe("unreachable");
});

test("statistics are asked for with a Basic login in UTF-8", async () => {
  const member = {
    visit: "v",
    id: null,
    key: "ab".repeat(16),
    name: "a\nb",
    vouched: true,
    rights: {},
    senior: false,
    since: 1,
  };
  const { site, name, requests } = await serve(200, {
    node: { members: 1 },
    groups: [{ name: "choir", members: [member] }],
  });
  expect(await fetchStatistics(site, LOGIN, name)).toMatchObject({
    node: { members: 1 },
    groups: [{ members: [{ name: "a\ufffdb" }] }],
  });
  const authorization = `Basic ${Buffer.from("Bücher:a:b").toString("base64")}`;
  expect(requests).toMatchObject([{ url: "/meet/stats.json?group=school%2Fa%20b", headers: { authorization } }]);
  expect(await fetchStatistics((await serve(401)).site, LOGIN)).toBe("wrong_password");
  expect(await fetchStatistics((await serve(429)).site, LOGIN)).toBe("too_many_attempts");
});

test.each([
  [200, "a.b.c\n", { token: "a.b.c" }],
  [204, "", "use_password"],
  [401, "", "wrong_password"],
  [403, "a.b.c", "wrong_password"],
  [200, "", "unreachable"],
  [200, "<p>Please sign in</p>", "unreachable"],
  [200, "x".repeat(16_385), "unreachable"],
  [500, "a.b.c", "unreachable"],
  [307, "", "unreachable"],
])("a login server is asked once, and its answer %#, with status %i, is understood", async (status, body, expected) => {
  const { site, requests } = await serve(status, body, { Location: "/elsewhere" });
  const link = { site: "https://example.org/", name: "choir", secret: "never sent", token: "nor this" };
  expect(await tradePassword(site, link, LOGIN)).toEqual(expected);
  expect(requests.map(({ body }) => JSON.parse(body))).toEqual([
    { location: "https://example.org/group/choir/", ...LOGIN },
  ]);
});
