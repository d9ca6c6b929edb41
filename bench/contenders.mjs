// How rift and magic-wormhole are started. All their servers run here, and nothing is aimed anywhere else.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { resolve } from "node:path";
import { setTimeout } from "node:timers/promises";

const BIN = resolve(process.env.CONCLAVE_BIN_DIR ?? "target/release");
const PYTHON_BIN = resolve("target/wormhole/bin");
const PORTS = { relay: 4100, mailbox: 4101, transit: 4102 };

let codes = 0;

/** @typedef {(host: string, source: string, copy: string) => {send: string[], receive: string[]}} Contender */

/** @param {string} transport @returns {Contender} */
export function rift(transport) {
  return (host, source, copy) => {
    const common = [`${BIN}/rift`, "--server", `http://${host}:${PORTS.relay}`, "--secret", `bench-${++codes}`];
    return { send: [...common, "--transport", transport, "send", source], receive: [...common, "receive", copy] };
  };
}

/** @type {Contender} */
export function wormhole(host, source, copy) {
  const common = [`${PYTHON_BIN}/wormhole`, "--relay-url", `ws://${host}:${PORTS.mailbox}/v1`];
  common.push("--transit-helper", `tcp:${host}:${PORTS.transit}`);
  const code = `${++codes}-bench-mark`;
  return {
    send: [...common, "send", "--hide-progress", "--code", code, source],
    receive: [...common, "receive", "--hide-progress", "--accept-file", "--output-file", copy, code],
  };
}

/** @param {string} folder For their files. @returns {Promise<() => void>} Stops them. */
export async function startServers(folder) {
  const options = { cwd: folder, stdio: "ignore", env: { BIND: `0.0.0.0:${PORTS.relay}` } };
  // The default would set the pace of a transfer through the relay.
  writeFileSync(resolve(folder, "conclave.toml"), "[limits]\nbytes_per_second = 4_000_000_000");
  const servers = [
    spawn(`${BIN}/conclave`, ["conclave.toml"], options),
    spawn(`${PYTHON_BIN}/twist`, ["wormhole-mailbox", `--port=tcp:${PORTS.mailbox}`], options),
    spawn(`${PYTHON_BIN}/twist`, ["transitrelay", `--port=tcp:${PORTS.transit}`], options),
  ];
  for (const port of Object.values(PORTS)) {
    while (!(await listens(port))) {
      if (servers.some(({ exitCode }) => exitCode !== null)) throw new Error("a server did not start");
      await setTimeout(100);
    }
  }
  return () => {
    for (const server of servers) server.kill();
  };
}

/** @param {number} port @returns {Promise<boolean>} */
async function listens(port) {
  const socket = connect(port, "127.0.0.1");
  const connected = await once(socket, "connect").then(Boolean, () => false);
  socket.destroy();
  return connected;
}
