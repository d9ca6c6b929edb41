// Starts servers for a benchmark, reads what they use, and prints the figures. Linux only.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const WebSocket = createRequire(new URL("../client-web/", import.meta.url))("ws");
export const CONCLAVE = resolve(process.env.CONCLAVE_BIN_DIR ?? "target/release", "conclave");

export const folder = mkdtempSync(join(tmpdir(), "conclave-bench-"));
/** @type {Program[]} */
const running = [];

export class Program {
  /** @param {string[]} command @param {string} ready */
  static async start([file, ...args], ready) {
    const program = new Program();
    running.push(program);
    program.child = spawn(file, args, { env: { PATH: `${process.env.PATH}:/usr/sbin`, HOME: folder } });
    let said = "";
    for (const stream of [program.child.stdout, program.child.stderr]) stream.on("data", (text) => (said += text));
    await until(() => said.includes(ready), `${file} to start`);
    program.url = /http(s?:\S+)/.exec(said)?.[1];
    return program;
  }

  /** @param {string} config @param {number} port */
  static conclave(config = "", port = 24319) {
    const path = join(folder, `${port}.toml`);
    writeFileSync(path, `[server]\nbind = "127.0.0.1:${port}"\n${config}`);
    return Program.start([CONCLAVE, path], "is ready");
  }

  get kib() {
    return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, "utf8"))[1]);
  }

  get cpuMicroseconds() {
    const fields = readFileSync(`/proc/${this.child.pid}/stat`, "utf8").split(") ")[1].split(" ");
    return (Number(fields[11]) + Number(fields[12])) * 10_000;
  }
}

/** @param {() => boolean} condition @param {string} what */
export async function until(condition, what) {
  for (const end = performance.now() + 30_000; !condition(); await sleep(5)) {
    if (performance.now() > end) throw new Error(`waited in vain for ${what}`);
  }
}

/** @param {number[]} values @returns {string} */
export function percentiles(values) {
  const sorted = Float64Array.from(values).sort();
  return [0.5, 0.9, 0.99, 0.999].map((share) => sorted[Math.floor(share * sorted.length)].toFixed(1)).join(", ");
}

/** @param {string} name @param {string | number} value */
export const row = (name, value) => console.log(`| ${name} | ${value} |`);

/** Runs the parts whose names contain one of the arguments, or all. @param {Record<string, () => Promise<void>>} parts */
export async function runParts(parts) {
  try {
    const wanted = process.argv.slice(2);
    for (const [name, run] of Object.entries(parts)) {
      if (wanted.length > 0 && !wanted.some((part) => name.includes(part))) continue;
      console.log(`\n| ${name} | |\n| --- | --- |`);
      await run();
      for (const { child } of running.splice(0)) if (child.kill("SIGKILL")) await once(child, "exit");
    }
  } finally {
    for (const { child } of running) child.kill("SIGKILL");
    rmSync(folder, { recursive: true });
  }
}
