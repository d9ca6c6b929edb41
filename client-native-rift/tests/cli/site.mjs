// A site for the tests' own networks. It has a STUN and TURN server that asks no questions, names it in /config.json,
// and passes /signaling to the relay on port 24320. Usage: node site.mjs ADDRESS stun|turn
import { createHash, createHmac } from "node:crypto";
import { createSocket } from "node:dgram";
import { createServer } from "node:http";
import { connect } from "node:net";
import { pipeline } from "node:stream";

const [host, service] = process.argv.slice(2);
const COOKIE = Buffer.from([0x21, 0x12, 0xa4, 0x42]);
const [BINDING, ALLOCATE, CHANNEL_BIND, SEND, DATA_INDICATION, SUCCESS, FAILURE] = [1, 3, 9, 0x16, 0x17, 0x100, 0x110];
const [USERNAME, ERROR, CHANNEL, LIFETIME, PEER, DATA, REALM, NONCE, RELAYED, MAPPED] = [
  6, 9, 12, 13, 18, 19, 20, 21, 22, 32,
];

const INTEGRITY = 8;
const KEY = createHash("md5").update("lab:lab:lab").digest();

const short = (number) => Buffer.from([number >> 8, number]);
const mask = (bytes) => bytes.map((byte, at) => (at < 2 ? byte : byte ^ COOKIE[at < 4 ? at - 2 : at - 4]));
const encode = ({ address, port }) => mask(Buffer.from([0, 1, ...short(port), ...address.split(".")]));
const decode = (bytes) => [mask(bytes).readUInt16BE(2), mask(bytes).subarray(4).join(".")];

function message(type, id, attributes) {
  const pieces = attributes.map(([name, value]) => [
    short(name),
    short(value.length),
    value,
    Buffer.alloc(-value.length & 3),
  ]);
  const body = Buffer.concat(pieces.flat());
  const signs = (type & FAILURE) === SUCCESS && type !== (BINDING | SUCCESS);
  const whole = Buffer.concat([short(type), short(body.length + (signs ? 24 : 0)), COOKIE, id, body]);
  return signs
    ? Buffer.concat([whole, short(INTEGRITY), short(20), createHmac("sha1", KEY).update(whole).digest()])
    : whole;
}

const allocations = new Map();
const server = createSocket("udp4").bind(3478, host);
server.on("message", (packet, from) => {
  const [type, id, client] = [packet.readUInt16BE(), packet.subarray(8, 20), `${from.address}:${from.port}`];
  const allocation = allocations.get(client);
  if (type >= 0x4000)
    return allocation.socket.send(packet.subarray(4, 4 + packet.readUInt16BE(2)), ...allocation[type]);

  const given = {};
  for (let at = 20, length; at < packet.length; at += 4 + length + (-length & 3)) {
    length = packet.readUInt16BE(at + 2);
    given[packet.readUInt16BE(at)] = packet.subarray(at + 4, at + 4 + length);
  }
  const tell = (...parts) => server.send(message(...parts), from.port, from.address);
  const granted = [
    [MAPPED, encode(from)],
    [LIFETIME, Buffer.from([0, 0, 2, 88])],
  ];
  if (type === SEND) return allocation.socket.send(given[DATA], ...decode(given[PEER]), () => {});
  if (type === CHANNEL_BIND) allocation[given[CHANNEL].readUInt16BE()] = [...decode(given[PEER]), () => {}];
  if (type !== BINDING && !given[USERNAME]) {
    return tell(type | FAILURE, id, [
      [ERROR, Buffer.from([0, 0, 4, 1])],
      [REALM, Buffer.from("lab")],
      [NONCE, Buffer.from("1")],
    ]);
  }
  if (type !== ALLOCATE) return tell(type | SUCCESS, id, granted);
  if (allocation) return;
  const socket = createSocket("udp4").bind(0, host, () =>
    tell(type | SUCCESS, id, [...granted, [RELAYED, encode(socket.address())]]),
  );
  socket.on("message", (data, peer) =>
    tell(DATA_INDICATION, id, [
      [PEER, encode(peer)],
      [DATA, data],
    ]),
  );
  allocations.set(client, { socket });
});

const config = { webrtc: { [service]: `${service}:${host}`, turn_user: "lab", turn_cred: "lab" } };
createServer((_, response) => response.end(JSON.stringify(config)))
  .on("upgrade", (request, client) => {
    const relay = connect(24320, "127.0.0.1");
    const headers = Object.entries(request.headers).map(([name, value]) => `${name}: ${value}\r\n`);
    relay.write(`GET /signaling HTTP/1.1\r\n${headers.join("")}\r\n`);
    pipeline(client, relay, client, () => {});
  })
  .listen(80, host, () => console.log("ready"));
