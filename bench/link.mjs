// A second machine behind a slow link: a network namespace, and link.c between it and ours.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";

export const NEAR_ADDRESS = "10.214.0.1";

/**
 * @param {{mbit: number, roundTripMs: number, lossPercent: number}} link
 * @returns {Promise<{prefix: string[], close: () => Promise<void>}>} `prefix` runs a program on the far machine.
 */
export async function openLink({ mbit, roundTripMs, lossPercent }) {
  execFileSync("cc", ["-O2", "-o", "target/link", "bench/link.c"]);
  const stdio = ["pipe", "pipe", "inherit"];
  const link = spawn("target/link", [mbit, roundTripMs, lossPercent].map(String), { stdio });
  const far = spawn("unshare", ["--net", "sh", "-c", "echo; exec cat"], { stdio });
  await Promise.all([once(link.stdout, "data"), once(far.stdout, "data")]);

  const prefix = ["nsenter", `--net=/proc/${far.pid}/ns/net`];
  const up = (name, address) => `ip addr add ${address}/24 dev ${name}; ip link set ${name} txqueuelen 10000 up`;
  execFileSync("sh", ["-ec", `ip link set far netns ${far.pid}; ${up("near", NEAR_ADDRESS)}`]);
  execFileSync(prefix[0], [prefix[1], "sh", "-ec", `ip link set lo up; ${up("far", "10.214.0.2")}`]);
  const close = async () => {
    await Promise.all([link, far].map((child) => child.kill() && once(child, "exit")));
  };
  return { prefix, close };
}
