// Rebuilds both programs when a source changes, and restarts the server if the build worked. usage: watch.mjs [CONFIG]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const FOLDERS = [
  "protocol",
  "relay",
  "server",
  "client-lib",
  "client-native-rift",
  "client-web/src",
  "client-web/public",
];
const FILES = ["Cargo.toml", "client-web/index.html", "client-web/vite.config.ts", "client-web/package-lock.json"];
const serverArguments = process.argv.slice(2);

/** Polled, because watchers lose track of a file that an editor saves by renaming. @returns {Promise<string>} */
async function snapshot() {
  const paths = [...FILES, ...serverArguments];
  for (const folder of FOLDERS) {
    for (const name of await readdir(folder, { recursive: true })) paths.push(join(folder, name));
  }
  return paths.map((path) => `${path} ${statSync(path, { throwIfNoEntry: false })?.mtimeMs}`).join("\n");
}

/** @type {import("node:child_process").ChildProcess | undefined} */
let server;
process.on("exit", () => server?.kill());
process.on("SIGTERM", () => process.exit());

for (let built = ""; ; await sleep(300)) {
  const sources = await snapshot();
  if (sources === built) continue;
  built = sources;
  const [status] = await once(spawn("cargo", ["build", "--workspace"], { stdio: "inherit" }), "exit");
  if (status !== 0) continue;
  if (server?.kill()) await once(server, "exit");
  server = spawn("target/debug/conclave", serverArguments, { stdio: "inherit" });
}
