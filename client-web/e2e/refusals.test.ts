// A server at its limits: the page and rift say which, and get in when there is room again.
import { appendFileSync } from "node:fs";
import { expect, test } from "./rig";
import { Lab } from "./rig/lab";

const limits = (rig, line) => rig.file("limits.toml", `[limits]\n${line}\n`);

/** Runs in the page. */
function keepSocket() {
  window.WebSocket = class extends WebSocket {
    constructor(url) {
      super(url);
      window.socket = this;
    }
  };
}

/** Resolves once the server has taken on the config, which has been changed. */
async function reload({ server }) {
  const count = () => server.output.split(/reloaded/i).length;
  const before = count();
  server.child.kill("SIGHUP");
  await expect.poll(count).toBeGreaterThan(before);
}

test("the page and rift wait their turn for a full room, and to get back on a full server", async ({ rig }) => {
  await rig.startServer({ config: limits(rig, "members_per_room = 2") });
  const occupants = [await rig.scripted(), await rig.scripted()];
  const proxy = await rig.startProxy();
  const studio = rig.riftAs("Studio", "chat");
  const impatient = rig.rift(["--wait", "0", "list"]);
  const laptop = await rig.arrive("Laptop");
  await expect(laptop.alert(/./)).toHaveText([/The room is full/]);
  await studio.expectOutput("the room is full");
  await impatient.ended;
  expect([impatient.status, impatient.output]).toEqual([3, expect.stringContaining("the room is full")]);
  for (const occupant of occupants) occupant.leave();
  await expect(laptop.tile("Studio")).toBeVisible();
  await expect(laptop.alert(/./)).toHaveCount(0);

  [rig.url, rig.secret] = [rig.server.url, "another room"];
  await rig.scripted();
  limits(rig, "connections = 1");
  await reload(rig);
  proxy.cutSockets();
  await expect(laptop.alert("The server is full")).toBeVisible();
  await studio.expectOutput("the server is full");
  const newcomer = await rig.arrive("Phone");
  await expect(newcomer.alert(/./)).toHaveText([/The server is full/]);
  limits(rig, "");
  await studio.expectOutput("Back in the room");
  await expect(newcomer.page.getByRole("status")).toContainText("in the room");
  await expect(laptop.alert(/./)).toHaveCount(0);
});

test("a page that sends too many packets is told so, and rejoins", async ({ rig }) => {
  await rig.startServer({ config: limits(rig, "messages_per_second = 100") });
  const laptop = await rig.join("Laptop", { prepare: (page) => page.addInitScript(keepSocket) });
  await laptop.page.evaluate(() => Array.from({ length: 1000 }, () => socket.send('"ping"')));
  await expect(laptop.alert("too many messages")).toBeVisible();
  await expect(laptop.alert(/./)).toHaveCount(0);
});

test("the page and rift say that their address has too many connections", async ({ rig }) => {
  test.skip(!Lab.isPossible, "Loopback is exempt, and another address needs the lab, which needs root.");
  const lab = await Lab.start(rig);
  const home = await lab.home();
  await home.startBrowser();
  home.rift(["--username", "Studio", "chat"]);
  const laptop = await rig.join("Laptop", { prepare: (page) => page.addInitScript(keepSocket) });
  await laptop.expectSealedChannels(1);
  appendFileSync(lab.config, "[limits]\nconnections_per_address = 1\n");
  await reload(rig);
  await laptop.page.evaluate(() => socket.close());
  await home.rift(["list"]).expectOutput("too many connections from your address");
  await expect(laptop.alert("too many connections from your network")).toBeVisible();
});
