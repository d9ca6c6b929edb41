// The ways into a group: passwords, invitations, signed tokens, a login server and a portal.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, SECRET, test } from "./rig";
import { AUTH_KEY, accounts, GroupServer, mintJwt, PASSWORD } from "./rig/group";
import { expectAccessible, scan } from "./rig/sight";

const CHOIR = { displayName: "Choir", users: accounts({ Studio: "op", Laptop: "present" }) };
const CLIPBOARD = { permissions: ["clipboard-read", "clipboard-write"] };

/** A server of someone else's, which keeps all that it is sent. */
async function startMock(rig, respond) {
  const mock = { requests: [] };
  const server = createServer(async (request, response) => {
    const body = await text(request);
    mock.requests.push([request.method, request.url, ...request.rawHeaders, body].join("\n"));
    respond(request, response, body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  rig.defer(() => server.close().closeAllConnections());
  return Object.assign(mock, { url: `http://127.0.0.1:${server.address().port}/login` });
}

function expectNever(word, ...lists) {
  for (const list of lists) expect(list).not.toEqual([]);
  expect(lists.flat().filter((sent) => sent.includes(word))).toEqual([]);
}

test("a password lets in, under a sub-path too, and a reload needs none until one has left", async ({ rig }) => {
  const proxy = await rig.startProxiedGroups(
    {
      choir: { ...CHOIR, description: "<b>Tuesdays</b>", welcome: "Warm up <i>first</i>." },
    },
    { prefix: "/meet" },
  );
  const studio = await rig.enter("Studio");
  const laptop = await rig.open(`/group/choir/#${SECRET}?username=Laptop&camera_enabled=1`);
  await laptop.expectHeading("Choir");
  await expect(laptop.page.getByText("<b>Tuesdays</b>")).toBeVisible();
  expect(await laptop.page.evaluate(() => observed.captureCalls)).toBe(0);
  await laptop.signIn("Laptop", "wrong");
  await expect(laptop.alert("The name or the password is wrong")).toBeVisible();
  await expect(laptop.page.getByLabel("Password")).toBeFocused();
  await expectAccessible(laptop);
  await laptop.page.keyboard.type(`${PASSWORD}\n`);
  await studio.expectFrames("Laptop");
  await laptop.expectHeading("Choir");
  await expect(laptop.page.getByRole("note")).toContainText("Warm up <i>first</i>.");

  const scores = rig.file("scores.bin", 1000);
  await studio.offer(scores);
  expect((await laptop.expectDownload("scores.bin", scores)).url()).toContain("/meet/download/");

  await studio.command("/lock");
  laptop.page.on("dialog", (dialog) => dialog.accept());
  await laptop.page.reload();
  await expect(laptop.page.getByText("You are still signed in as Laptop.")).toBeVisible();
  await laptop.press("Camera", "Join");
  await laptop.expectHeadCount(2);
  expect(await laptop.webStorage()).not.toContain(PASSWORD);

  await laptop.press("Leave");
  await studio.expectHeadCount(1);
  await laptop.page.reload();
  await expect(laptop.page.getByLabel("Password")).toBeVisible();
  expectNever("velvet", proxy.requests, proxy.frames);
  expect(proxy.requests.filter((request) => !request.startsWith("GET\n/meet/"))).toEqual([]);
});

test("invitations are made, extended and revoked, in the dialog and by command", async ({ rig }) => {
  const proxy = await rig.startProxiedGroups({ choir: CHOIR });
  const studio = await rig.enter("Studio", { ...CLIPBOARD, timezoneId: "UTC", locale: "en-GB" });
  const dialog = studio.page.getByRole("dialog");
  const lifetimes = () => proxy.frames.flatMap((frame) => /invite":\{.*"seconds":(\w+)/.exec(frame)?.[1] ?? []);
  await studio.press("Invite");
  await dialog.getByLabel("Name").fill("Phone");
  await dialog.getByLabel("Valid for").selectOption("1 hour");
  await dialog.getByLabel("Present").uncheck();
  await studio.press("Create invitation");
  const named = await dialog.getByLabel("Invite link", { exact: true }).inputValue();
  expect(named).toMatch(new RegExp(`^${rig.url}/group/choir/\\?token=[\\w-]+#${SECRET}$`));
  expect(await scan(dialog.getByRole("img", { name: "QR code" }))).toBe(named);

  const phone = await rig.open(named);
  await expect(phone.page).toHaveURL(`${rig.url}/group/choir/#${SECRET}`);
  await phone.page.reload();
  await expect(phone.page.getByText("Your link lets you in without a password.")).toBeVisible();
  await expect(phone.page.getByRole("textbox")).toHaveCount(0);
  await phone.signIn();
  await expect(phone.tile("Phone (you)")).toBeVisible();
  await expect(phone.button("Camera")).toBeHidden();

  await studio.press("All invitations", "Copy the invitation for Phone");
  await expect.poll(() => studio.page.evaluate(() => navigator.clipboard.readText())).toBe(named);
  await expectAccessible(studio);
  await studio.press("Extend the invitation for Phone", "1 year from now");
  await expect(dialog.getByRole("listitem")).toContainText(/Chat only.*until \d+ \w+ 20\d\d/);
  await studio.press("Revoke the invitation for Phone");
  await expect(dialog).toContainText("There are no open invitations.");
  await studio.press("Close");
  await phone.page.reload();
  await phone.signIn();
  await expect(phone.alert("was revoked")).toBeVisible();
  await expect(phone.page.getByLabel("Password")).toBeVisible();

  await studio.command("/invite Phone 2x", "Give a period such as");
  await studio.command("/invite 30min", "comes in without a password");
  const open = await studio.answer.getByRole("textbox").inputValue();
  await phone.page.goto(open);
  await phone.signIn();
  await expect(phone.alert("Enter the name")).toBeVisible();
  await phone.signIn("Laptop");
  await expect(phone.alert("belongs to an account")).toBeVisible();
  await phone.signIn("Phone");
  await expect(studio.tile("Phone")).toContainText("Guest");
  await phone.command("/invite", "You may not do that.");

  await studio.command(`/reinvite ${open} 1w`, "comes in without a password");
  await studio.command("/listtokens", "Anyone");
  for (const slip of ["/invite", "/lock Use", "/kick Phone Use"])
    await studio.command(`${slip} ${open}`, "Nothing was sent");
  await studio.command(`/revoke ${SECRET}`, "That link has no invitation");
  await studio.command(`/revoke ${open}`, "The invitation is revoked.");
  await studio.command("/listtokens", "There are no open invitations.");
  expect(lifetimes()).toEqual(["3600", "31536000", "1800", "604800"]);
  expectNever("velvet", proxy.requests, proxy.frames);
});

test("a signed token names its bearer, and an expired one says so", async ({ rig }) => {
  const node = await GroupServer.start(rig, { choir: { ...CHOIR, authKeys: [AUTH_KEY] } });
  const claims = { sub: "Phone", aud: node.groupUrl("choir") };
  const phone = await rig.open(`/group/choir/?token=${mintJwt({ ...claims, exp: 1 })}#${SECRET}`);
  await phone.signIn();
  await expect(phone.alert("has expired")).toBeVisible();
  await phone.page.goto(`${node.groupUrl("choir")}?jwt=${mintJwt(claims)}#${SECRET}?username=Studio`);
  await expect(phone.tile("Phone (you)")).toBeVisible();
  expect(phone.page.url()).not.toContain("jwt");

  // As a duplicated tab is: with a copy of the first one's sessionStorage.
  const copy = await phone.page.evaluate(() => ({ ...sessionStorage }));
  const prepare = (page) => page.addInitScript((stored) => Object.assign(sessionStorage, stored), copy);
  const twin = await rig.open(phone.page.url(), { beside: phone, prepare });
  await phone.expectHeading("You continued elsewhere");
  await phone.press("Continue here");
  await twin.expectHeading("You continued elsewhere");
  await phone.expectHeadCount(1);
});

test("a login server gives a token, refuses, fails, or leaves it to the group's passwords", async ({ rig }) => {
  const cors = { "Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "Content-Type" };
  const mock = await startMock(rig, (request, response, body) => {
    if (request.method === "OPTIONS") return response.writeHead(204, cors).end();
    const { location, username, password } = JSON.parse(body);
    const status = username === "Studio" ? 204 : ({ "tenor line": 200, crash: 500 }[password] ?? 403);
    response.writeHead(status, cors).end(status === 200 ? mintJwt({ sub: username, aud: location }) : undefined);
  });
  const proxy = await rig.startProxiedGroups({ choir: { ...CHOIR, authKeys: [AUTH_KEY], authServer: mock.url } });
  const studio = await rig.enter("Studio");
  const phone = await rig.open(`/group/choir/#${SECRET}`);
  await phone.signIn("Phone", "bass line");
  await expect(phone.alert("The name or the password is wrong")).toBeVisible();
  await phone.signIn("Phone", "crash");
  await expect(phone.alert("could not check your password")).toBeVisible();
  await studio.command("/lock");
  await phone.signIn("Phone", "tenor line");
  await phone.press("Cancel");
  await phone.signIn("Phone", "tenor line");
  await expect(phone.button("Try now")).toBeVisible();
  await studio.command("/unlock");
  await studio.show("Members");
  await expect(studio.row("Phone")).toContainText("PresenterSigned in");
  // The token may have expired during the wait, so the door was not shown it again.
  expect(proxy.frames.findLast((frame) => frame.includes('"enter"'))).toContain('"credentials":{"pass"');
  expectNever("velvet", mock.requests, proxy.requests, proxy.frames);
  expectNever(" line", proxy.requests, proxy.frames, [await phone.webStorage()]);
});

test("the secret survives a portal unseen, in a new tab too, and a bad token starts no loop", async ({ rig }) => {
  const mock = await startMock(rig, (_, response) => {
    const back = (claims) => `${rig.url}/group/choir/?token=${mintJwt({ aud: `${rig.url}/group/choir/`, ...claims })}`;
    const links = `<a href="${back({ sub: "Phone" })}#the-portals-own">Good</a> <a href="${back({ exp: 1 })}">Bad</a>`;
    response.writeHead(200, { "Content-Type": "text/html" }).end(`<link rel="icon" href="data:,">${links}`);
  });
  const proxy = await rig.startProxiedGroups({ choir: { ...CHOIR, authKeys: [AUTH_KEY], authPortal: mock.url } });
  const link = `${rig.url}/group/choir/#${SECRET}?video_fps=5`;

  const studio = await rig.open(link);
  await studio.page.getByRole("link", { name: "Bad" }).click();
  await studio.signIn();
  await expect(studio.alert("has expired")).toBeVisible();
  await studio.page.reload();
  await expect(studio.page.getByRole("button", { name: "Sign in at 127.0.0.1" })).toBeVisible();
  await expect(studio.page).toHaveURL(link);
  await expectAccessible(studio);
  await studio.signIn("Studio", PASSWORD);
  await studio.expectHeadCount(1);
  expect(mock.requests).toHaveLength(1);

  const first = await rig.open(link);
  await expect(first.page).toHaveURL(mock.url);
  const back = await first.page.getByRole("link", { name: "Good" }).getAttribute("href");
  const phone = await rig.open(back, { beside: first });
  await expect(phone.page).toHaveURL(link);
  expect(await phone.webStorage()).not.toContain("velvet");
  await phone.signIn();
  await expect(studio.tile("Phone")).toBeVisible();
  expectNever("velvet", mock.requests, proxy.requests, proxy.frames);
});

test("a link without a secret says so, and leads to one with a secret", async ({ rig }) => {
  const guests = { password: { type: "wildcard" }, permissions: "present" };
  await GroupServer.start(rig, { choir: { ...CHOIR, "wildcard-user": guests, "allow-anonymous": true } });
  const studio = await rig.enter("Studio", { fragment: "" });
  const phone = await rig.open("/group/choir");
  await expect(phone.page.getByText("the server's operator could join")).toBeVisible();
  await phone.press("Use a secret");
  await expectAccessible(phone);
  await phone.press("Make a link with a secret");
  await expect(phone.page).toHaveURL(/\/group\/choir\/#[a-z]+(-[a-z]+){5}$/);
  await expect(phone.page.getByText("End-to-end encrypted")).toBeVisible();
  await phone.signIn();
  await expect(phone.tile("Anonymous (you)")).toBeVisible();
  await expect(phone.alert("Someone else in this group uses a different link")).toBeVisible();

  await studio.press("No secret: the server's operator could join");
  for (const [pasted, complaint] of [
    [`${rig.url}/group/band/#${SECRET}`, "not a link to this group"],
    [`${rig.url}/group/choir/`, "no secret either"],
  ]) {
    await studio.page.getByLabel("Paste a link").fill(pasted);
    await studio.press("Use it");
    await expect(studio.alert(complaint)).toBeVisible();
  }
  await studio.page.getByLabel("Paste a link").fill(phone.page.url());
  await studio.press("Use it");
  await studio.signIn();
  await phone.expectHeadCount(2);
  await expect(phone.alert("different link")).toBeHidden();
});
