// Times rift to rift through a local server, and reads each side's peak memory. Linux only; `make bench` runs it.
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

const RUNS = 3;
const SIZES = { "1 kB": 1000, "100 MiB": 100 << 20, "1 GiB": 1 << 30 };

/** Runs rift to its end. @param {string[]} args @returns {Promise<{ended: number, peakMiB: number}>} */
async function rift(...args) {
  const child = spawn("target/release/rift", ["--server", url, "--secret", "bench", ...args], { stdio: "ignore" });
  let peakMiB = 0;
  const sampler = setInterval(() => {
    const peak = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"));
    if (peak) peakMiB = Number(peak[1]) / 1024;
  }, 20);
  const [status] = await once(child, "exit");
  clearInterval(sampler);
  if (status !== 0) throw new Error(`rift ${args[0]} exited with ${status}`);
  return { ended: performance.now(), peakMiB };
}

const folder = mkdtempSync("/dev/shm/conclave-bench-");
const server = spawn("target/release/conclave", { env: { BIND: "127.0.0.1:0" }, stdio: ["ignore", "pipe", "ignore"] });
const url = /http:\S+/.exec(await once(server.stdout, "data"))[0];
try {
  console.log("| File | Seconds | MB/s | Sender's peak MiB | Receiver's peak MiB |\n| --- | --- | --- | --- | --- |");
  for (const [name, size] of Object.entries(SIZES)) {
    const [source, copy] = [join(folder, name), join(folder, "copy")];
    for (let left = size; left > 0; left -= 1 << 24) appendFileSync(source, randomBytes(Math.min(left, 1 << 24)));
    const runs = [];
    for (let run = 0; run < RUNS; run++) {
      const started = performance.now();
      const [sender, receiver] = await Promise.all([rift("send", source), rift("receive", copy)]);
      execFileSync("cmp", [source, copy]);
      rmSync(copy);
      runs.push({ seconds: (receiver.ended - started) / 1000, sender, receiver });
    }
    const { seconds } = runs.sort((a, b) => a.seconds - b.seconds)[RUNS >> 1];
    const peaks = ["sender", "receiver"].map((side) => Math.max(...runs.map((run) => run[side].peakMiB)).toFixed(0));
    console.log(`| ${[name, seconds.toFixed(2), (size / 1e6 / seconds).toFixed(0), ...peaks].join(" | ")} |`);
  }
} finally {
  server.kill();
  rmSync(folder, { recursive: true });
}
