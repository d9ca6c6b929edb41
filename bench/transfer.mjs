// Times rift beside magic-wormhole, and reads rift's peak memory. Linux only; `make bench` runs it.
// Arguments choose the rows whose names contain one of them. RUNS sets the number of runs.
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { rift, startServers, wormhole } from "./contenders.mjs";
import { NEAR_ADDRESS, openLink } from "./link.mjs";

const [KIB, MIB, GIB] = [2 ** 10, 2 ** 20, 2 ** 30];
const LONG = { mbit: 200, roundTripMs: 50, lossPercent: 0 };
const RUNS = Number(process.env.RUNS ?? 3);

const ROWS = [
  { name: "1 GiB", bytes: GIB, rival: true },
  { name: "10,000 files of 4 KiB", bytes: 4 * KIB, files: 10_000, rival: true },
  { name: "1 kB", bytes: 1000, rival: true },
  { name: "100 MiB at 200 Mbit/s and 50 ms", bytes: 100 * MIB, link: LONG, rival: true },
  { name: "100 MiB on that link with 0.5% loss", bytes: 100 * MIB, link: { ...LONG, lossPercent: 0.5 }, rival: true },
  { name: "1,000 files of 4 KiB on the link without loss", bytes: 4 * KIB, files: 1000, link: LONG, rival: true },
  { name: "WebRTC, 1 GiB", bytes: GIB, transport: "webrtc" },
  { name: "WebRTC, 100 MiB on the link without loss", bytes: 100 * MIB, link: LONG, transport: "webrtc" },
  { name: "Relay, 1 GiB", bytes: GIB, transport: "relay", runs: 1 },
  { name: "10 GiB of zeros, to disk", bytes: 10 * GIB, onDisk: true, runs: 1 },
  { name: "250,000 files of 100 bytes", bytes: 100, files: 250_000, runs: 1 },
];

/** @typedef {{ended: number, peakMiB: number}} Outcome */

/** Runs a program to its end. @param {string[]} command @returns {Promise<Outcome>} */
async function run([program, ...args]) {
  const child = spawn(program, args, { env: { PATH: process.env.PATH, HOME: folder, TMPDIR: folder } });
  let [peakMiB, said] = [0, ""];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (said += text));
  const sampler = setInterval(() => {
    const peak = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"));
    if (peak) peakMiB = Number(peak[1]) / 1024;
  }, 20);
  const [status] = await once(child, "exit");
  clearInterval(sampler);
  if (status !== 0) throw new Error(`${program} exited with ${status}:\n${said}`);
  return { ended: performance.now(), peakMiB };
}

/** @param {string} path @param {(typeof ROWS)[number]} row */
function makeSource(path, { bytes, files, onDisk }) {
  if (files) {
    mkdirSync(path);
    for (let number = 0; number < files; number++) writeFileSync(join(path, `file-${number}`), randomBytes(bytes));
  } else if (onDisk) {
    writeFileSync(path, "");
    truncateSync(path, bytes);
  } else {
    for (let left = bytes; left > 0; left -= 16 * MIB) appendFileSync(path, randomBytes(Math.min(left, 16 * MIB)));
  }
}

/** Both sides start at once. The time runs until the receiver exits, and the copy is then compared. */
async function measure(contender, place, link) {
  const [source, copy] = [join(place, "source"), join(place, "copy")];
  const { send, receive } = contender(link ? NEAR_ADDRESS : "127.0.0.1", source, copy);
  const started = performance.now();
  const [sender, receiver] = await Promise.all([run(send), run([...(link?.prefix ?? []), ...receive])]);
  execFileSync("diff", ["--recursive", "--brief", source, copy]);
  rmSync(copy, { recursive: true });
  return { seconds: (receiver.ended - started) / 1000, peaks: [sender.peakMiB, receiver.peakMiB] };
}

/** @param {{seconds: number}[]} runs @returns {number} */
function median(runs) {
  return runs.map(({ seconds }) => seconds).sort((a, b) => a - b)[runs.length >> 1];
}

/** @param {(typeof ROWS)[number]} row @returns {Promise<string[]>} */
async function cells(row) {
  const place = mkdtempSync(join(row.onDisk ? resolve("target") : folder, "bench-"));
  const link = row.link && (await openLink(row.link));
  try {
    makeSource(join(place, "source"), row);
    const [ours, theirs] = [[], []];
    for (let left = row.runs ?? RUNS; left > 0; left--) {
      ours.push(await measure(rift(row.transport ?? "auto"), place, link));
      if (row.rival) theirs.push(await measure(wormhole, place, link));
    }
    const [seconds, rival] = [median(ours), median(theirs)];
    const rate = (row.bytes * (row.files ?? 1)) / 1e6 / seconds;
    const share = row.link ? ` (${((rate * 800) / row.link.mbit).toFixed(0)}% of the link)` : "";
    const peaks = [0, 1].map((side) => Math.max(...ours.map(({ peaks }) => peaks[side])).toFixed(0));
    const comparison = row.rival ? [rival.toFixed(2), (rival / seconds).toFixed(2)] : ["", ""];
    return [
      row.name,
      seconds.toFixed(2),
      ...comparison,
      row.files || rate < 1 ? "" : rate.toFixed(0) + share,
      peaks.join(", "),
    ];
  } finally {
    await link?.close();
    rmSync(place, { recursive: true });
  }
}

const wanted = process.argv.slice(2);
const folder = mkdtempSync("/dev/shm/conclave-bench-");
const stopServers = await startServers(folder);
try {
  console.log("| Work | rift, s | magic-wormhole, s | Ratio | rift, MB/s | Peak MiB: sender, receiver |");
  console.log("| --- | --- | --- | --- | --- | --- |");
  for (const row of ROWS.filter(({ name }) => wanted.length === 0 || wanted.some((part) => name.includes(part)))) {
    console.log(`| ${(await cells(row)).join(" | ")} |`);
  }
} finally {
  stopServers();
  rmSync(folder, { recursive: true });
}
