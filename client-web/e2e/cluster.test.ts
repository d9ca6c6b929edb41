// Two nodes that serve one room through NATS, while first NATS and then a node fails.
import { expect, test } from "./rig";
import { expectCall } from "./rig/paths";
import { reservePort } from "./rig/ports";
import { Server } from "./rig/programs";
import { startNats } from "./rig/services";

const PARAMS = "&video_resolution=320&webrtc_debug=1";

async function startNode(rig, natsPort) {
  const [metrics, turn] = [`127.0.0.1:${await reservePort()}`, `127.0.0.1:${await reservePort()}`];
  const tables = `[cluster]\nnats = "nats://127.0.0.1:${natsPort}"\n[metrics]\nbind = "${metrics}"
    [turn]\nbind = "${turn}"\npublic_address = "127.0.0.1"`;
  const node = rig.track(await Server.start({ config: rig.file(`node-${metrics}.toml`, tables) }));
  node.metric = async (name) => {
    const text = await (await fetch(`http://${metrics}/metrics`)).text();
    return Number(new RegExp(`^conclave_${name} (\\d+)$`, "m").exec(text)[1]);
  };
  node.expectOthers = (count) => expect.poll(() => node.metric("cluster_nodes")).toBe(count);
  return node;
}

async function startCluster(rig) {
  await rig.server.stop();
  const port = await reservePort();
  const nats = await startNats(rig, port);
  const nodes = [await startNode(rig, port), await startNode(rig, port)];
  await Promise.all(nodes.map((node) => node.expectOthers(1)));
  return { port, nats, nodes };
}

test("a call across two nodes goes on while NATS is down and while a node dies, and the room heals", async ({
  rig,
}) => {
  const { port, nats, nodes } = await startCluster(rig);
  const [first, second] = nodes;
  rig.url = first.url;
  const laptop = await rig.join("Laptop", { params: PARAMS });
  const cellar = rig.riftAs("Cellar", "--json", "chat");
  rig.server = second;
  const balancer = await rig.startProxy();
  const phone = await rig.join("Phone", { params: PARAMS });
  const studio = rig.riftAs("Studio", "--json", "chat");
  for (const member of [laptop, phone]) await member.press("Camera");
  await expectCall(laptop, phone);
  const call = await laptop.tile("Phone").locator("video").elementHandle();
  const away = laptop.tile("Phone").getByText("off the relay");

  const said = [];
  /** Everyone is there once, hears everyone once, and the call is still the one that it was. */
  async function expectWholeRoom(when) {
    await expect(away).toHaveCount(0);
    for (const member of [laptop, phone]) {
      await expect(member.tiles).toHaveCount(4);
      await member.expectSealedChannels(3);
    }
    for (const [rift, other, name] of [
      [studio, cellar, "Studio"],
      [cellar, studio, "Cellar"],
    ]) {
      const count = (event) => rift.stdout.split(`"event":"${event}"`).length - 1;
      await expect.poll(() => count("member") - count("left"), `${name}'s members`).toBe(3);
      said.push(`${name} ${when}`);
      rift.type(said.at(-1));
      await Promise.all([laptop.expectChat(said), phone.expectChat(said), other.expectOutput(said.at(-1))]);
    }
    await expectCall(laptop, phone);
    expect(await call.evaluate((video) => video.isConnected)).toBe(true);
  }
  await expectWholeRoom("at first");

  await nats.stop();
  await expect(away).toBeVisible();
  for (const member of [laptop, phone]) await expect(member.tiles).toHaveCount(3);
  await expectCall(laptop, phone);
  await startNats(rig, port);
  await expectWholeRoom("after NATS is back");

  balancer.upstream = first.url;
  await second.stop();
  await studio.expectOutput("Back in the room");
  await expectCall(laptop, phone);
  await first.expectOthers(0);
  await expectWholeRoom("on one node");
});

test("members of two nodes meet on one node's TURN, and on the other's when that one dies", async ({ rig }) => {
  const { nodes } = await startCluster(rig);
  const [members, balancers] = [[], []];
  for (const [at, name] of ["Laptop", "Phone"].entries()) {
    rig.server = nodes[at];
    balancers.push(await rig.startProxy());
    members.push(await rig.join(name, { params: `${PARAMS}&turn_only=1` }));
    await members[at].press("Camera");
  }
  await expectCall(...members);

  const [doomed, survivor] = (await nodes[0].metric("turn_allocations")) > 0 ? nodes : nodes.toReversed();
  expect(await survivor.metric("turn_allocations")).toBe(0);
  for (const balancer of balancers) balancer.upstream = survivor.url;
  await doomed.stop();
  await expect.poll(() => survivor.metric("turn_relayed_bytes_total")).toBeGreaterThan(0);
  await expectCall(...members);
  for (const member of members) await expect(member.tiles).toHaveCount(2);
});
