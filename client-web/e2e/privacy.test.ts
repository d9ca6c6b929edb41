// Records everything that the server is sent and logs, and looks there for what it must never learn.
import { expect, test } from "./rig";
import { Cipher } from "./rig/cipher";
import { allowNoPath } from "./rig/member";

// Each is long enough never to turn up in ciphertext by chance.
const TITLE = "Quarterly-planning";
const KEY = "plum-harbor-violin-gravel-moth-index";
const NAMES = ["Kitchen-laptop", "Hallway-phone", "Basement-studio", "Cellar-tablet"];
const CHAT = "the-figures-are-confidential";
const FILES = ["browser-ledger.txt", "terminal-ledger.txt"];
const CONTENT = "contents-of-the-ledger";
const SDP = ["a=fingerprint", "a=ice-ufrag", "candidate:", "m=application", "m=video"];

test("the server sees and logs no secret, name, chat, file or SDP, and the room's keys reveal only names", async ({
  rig,
}) => {
  await rig.startServer({ log: "trace" });
  const proxy = await rig.startProxy();
  const secret = `${TITLE}#${KEY}`;
  const printed = [];
  const prepare = (page) => page.on("console", (line) => printed.push(line.text()));
  const laptop = await rig.join(NAMES[0], { fragment: secret, prepare });
  const phone = await rig.join(NAMES[1], { fragment: secret, prepare });
  // With no channel to it, what this member is sent has to pass the relay.
  const cellar = await rig.join(NAMES[3], { fragment: secret, prepare: (page) => page.addInitScript(allowNoPath) });
  await laptop.expectHeadCount(3);

  await laptop.press("Camera", "Microphone");
  await phone.expectFrames(NAMES[0]);
  await laptop.say(CHAT);
  await expect(phone.chat).toContainText(CHAT);
  const [ours, theirs] = FILES.map((name) => rig.file(name, CONTENT));
  await laptop.offer(ours);
  await phone.expectDownload(FILES[0], ours);
  await expect(cellar.chat).toContainText(CHAT);
  await cellar.expectDownload(FILES[0], ours);
  await rig.rift(["--username", NAMES[2], "receive", rig.folder("out")], secret).expectSuccess();
  const sender = rig.rift(["--username", NAMES[2], "send", theirs], secret);
  await phone.expectDownload(FILES[1], theirs);
  await sender.expectSuccess();
  await rig.server.stop("SIGTERM");

  // The recording is the real thing: with the key, the names are in there. All else is sealed.
  const cipher = new Cipher(secret);
  const ciphertexts = proxy.frames.flatMap((frame) => JSON.parse(frame).relay?.message ?? []);
  const messages = proxy.messages(cipher);
  expect(new Set(messages.flatMap(Object.keys))).toEqual(new Set(["identify", "handshake", "sealed"]));
  const records = messages.map(({ sealed = "" }) => Buffer.from(sealed, "base64").toString("latin1"));
  const opened = JSON.stringify(messages) + records.join("");
  for (const name of NAMES) expect(opened).toContain(name);
  expect([CHAT, ...FILES, ...SDP].filter((text) => opened.includes(text))).toEqual([]);
  expect(proxy.requests.join()).toContain("/signaling");
  expect(rig.server.output).toMatch(/DEBUG|TRACE/);

  const decoded = ciphertexts.map((message) => Buffer.from(message, "base64").toString("latin1"));
  const seen = [...proxy.requests, ...proxy.frames, ...decoded, rig.server.output, ...printed].join("\n");
  const keys = ["hex", "base64"].flatMap((encoding) =>
    [cipher.key, cipher.quickKey].map((key) => key.toString(encoding)),
  );
  const forbidden = [TITLE, KEY, ...keys, ...NAMES, CHAT, ...FILES, CONTENT, ...SDP];
  expect(forbidden.filter((text) => seen.includes(text))).toEqual([]);
});
