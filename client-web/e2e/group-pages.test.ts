// The pages around groups: the start page, a private server, doors that stay shut, and the statistics.
import { expect, SECRET, test } from "./rig";
import { noteDerivations } from "./rig/derivations";
import { accounts, GroupServer, PASSWORD } from "./rig/group";
import { expectAccessible } from "./rig/sight";

const users = accounts({ Studio: "op", Laptop: "present", Phone: "present" });
const CHOIR = { displayName: "Choir", description: "<b>Tuesdays</b>", public: true, users };

const entries = ({ page }, list) => page.getByRole("list", { name: list }).getByRole("listitem");
/** The page's timers still run by themselves, but can also be moved on. */
const withClock = (page) => page.clock.install();

test("a server without groups is asked nothing about them, and a room loads none of their code", async ({ rig }) => {
  const proxy = await rig.startProxy();
  const laptop = await rig.open("/");
  await laptop.press("New room", "Join");
  await laptop.expectHeadCount(1);
  expect(proxy.requests.filter((request) => /group/.test(request.split("\n")[1]))).toEqual([]);
});

test("the start page lists public and known groups, and opens a name or a link", async ({ rig }) => {
  await rig.startProxiedGroups({ choir: CHOIR, "school/band": { users } }, { prefix: "/meet" });
  const old = JSON.stringify({ version: 1, rooms: [{ secret: "Planning#x", hash: "0".repeat(64) }] });
  async function prepare(page) {
    await withClock(page);
    await page.addInitScript((text) => (localStorage["conclave.rooms"] ??= text), old);
  }
  const laptop = await rig.open("/", { prepare });
  await expect(entries(laptop, "Public groups")).toHaveText([/Choir<b>Tuesdays<\/b>Nobody there/]);
  await rig.enter("Studio");
  await laptop.page.clock.fastForward(5000);
  await expect(entries(laptop, "Public groups")).toContainText("1 there now");

  await laptop.page.getByLabel("Group name or link").fill("school/band");
  await laptop.press("Open group");
  await laptop.expectHeading("school/band");
  await laptop.page.goBack();
  await laptop.page.getByLabel("Room name or link").fill(`${rig.url}/group/choir/#${SECRET}`);
  await laptop.press("Open");
  await laptop.signIn("Laptop", PASSWORD);
  await laptop.expectHeadCount(2);

  const start = await rig.open("/", { beside: laptop });
  await expect(entries(start, "Your groups")).toHaveText([/Choir#orbit…2 there now/]);
  await expect(entries(start, "Your rooms")).toHaveText([/Planning/]);
  expect(await start.page.content()).not.toContain("velvet");
  await expectAccessible(start);
  await entries(start, "Your groups").getByRole("button").first().click();
  await expect(start.page).toHaveURL(`${rig.url}/group/choir/#${SECRET}`);
  await start.expectHeading("Choir");
  await start.set("remember_rooms", false);
  expect(await start.page.evaluate(() => localStorage["conclave.rooms"])).toBe('{"version":1,"rooms":[]}');
});

test("a private server offers no rooms, in any language", async ({ rig }) => {
  await GroupServer.start(rig, { choir: CHOIR }, { plainRooms: false });
  const laptop = await rig.open(`/room#${SECRET}`);
  await laptop.expectHeading("This server has only groups");
  await laptop.page.getByRole("link", { name: "Start page" }).click();
  await expect(entries(laptop, "Public groups")).toHaveCount(1);
  await expect(laptop.button("New room")).toBeHidden();
  await expectAccessible(laptop);
  await entries(laptop, "Public groups").getByRole("button").click();
  await laptop.expectHeading("Choir");
  for (const [language, label] of Object.entries({ de: "Passwort", es: "Contraseña", ja: "パスワード" })) {
    await laptop.set("language", language);
    await expect(laptop.page.getByLabel(label)).toBeVisible();
  }
});

test("a door that stays shut says why, and opens by itself when it can", async ({ rig }) => {
  const ended = { users, expires: "2001-01-01T00:00:00Z" };
  const node = await GroupServer.start(rig, { choir: "{", ended });
  const phone = await rig.open("/group/nobody/", { prepare: withClock });
  await phone.expectHeading("There is no such group");
  await phone.page.goto(node.groupUrl("ended"));
  await phone.signIn("Phone", PASSWORD);
  await phone.expectHeading("This group has ended");
  await expectAccessible(phone);

  await phone.page.goto(`${node.groupUrl("choir")}#${SECRET}`);
  await phone.expectHeading("This group is closed for now");
  node.write("choir", { ...CHOIR, "max-clients": 1 });
  await expect.poll(async () => (await fetch(`${node.groupUrl("choir")}.status`)).status).toBe(200);
  await phone.page.clock.fastForward(5000);
  const laptop = await rig.enter("Laptop");
  await phone.signIn("Phone", PASSWORD);
  await phone.expectHeading("This group is full");
  await expectAccessible(phone);
  await laptop.press("Leave");
  await expect.poll(async () => (await (await fetch(`${node.url}/public-groups.json`)).json())[0].members).toBe(0);
  await phone.page.clock.fastForward(11_000);
  await phone.expectHeadCount(1);
});

test("a group's keys are derived once, and from before the main script has loaded", async ({ rig }) => {
  await GroupServer.start(rig, { choir: CHOIR });
  const derivations = [];
  async function prepare(page) {
    await noteDerivations(page, derivations);
    await page.route("**/assets/*", async (route) => {
      await expect.poll(() => derivations).toHaveLength(1);
      await route.continue();
    });
  }
  await rig.enter("Laptop", { prepare });
  expect(derivations).toHaveLength(1);
});

test("administrators see figures that renew themselves, for the server or for their group", async ({ rig }) => {
  const choir = { ...CHOIR, contact: "<i>Studio</i>", users: { ...users, ...accounts({ Phone: "admin" }) } };
  await rig.startProxiedGroups(
    { choir, band: "{" },
    { prefix: "/meet", administrators: accounts({ Laptop: "admin" }) },
  );
  const laptop = await rig.open("/stats", { prepare: withClock });
  const card = (name) => laptop.page.getByRole("article", { name });
  async function signIn(name, group) {
    const fields = { "Your name": name, Password: PASSWORD, Group: group };
    for (const [label, value] of Object.entries(fields)) await laptop.page.getByLabel(label).fill(value);
    await laptop.press("Sign in");
  }
  await signIn("Phone", "");
  await expect(laptop.alert("not an administrator's")).toBeVisible();
  await expectAccessible(laptop);
  await signIn("Laptop", "");
  await expect(card("band")).toContainText(/Closed.*line 1/);
  await expect(card("choir")).toContainText(/Members0.*<i>Studio<\/i>/);
  await rig.enter("Studio");
  await laptop.page.clock.fastForward(5000);
  await expect(card("choir").getByRole("listitem")).toContainText("StudioOperatorSigned in");
  await expect(laptop.page.getByRole("region", { name: "This server" })).toContainText("Members1");
  await expectAccessible(laptop);
  expect(await laptop.webStorage()).toBe("[{},{}]");

  await laptop.press("Sign out");
  await signIn("Phone", "choir");
  await expect(laptop.page.getByRole("article")).toHaveAccessibleName("choir");
  await expect(laptop.page.getByRole("region", { name: "This server" })).toBeHidden();
});
