// Runs coturn on loopback, behind a UDP forwarder through which a test can spoil the network.
import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { join } from "node:path";
import { expect } from "@playwright/test";

const LOOPBACK = "127.0.0.1";
const STUN_BINDING = Buffer.from(`000100002112a442${"00".repeat(12)}`, "hex");

export class Turn {
  /** The share of packets that is lost, in each direction. */
  loss = 0;
  /** One socket towards coturn for each client, as in a NAT. */
  #mappings = new Map();
  #packets = 0;

  /** Also restarts the rig's server with a config that names it, with a fixed login or else the shared `secret`. */
  static async start(rig, { secret } = {}) {
    const turn = new Turn();
    const probe = await bound();
    const spare = await bound();
    turn.port = spare.address().port;
    spare.close();
    const login = secret ? `--use-auth-secret --static-auth-secret=${secret}` : "--lt-cred-mech --user=test:test";
    const options = `-n --no-cli --no-tls --no-dtls --no-tcp --allow-loopback-peers ${login} --realm=test
      --relay-threads=1 --listening-ip=${LOOPBACK} --relay-ip=${LOOPBACK} --listening-port=${turn.port}
      --log-file=stdout --pidfile=${join(rig.root, "turn.pid")} --userdb=${join(rig.root, "turn.db")}`;
    const coturn = spawn("turnserver", options.split(/\s+/), { stdio: "ignore" });
    await once(coturn, "spawn");
    turn.front = await bound();
    turn.front.on("message", (packet, client) => turn.#forward(packet, client));
    rig.defer(() => {
      coturn.kill("SIGKILL");
      for (const socket of [probe, turn.front, ...turn.#mappings.values()]) socket.removeAllListeners().close();
    });

    let answered = false;
    probe.on("message", () => {
      answered = true;
    });
    await expect.poll(() => probe.send(STUN_BINDING, turn.port, LOOPBACK) ?? answered, "coturn answers").toBe(true);
    const url = `turn:${LOOPBACK}:${turn.front.address().port}`;
    const keys = secret ? `turn_secret = "${secret}"` : 'turn_user = "test"\nturn_cred = "test"';
    const config = rig.file("turn.toml", `[webrtc]\nturn = "${url}"\n${keys}\n`);
    await rig.startServer({ config });
    return turn;
  }

  /** Every client comes from a new address from now on, so no path that it has works any longer. */
  changeAddresses() {
    for (const socket of this.#mappings.values()) socket.close();
    this.#mappings.clear();
  }

  #forward(packet, { address, port }) {
    const client = `${address}:${port}`;
    if (!this.#mappings.has(client)) {
      const socket = createSocket("udp4").bind(0, LOOPBACK);
      socket.on("message", (answer) => this.#loses() || this.front.send(answer, port, address));
      this.#mappings.set(client, socket);
    }
    if (!this.#loses()) this.#mappings.get(client).send(packet, this.port, LOOPBACK);
  }

  /** Evenly spread, by the golden ratio, so that it is the same in every run. */
  #loses() {
    return (++this.#packets * 0.618034) % 1 < this.loss;
  }
}

async function bound() {
  const socket = createSocket("udp4").bind(0, LOOPBACK);
  await once(socket, "listening");
  return socket;
}
