// Calls and files between homes on different networks, with nothing but `conclave` between them.
import { createHash, randomBytes } from "node:crypto";
import { join } from "node:path";
import { expect, MIB, test } from "./rig";
import { Lab } from "./rig/lab";
import { digest } from "./rig/member";
import { expectCall, expectWays, paths } from "./rig/paths";

const WITHOUT_ROOT = "The network lab is skipped: it makes network namespaces, which needs root.";
// The reporter lists a skipped test without its reason.
if (!Lab.isPossible) console.warn(WITHOUT_ROOT);
test.skip(!Lab.isPossible, WITHOUT_ROOT);

const IPV6_ONLY = { ipv4: false, ipv6: true };
const RIFTS_ROOM = "a room for two rifts";
const RANDOM = { nat: "random" };
const publicAddress = (addresses) => `[turn]\npublic_address = ${JSON.stringify(addresses)}`;

/** `ways` are the paths of the browsers in the two homes, and `rifts` is the transport on which two rifts settle. */
const NETWORKS = {
  "a plain NAT each": { homes: [{}, {}], ways: ["direct IPv4", "direct IPv4"], rifts: "quic" },
  "a port-randomising NAT each": { homes: [RANDOM, RANDOM], ways: ["TURN udp", "TURN udp"], rifts: "webrtc" },
  "a firewall that passes only TCP, and one that passes only HTTPS": {
    homes: [{ tcpPorts: [443, 3478] }, { tcpPorts: [443] }],
    ways: ["TURN tcp", "TURN tls"],
    rifts: "webrtc",
  },
  "IPv6 only": { site: IPV6_ONLY, homes: [IPV6_ONLY, IPV6_ONLY], ways: ["direct IPv6", "direct IPv6"], rifts: "quic" },
  "IPv4 only on one side, and IPv6 only on the other": {
    site: { ipv6: true, tables: publicAddress },
    homes: [{}, IPV6_ONLY],
    ways: ["TURN udp", "TURN udp"],
    rifts: "webrtc",
  },
  "port-randomising NATs, and the server behind a NAT of its own": {
    site: { nat: "plain", tables: publicAddress },
    homes: [RANDOM, RANDOM],
    ways: ["TURN udp", "TURN udp"],
    rifts: "webrtc",
  },
};

for (const [title, { site, homes, ways, rifts }] of Object.entries(NETWORKS)) {
  test(`a call and files get through ${title}`, async ({ rig }) => {
    const lab = await Lab.start(rig, site);
    const [here, there] = [await lab.home(homes[0]), await lab.home(homes[1])];
    await Promise.all([pipeBetweenRifts(here, there, rifts), meet(rig, here, there, ways)]);
  });
}

async function meet(rig, here, there, [ourWay, theirWay]) {
  const [laptop, phone] = [await here.join("Laptop"), await there.join("Phone")];
  await expectCall(laptop, phone);
  await Promise.all([expectWays(laptop, [ourWay]), expectWays(phone, [theirWay])]);
  await expect(laptop.tile("Phone")).toContainText(ourWay.startsWith("TURN") ? "Relayed" : "Direct");

  const [notes, saved] = [rig.file("notes.bin", MIB), rig.folder("saved")];
  const studio = here.rift(["--transport", "webrtc", "monitor", saved]);
  await phone.offer(notes);
  await laptop.expectDownload("notes.bin", notes);
  await studio.expectOutput("over WebRTC");
  expect(digest(join(saved, "0001-notes_bin", "notes.bin"))).toBe(digest(notes));
  await expectWays(phone, [theirWay, theirWay]);
}

/** A pipe stays open until it has moved to that transport, and only then gets its content. */
async function pipeBetweenRifts(here, there, transport) {
  const content = randomBytes(MIB / 2).toString("hex");
  const sender = here.rift(["--json", "send", "-"], RIFTS_ROOM);
  const receiver = there.rift(["receive", "-"], RIFTS_ROOM);
  await sender.expectOutput(`"transport":"${transport}"`);
  sender.child.stdin.end(content);
  await Promise.all([receiver.expectSuccess(), sender.expectSuccess()]);
  expect(hash(receiver.stdout)).toBe(hash(content));
  expect(sender.stdout.match(/(?<="transport":")\w+/g).at(-1)).toBe(transport);
}

function hash(text) {
  return createHash("sha256").update(text).digest("hex");
}

test("a call that has begun on TURN over TCP moves to UDP if that works after all", async ({ rig }) => {
  const lab = await Lab.start(rig);
  const [here, there] = [await lab.home(RANDOM), await lab.home(RANDOM)];
  there.loseFirstUdpSocket();
  const [laptop, phone] = [await here.join("Laptop"), await there.join("Phone")];
  await expectWays(phone, ["TURN udp"]);
  await expectCall(laptop, phone);
  const { iceServers } = await phone.page.evaluate(() => observed.connections[0].getConfiguration());
  expect(iceServers.flatMap(({ urls }) => urls)).toEqual(["stun:meet.test:3478", "turn:meet.test:3478?transport=udp"]);
});

test("a relayed call and transfers outlast cut links, and then a new address", async ({ rig }) => {
  const lab = await Lab.start(rig);
  const [here, there, cellar] = [await lab.home(RANDOM), await lab.home(RANDOM), await lab.home(RANDOM)];
  // More than a receiver holds unread, so with its output paused the transfer stays under way.
  const content = randomBytes(10 * MIB).toString("hex");
  const sender = cellar.rift(["send", rig.file("film.txt", content)], RIFTS_ROOM);
  const receiver = there.rift(["receive", "-"], RIFTS_ROOM);
  receiver.child.stdout.once("data", () => receiver.child.stdout.pause());
  const [laptop, phone] = [await here.join("Laptop"), await there.join("Phone")];
  const notes = rig.file("notes.bin", 4 * MIB);
  await laptop.offer(notes);
  await expectCall(laptop, phone);
  await expect.poll(() => receiver.stdout.length).toBeGreaterThan(0);

  here.cut(2 * MIB);
  const download = await phone.startDownload("notes.bin");
  await phone.expectBytesFlowing("notes.bin");
  await expect(phone.tile("Laptop")).toContainText("Reconnecting…");
  await laptop.say("sent meanwhile");
  here.restore();
  cellar.cut();
  await receiver.expectOutput("has stalled");
  cellar.restore();
  await phone.expectChat(["sent meanwhile"]);
  await expect(phone.file("notes.bin")).toContainText("Saved");
  expect(digest(await download.path())).toBe(digest(notes));
  await receiver.expectOutput("answers again");
  await expectCall(laptop, phone);

  const [before] = await paths(laptop);
  there.changeAddress();
  receiver.child.stdout.resume();
  // The tile need not say “Reconnecting…” for long enough to be seen. This waits for both the loss and the mending.
  const hasMoved = async () => (await paths(laptop)).some(({ ports }) => ports[1] && ports[1] !== before.ports[1]);
  await expect.poll(hasMoved, { message: "the call has a new path", timeout: 60_000 }).toBe(true);
  await expect(laptop.tile("Phone")).toContainText("Relayed");
  await expectCall(laptop, phone);
  for (const member of [laptop, phone]) await expect(member.tiles).toHaveCount(2);
  await receiver.expectOutput("Back in the room");
  await Promise.all([receiver.expectSuccess(), sender.expectSuccess()]);
  expect(hash(receiver.stdout)).toBe(hash(content));
});
