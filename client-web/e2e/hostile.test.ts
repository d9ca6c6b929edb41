// What a member or a relay sends by mistake or in malice leaves the page working, and stays text.
import { readFileSync } from "node:fs";
import { expect, test } from "./rig";

const vectors = JSON.parse(readFileSync(new URL("../../protocol/vectors/packets.json", import.meta.url), "utf8"));
const PIXEL =
  "data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==";

test("garbage from a member or the relay is dropped, and the meeting goes on", async ({ rig }) => {
  const stranger = await rig.scripted();
  const proxy = await rig.startProxy();
  const laptop = await rig.join("Laptop");
  stranger.send({ identify: { username: "Phone" } });
  await laptop.expectHeadCount(2);
  const sealed = (sender, text) => stranger.cipher.encrypt(JSON.stringify({ sender, inner: { chat: { text } } }));

  for (const junk of ["", "!!", "AAAA", "A".repeat(4_000_000)]) stranger.sendRaw(junk);
  for (const plaintext of ["", "{", "null", Buffer.from([0xff])]) stranger.sendRaw(stranger.cipher.encrypt(plaintext));
  stranger.sendRaw(sealed(stranger.id + 1, "under another's id"));
  for (const inner of vectors.messages.invalid) stranger.send(inner);
  for (const kind of ["request", "request_stop", "provide_stop"]) stranger.send({ [kind]: { id: "__proto__" } });
  for (const candidate of ["", "nonsense", "x".repeat(100_000)]) stranger.send({ ice_candidate: { candidate } });
  stranger.send({ answer: "unasked" });
  for (const inner of [
    { handshake: "AAAA" },
    { sealed: "!" },
    { gate: false },
    { private_chat: { text: "unsealed" } },
  ]) {
    stranger.send(inner);
  }

  for (const frame of ["", "{", Buffer.from([0])]) proxy.inject(frame);
  for (const packet of vectors.relay_packets.invalid) proxy.inject(JSON.stringify(packet));
  for (const packet of [
    { init: { your_id: 4040, version: "again" } },
    { client_join: { id: stranger.id } },
    { client_leave: { id: 4040 } },
    { message: { sender: 4040, message: sealed(4040, "from outside the room") } },
  ]) {
    proxy.inject(JSON.stringify(packet));
  }

  stranger.send({ chat: { text: "still here" } });
  await expect(laptop.chat.getByRole("paragraph")).toHaveText(["still here"]);
  await laptop.expectHeadCount(2);
  await laptop.say("so am I");
  expect(await stranger.take("chat")).toEqual({ text: "so am I" });
});

test("names, labels and chat stay text, and make the page fetch nothing", async ({ rig }) => {
  const stranger = await rig.scripted();
  const proxy = await rig.startProxy();
  const laptop = await rig.join("Laptop");
  const markup = '<img src="bait" onerror="throw 1">';
  const svg = `data:image/svg+xml;base64,${btoa('<svg xmlns="http://www.w3.org/2000/svg"/>')}`;

  stranger.send({ identify: { username: `\u202e${markup}` } });
  stranger.send({ provide: { id: "a", kind: "file", label: "../photo\u202egnp.exe" } });
  stranger.send({ chat: { text: `\x1b[2J${markup}` } });
  for (const image of [`${rig.url}/bait`, "bait", svg, PIXEL]) {
    stranger.send({ preview: { id: "a", data: image } });
    stranger.send({ chat: { image } });
  }

  const images = laptop.page.locator("img");
  await expect(images).toHaveAttribute("src", PIXEL);
  await expect(images).toHaveJSProperty("naturalWidth", 1);
  await expect(laptop.tile(`\ufffd${markup}`)).toBeVisible();
  await expect(laptop.file("_._photo\ufffdgnp.exe")).toBeVisible();
  await expect(laptop.chat.getByRole("paragraph")).toHaveText([`\ufffd[2J${markup}`]);
  expect(proxy.requests.join()).not.toContain("bait");
});

test("a flood of resources and chat is bounded", async ({ rig }) => {
  const stranger = await rig.scripted();
  const laptop = await rig.join("Laptop");
  stranger.send({ identify: { username: "n".repeat(1_000_000) } });
  for (let n = 0; n < 600; n++) {
    stranger.send({ provide: { id: `file ${n}`, kind: "file" } });
    stranger.send({ provide: { id: `track ${n}`, kind: "track", track_kind: "video" } });
    stranger.send({ chat: { text: `line ${n}` } });
  }
  await expect(laptop.page.getByText("line 599")).toBeVisible();
  await expect(laptop.chat.locator("article")).toHaveCount(500);
  await expect(laptop.page.locator("li")).toHaveCount(256);
  await expect(laptop.tile(`${"n".repeat(63)}…`)).toHaveCount(32);
});

test("a connection that cannot be made is shown on that member's tile, and fails its download", async ({ rig }) => {
  const stranger = await rig.scripted();
  const laptop = await rig.join("Laptop");
  stranger.send({ identify: { username: "Phone" } });
  stranger.send({ provide: { id: "a", kind: "file", label: "notes.txt" } });
  await laptop.press("Download notes.txt");
  await stranger.take("request");
  stranger.send({ offer: "not SDP" });
  await expect(laptop.tile("Phone")).toContainText("Could not connect");
  await expect(laptop.alert("Download failed")).toBeVisible();
  expect(await stranger.take("request_stop")).toEqual({ id: "a" });
});
