// Loads `conclave` alone, with TLS and as two nodes, and then its TURN server. Linux only; `make bench` runs it.
// Arguments choose the parts whose names contain one of them.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Program, percentiles, row, runParts, until, WebSocket } from "./servers.mjs";
import { channelPacket, TurnClient } from "./turn-client.mjs";

const [CLIENTS, ROOM, MESSAGES_PER_SECOND, SECONDS] = [10_000, 8, 1000, 10];
const PADDING = randomBytes(288).toString("base64");

/** Resolves once the client is in the room. @param {Program} node @param {(packet: object) => void} onPacket */
async function member(node, hash, onPacket = () => {}, asksForIce = false) {
  const socket = new WebSocket(`ws${node.url}/signaling`, { rejectUnauthorized: false, perMessageDeflate: false });
  await once(socket, "message");
  const asked = performance.now();
  socket.send(JSON.stringify({ join: { hash, ice_servers: asksForIce } }));
  await new Promise((entered) => {
    socket.on("message", (text) => {
      const packet = JSON.parse(text);
      if (packet.client_join) entered();
      onPacket(packet);
    });
  });
  socket.joinMs = performance.now() - asked;
  return socket;
}

/** Each room's members are spread evenly over the nodes. @param {Program[]} nodes @param {number} count */
async function fillRooms(nodes, count, onPacket) {
  const sockets = [];
  while (sockets.length < count) {
    const hash = randomBytes(32).toString("hex");
    const room = Array.from({ length: ROOM }, (_, seat) => member(nodes[seat % nodes.length], hash, onPacket));
    sockets.push(...(await Promise.all(room)));
  }
  return sockets;
}

/** Clients take turns to send to their room at a steady rate. @param {Program[]} nodes @param {Program} [nats] */
async function load(nodes, count, nats) {
  const sum = (read) => nodes.reduce((total, node) => total + read(node), 0);
  const [idle, delays] = [sum((node) => node.kib), []];
  const sockets = await fillRooms(nodes, count, ({ message }) => {
    if (message) delays.push(performance.now() - Number.parseFloat(message.message));
  });
  await sleep(2000);
  const [cpu, natsCpu, started] = [sum((node) => node.cpuMicroseconds), nats?.cpuMicroseconds, performance.now()];
  let sent = 0;
  for (; sent < MESSAGES_PER_SECOND * SECONDS; await sleep(1)) {
    const due = Math.min((performance.now() - started) / 1000, SECONDS) * MESSAGES_PER_SECOND;
    // A prime stride, so that one message after another goes to another room.
    while (sent < due) {
      const message = `${performance.now().toFixed(3)}=${PADDING}`;
      sockets[(sent++ * 7919) % count].send(JSON.stringify({ relay: { message } }));
    }
  }
  await until(() => delays.length >= sent * (ROOM - 1), "all messages");
  row("Idle, MiB", (idle / nodes.length / 1024).toFixed(1));
  row(`KiB a client, with ${count}`, ((sum((node) => node.kib) - idle) / count).toFixed(1));
  row("CPU a delivery, µs", ((sum((node) => node.cpuMicroseconds) - cpu) / delays.length).toFixed(1));
  if (nats) row("NATS: CPU a delivery, µs", ((nats.cpuMicroseconds - natsCpu) / delays.length).toFixed(1));
  if (nats) row("NATS: MiB", (nats.kib / 1024).toFixed(0));
  row("Delay, ms: 50, 90, 99, 99.9%", percentiles(delays));
  row("Join, ms: 50, 90, 99, 99.9%", percentiles(sockets.map((socket) => socket.joinMs)));

  const before = sum((node) => node.cpuMicroseconds);
  await sleep(15_000);
  row("CPU a quiet client, µs a second", ((sum((node) => node.cpuMicroseconds) - before) / 15 / count).toFixed(1));
  for (const socket of sockets) socket.terminate();
}

/** Each of 16 pairs keeps 8 packets under way. @param {Program} node @param {"udp" | "tcp"} transport */
async function turn(node, transport, login) {
  const [packet, clients] = [channelPacket(1200), []];
  let [sent, arrived, isSending] = [0, 0, true];
  const send = (client) => {
    sent++;
    client.send(packet);
  };
  for (let pair = 0; pair < 16; pair++) {
    const [a, b] = [
      await TurnClient.allocate(transport, 3478, login),
      await TurnClient.allocate(transport, 3478, login),
    ];
    await Promise.all([a.bind(b), b.bind(a)]);
    b.onData = () => {
      arrived++;
      if (isSending) send(a);
    };
    clients.push(a, b);
  }
  const cpu = node.cpuMicroseconds;
  for (let index = 0; index < 16 * 8; index++) send(clients[(index % 16) * 2]);
  await sleep(5000);
  isSending = false;
  await sleep(200);
  const cost = ((node.cpuMicroseconds - cpu) / arrived).toFixed(1);
  row(
    `${transport.toUpperCase()}: Mbit/s; CPU a packet, µs; lost`,
    `${((arrived * 1200 * 8) / 5e6).toFixed(0)}; ${cost}; ${sent - arrived}`,
  );
  for (const client of clients) client.close();
}

const PARTS = {
  "One node": async () => load([await Program.conclave()], CLIENTS),

  "One node with TLS": async () => load([await Program.conclave("[tls]\nself_signed = true")], CLIENTS / 2),

  "Two nodes": async () => {
    const nats = await Program.start(["nats-server", "--addr", "127.0.0.1"], "is ready");
    const config = '[turn]\nenabled = false\n[cluster]\nnats = "nats://127.0.0.1:4222"';
    const nodes = [await Program.conclave(config), await Program.conclave(config, 24320)];
    await load(nodes, CLIENTS, nats);

    let [joins, isGone] = [0, false];
    const witness = await member(nodes[0], "last", (packet) => {
      if (packet.client_join) joins++;
      isGone ||= "client_leave" in packet;
    });
    await member(nodes[1], "last");
    // The nodes are still busy with the clients that have just left, and only one who was seen can be missed.
    await until(() => joins === 2, "client_join");
    const killed = performance.now();
    nodes[1].child.kill("SIGKILL");
    await until(() => isGone, "client_leave");
    row("A killed node's members are gone, s", ((performance.now() - killed) / 1000).toFixed(1));
    witness.terminate();
  },

  "Ten rounds": async () => {
    const [node, peaks] = [await Program.conclave(), []];
    for (let round = 0; round < 10; round++) {
      let delivered = 0;
      const sockets = await fillRooms([node], CLIENTS, ({ message }) => message && delivered++);
      for (const socket of sockets) socket.send(JSON.stringify({ relay: { message: PADDING } }));
      await until(() => delivered === CLIENTS * (ROOM - 1), "all messages");
      peaks.push((node.kib / 1024).toFixed(0));
      for (const socket of sockets) socket.terminate();
      await sleep(1000);
    }
    row(`MiB with ${CLIENTS} new clients each time`, peaks.join(", "));
  },

  TURN: async () => {
    const node = await Program.conclave();
    let login;
    const socket = await member(node, "room", (packet) => (login ??= packet.ice_servers?.at(-1)), true);
    for (const transport of ["udp", "tcp"]) await turn(node, transport, login);
    const [before, clients] = [node.kib, []];
    while (clients.length < 2000) clients.push(await TurnClient.allocate("tcp", 3478, login));
    row("KiB an allocation over TCP", ((node.kib - before) / clients.length).toFixed(1));
    for (const client of clients) client.close();
    socket.terminate();
  },
};

await runParts(PARTS);
