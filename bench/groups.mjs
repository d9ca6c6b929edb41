// Times a group's sign-ins and orders, on one node and on two. Linux only; `make bench` runs it.
import { execFileSync } from "node:child_process";
import { generateKeyPairSync, sign } from "node:crypto";
import { on } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CONCLAVE, folder, Program, percentiles, row, runParts, WebSocket } from "./servers.mjs";

const [MEMBERS, ORDERS, GROUPS] = [100, 100, 500];

const password = JSON.parse(execFileSync(CONCLAVE, ["hash-password"], { input: "pw" }));
const file = {
  users: { Studio: { password, permissions: "op" }, Laptop: { password, permissions: "present" } },
  "wildcard-user": { password: { type: "wildcard" }, permissions: "present" },
};
mkdirSync(join(folder, "groups"));
for (let group = 0; group < GROUPS; group++) writeFileSync(join(folder, `groups/${group}.json`), JSON.stringify(file));

/** @param {string} state @returns {string} */
const config = (state) => `[groups]\ndir = "groups"\nstate = "${state}.json"\n`;

/** @param {string[]} values @returns {Buffer} */
function fields(values) {
  return Buffer.concat(values.flatMap((text) => [Buffer.of(0, 0, 0, text.length), Buffer.from(text)]));
}

/** Resolves once the member is in the room. @param {Program} node @param {string} username @param {string} group */
async function signIn(node, username, group = "0") {
  const socket = new WebSocket(`ws${node.url}/signaling?group=${group}`, { perMessageDeflate: false });
  const packets = on(socket, "message");
  const next = async (kind) => {
    for (;;) {
      const packet = JSON.parse((await packets.next()).value[0]);
      const news = packet.group ?? packet;
      if (kind in news) return news[kind];
      if (news.refused) throw new Error(`refused: ${news.refused.reason}`);
    }
  };
  const send = (request) => socket.send(JSON.stringify({ group: request }));
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const statement = fields(["conclave group 1", group, "hash", await next("challenge")]);
  const key = publicKey.export({ type: "spki", format: "der" }).subarray(-32).toString("base64");
  const signature = sign(null, statement, privateKey).toString("base64");
  send({ enter: { hash: "hash", key, signature, credentials: { password: { username, password: "pw" } } } });
  const { visit } = await next("entered");
  await next("client_join");
  const order = (order) => {
    send({ order: { id: 1, order } });
    return next("answer");
  };
  socket.on("error", () => {});
  return { visit, next, order };
}

/** Milliseconds for each of `count` runs in a row. @param {number} count @param {(run: number) => Promise<unknown>} act */
async function timed(count, act) {
  const times = [];
  while (times.length < count) {
    const started = performance.now();
    await act(times.length);
    times.push(performance.now() - started);
  }
  return times;
}

/** Until the member has heard of it. @param {Program} near @param {Program} far */
async function kicks(near, far) {
  const [operator, members] = [await signIn(near, "Studio", "1"), []];
  while (members.length < MEMBERS) members.push(await signIn(far, "Phone", "1"));
  await sleep(500);
  const kick = (run) =>
    Promise.all([operator.order({ kick: { visit: members[run].visit } }), members[run].next("refused")]);
  row("Kick, ms: 50, 90, 99, 99.9%", percentiles(await timed(MEMBERS, kick)));
}

await runParts({
  "Groups on one node": async () => {
    const node = await Program.conclave(config("one"));
    const idle = node.cpuMicroseconds;
    await sleep(10_000);
    row(
      `Idle with ${GROUPS} files: MiB, % of a core`,
      `${(node.kib / 1024).toFixed(1)}, ${(node.cpuMicroseconds - idle) / 1e5}`,
    );
    row("Sign-in of a guest, ms", percentiles(await timed(MEMBERS, () => signIn(node, "Phone", "2"))));
    row("Sign-in with argon2id, ms", percentiles(await timed(MEMBERS, () => signIn(node, "Laptop", "3"))));
    const [rush] = await timed(1, () =>
      Promise.all(Array.from({ length: MEMBERS }, () => signIn(node, "Laptop", "4"))),
    );
    row(`${MEMBERS} of those at once, s`, (rush / 1000).toFixed(1));
    await kicks(node, node);

    const operator = await signIn(node, "Studio");
    const invite = () => operator.order({ invite: {} });
    const times = await timed(2000, invite);
    row("Invitation, stored, ms", percentiles(times.slice(0, ORDERS)));
    row("The same with 2,000 stored, ms", percentiles(times.slice(-ORDERS)));
  },

  "Groups on two nodes": async () => {
    await Program.start(["nats-server", "-a", "127.0.0.1"], "Server is ready");
    const cluster = '[cluster]\nnats = "nats://127.0.0.1:4222"\n';
    await kicks(
      await Program.conclave(cluster + config("near")),
      await Program.conclave(cluster + config("far"), 24320),
    );
  },
});
