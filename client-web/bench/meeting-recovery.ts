// Takes one member's whole network away for a while, and times how soon both see each other again.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "../e2e/rig";
import { Turn } from "../e2e/rig/turn";

test("recovery", async ({ rig }) => {
  const turn = await Turn.start(rig);
  const laptop = await rig.join("Laptop", { params: "&video_resolution=320" });
  const proxy = await rig.startProxy();
  const phone = await rig.join("Phone", { params: "&video_resolution=320&turn_only=1" });
  for (const member of [laptop, phone]) await member.press("Camera");
  const decoded = async (member) => (await member.stats("inbound-rtp", "video")).map((s) => s.framesDecoded).join();
  async function expectMoving(member) {
    const values = new Set();
    await expect
      .poll(async () => values.add(await decoded(member)).size, { intervals: [100], timeout: 60_000 })
      .toBeGreaterThan(4);
  }

  const rows = [];
  for (const seconds of [5, 60]) {
    await Promise.all([laptop, phone].map(expectMoving));
    turn.loss = 1;
    proxy.refusesSockets = true;
    proxy.silenceSockets();
    await sleep(seconds * 1000);
    turn.loss = 0;
    proxy.refusesSockets = false;
    const start = performance.now();
    await Promise.all([laptop, phone].map(expectMoving));
    const took = (performance.now() - start) / 1000;
    for (const member of [laptop, phone]) await expect(member.tiles).toHaveCount(2);
    await phone.say(`after ${seconds}`);
    await expect(laptop.chat).toContainText(`after ${seconds}`);
    rows.push(
      `| ${seconds} | ${took.toFixed(1)} | ${(await laptop.connectionStates()).length === 1 ? "Kept" : "New"} |`,
    );
  }
  console.log(
    ["| Drop, seconds | Seconds until video moves both ways | Connection |", "| --- | --- | --- |", ...rows].join("\n"),
  );
});
