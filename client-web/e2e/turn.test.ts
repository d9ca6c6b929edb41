// The logins for TURN: renewed during a call, after a reload and after a restart, and made from coturn's secret.
import { join } from "node:path";
import { expect, test } from "./rig";
import { digest } from "./rig/member";
import { expectCall, expectWays, paths } from "./rig/paths";
import { Turn } from "./rig/turn";

const SMALL = "&video_resolution=320";
const HIDDEN = `${SMALL}&turn_only=1`;

/** Restarts ICE on each of the member's connections, and waits until each runs between two new allocations. */
async function expectNewAllocations(member) {
  const before = await paths(member);
  const old = before.flatMap(({ ports }) => ports);
  await member.page.evaluate(() => observed.connections.map((connection) => connection.restartIce()));
  const isNew = ({ way, ports }) => way.startsWith("TURN") && !ports.some((port) => old.includes(port));
  await expect.poll(async () => (await paths(member)).map(isNew)).toEqual(before.map(() => true));
}

test("a relayed call outlasts its first login, a reload of the config and a restart of the server", async ({ rig }) => {
  const settings = (title) =>
    `[webrtc]\npublic_credentials = false\ncredential_seconds = 6\n[appearance]\ntitle = "${title}"`;
  const config = rig.file("site.toml", settings("Before"));
  await rig.startServer({ config });
  const logins = new Set();
  const note = ({ payload }) => JSON.parse(payload).ice_servers && logins.add(payload);
  const prepare = (page) => page.on("websocket", (socket) => socket.on("framereceived", note));
  const laptop = await rig.join("Laptop", { params: HIDDEN, prepare });
  const studio = rig.riftAs("Studio", "--transport", "webrtc", "monitor", rig.folder("saved"));
  await expectWays(laptop, ["TURN udp"]);

  // One comes for each third of their life, so the first is over when the fifth is there.
  await expect.poll(() => logins.size).toBeGreaterThanOrEqual(logins.size + 4);
  await expectNewAllocations(laptop);
  const phone = await rig.join("Phone", { params: SMALL });
  for (const member of [laptop, phone]) await member.press("Camera");
  await expectCall(laptop, phone);
  await expectWays(laptop, ["TURN udp", "TURN udp"]);
  const notes = rig.file("notes.bin", 100_000);
  await laptop.offer(notes);
  await studio.expectOutput("over WebRTC");
  expect(digest(join(rig.root, "saved/0001-notes_bin/notes.bin"))).toBe(digest(notes));
  await laptop.say("/relay-test");
  await expect(laptop.page.getByText("Its TURN server works")).toBeVisible();

  const before = await paths(laptop);
  rig.file("site.toml", settings("After"));
  await expect.poll(async () => (await fetch(`${rig.url}/config.json`)).text()).toContain("After");
  await expectCall(laptop, phone);
  expect(await paths(laptop)).toEqual(before);
  expect(studio.output).not.toContain("rejoin");

  // The allocations and every login end with the server.
  await studio.stop("SIGTERM");
  await rig.startServer({ config, bind: new URL(rig.url).host });
  await expect(phone.tile("Laptop")).toContainText("Reconnecting…");
  await expect(phone.tile("Laptop")).toContainText("Relayed");
  await expectCall(laptop, phone);
});

test("a call and a file pass coturn with logins from its shared secret", async ({ rig }) => {
  await Turn.start(rig, { secret: "shared-with-coturn" });
  const [laptop, phone] = [await rig.join("Laptop", { params: HIDDEN }), await rig.join("Phone", { params: HIDDEN })];
  await laptop.press("Camera");
  await phone.expectFrames("Laptop");
  await expectWays(phone, ["TURN udp"]);
  const notes = rig.file("notes.bin", 100_000);
  const sender = rig.rift(["--transport", "webrtc", "send", notes]);
  await phone.expectDownload("notes.bin", notes);
  await sender.expectSuccess();
});
