// Offers that cross on the wire, between our own clients and with one that knows only the base protocol.
import { FEATURES } from "../src/room/membership/seat";
import { expect, MIB, test } from "./rig";

/** Runs in the page. While `window.beforeOffer` is set, an offer that has been made waits for it. */
function delayOffers() {
  const { createOffer } = RTCPeerConnection.prototype;
  RTCPeerConnection.prototype.createOffer = async function () {
    const offer = await createOffer.call(this);
    await window.beforeOffer?.();
    return offer;
  };
}

/**
 * Offers are sealed, so they are held in the pages and not on the wire. After `collideNextOffers`, neither page
 * sends its next offer until both have made one. What it gives resolves once they have.
 */
function collider() {
  let held = [];
  let collided = null;
  function beforeOffer() {
    if (!collided) return;
    return new Promise((release) => {
      if (held.push(release) < 2) return;
      for (const resume of [...held, collided]) resume();
      [held, collided] = [[], null];
    });
  }
  return {
    async prepare(page) {
      await page.exposeFunction("beforeOffer", beforeOffer);
      await page.addInitScript(delayOffers);
    },
    collideNextOffers: () =>
      new Promise((resolve) => {
        collided = resolve;
      }),
  };
}

async function pair(rig) {
  const { prepare, collideNextOffers } = collider();
  const members = [await rig.join("Laptop", { prepare }), await rig.join("Phone", { prepare })];
  for (const member of members) await member.expectSealedChannels(1);
  return [collideNextOffers, ...members];
}

for (const devices of [
  ["Camera", "Camera"],
  ["Camera", "Microphone"],
  ["Microphone", "Camera"],
]) {
  test(`both add tracks at once, first ${devices.join(" against ")} and then the rest`, async ({ rig }) => {
    const [collideNextOffers, laptop, phone] = await pair(rig);
    const rest = devices.map((device) => (device === "Camera" ? "Microphone" : "Camera"));
    const expectFrom = (from, to, device) => (device === "Camera" ? to.expectFrames(from.name) : to.expectVoices(1));
    for (const [ours, theirs] of [devices, rest]) {
      const collided = collideNextOffers();
      await laptop.press(ours);
      await phone.press(theirs);
      await collided;
      await expectFrom(laptop, phone, ours);
      await expectFrom(phone, laptop, theirs);
    }
    await phone.expectFrames("Laptop");
    await laptop.expectFrames("Phone");
  });
}

test("both request each other's file at once", async ({ rig }) => {
  const [, laptop, phone] = await pair(rig);
  const [one, two] = [rig.file("one.bin", MIB), rig.file("two.bin", MIB)];
  await laptop.offer(one);
  await phone.offer(two);
  await Promise.all([phone.expectDownload("one.bin", one), laptop.expectDownload("two.bin", two)]);
});

test("a track's offer crosses the first offer, which opens the sealed channel", async ({ rig }) => {
  const { prepare, collideNextOffers } = collider();
  const laptop = await rig.join("Laptop", { prepare });
  const path = rig.file("notes.bin", MIB);
  await laptop.press("Camera");
  await laptop.offer(path);
  const collided = collideNextOffers();
  const phone = await rig.join("Phone", { prepare });
  await collided;
  await Promise.all([phone.expectFrames("Laptop"), phone.expectDownload("notes.bin", path)]);
  await laptop.expectSealedChannels(1);
});

test("three switch everything on at once over slow signalling", async ({ rig }) => {
  const proxy = await rig.startProxy();
  proxy.latencyMs = 250;
  const members = [await rig.join("Laptop"), await rig.join("Phone"), await rig.join("Studio")];
  await Promise.all(members.map((member) => member.press("Microphone", "Camera")));
  for (const member of members) {
    for (const other of members) if (other !== member) await member.expectFrames(other.name);
    await member.expectVoices(2);
  }
});

test.describe("with a base client", () => {
  /** It joins first and has the lower id: by the tiebreak, it would be the one to yield. */
  async function meet(rig) {
    const base = await rig.scripted({ webRtc: true });
    const laptop = await rig.join("Laptop");
    expect(await base.take("identify")).toEqual({ username: "Laptop", features: FEATURES });
    base.send({ identify: { username: "Base" } });
    return [base, laptop];
  }

  async function provideCamera(base) {
    const id = await base.page.evaluate(async () => {
      const stream = await navigator.mediaDevices.getUserMedia({ video: true });
      rtc.addTrack(stream.getTracks()[0], stream);
      return stream.id;
    });
    base.send({ provide: { id, kind: "track", track_kind: "video" } });
    expect(await base.take("request")).toEqual({ id });
  }

  async function requestNextResource(base) {
    base.send({ request: { id: (await base.take("provide")).id } });
  }

  function framesDecoded(base) {
    return base.page.evaluate(async () => {
      const stats = [...(await rtc.getStats()).values()];
      return stats.find(({ type }) => type === "inbound-rtp")?.framesDecoded ?? 0;
    });
  }

  test("we yield to its offer, offer again, and send no candidate before a description", async ({ rig }) => {
    const [base, laptop] = await meet(rig);
    await laptop.press("Camera");
    await requestNextResource(base);
    await base.take("offer");
    await provideCamera(base);
    await base.offer();
    await base.acceptAnswer();
    await base.acceptCandidate();
    await base.answer(await base.take("offer"));

    await laptop.expectFrames("Base");
    await expect.poll(() => framesDecoded(base)).toBeGreaterThan(0);
    const kinds = base.received.map((message) => Object.keys(message)[0]);
    expect(kinds[0]).toBe("identify");
    expect(kinds.indexOf("ice_candidate")).toBeGreaterThan(kinds.indexOf("answer"));
    expect(base.received.filter((message) => "ice_candidate" in message && !message.ice_candidate?.candidate)).toEqual(
      [],
    );
  });

  test("a video's offer has each codec that can be preferred, and few variants of them", async ({ rig }) => {
    const [base, laptop] = await meet(rig);
    await laptop.press("Camera");
    await requestNextResource(base);
    const offer = await base.take("offer");
    const codecs = Array.from(offer.matchAll(/^a=rtpmap:\d+ (\w+)/gm), ([, name]) => name);
    expect(codecs[0]).toBe("VP8");
    expect(new Set(codecs)).toEqual(new Set(["VP8", "VP9", "AV1", "H264", "rtx", "red", "ulpfec"]));
    expect(offer).toContain("packetization-mode=1;profile-level-id=42e01f");
    expect(offer).toMatch(/transport-wide-cc/);
    expect(offer).not.toMatch(/packetization-mode=0|profile-id=[1-3]|rtp-stream-id/);
  });

  test("its track arrives on the media section that ours opened", async ({ rig }) => {
    const [base, laptop] = await meet(rig);
    await laptop.press("Camera");
    await requestNextResource(base);
    await base.answer(await base.take("offer"));
    await base.acceptCandidate();
    await provideCamera(base);
    await base.offer();
    await base.acceptAnswer();
    await laptop.expectFrames("Base");
    expect(await base.page.evaluate(() => rtc.getTransceivers().length)).toBe(1);
    expect(
      base.received.filter((message) => "offer" in message),
      "no needless offer",
    ).toHaveLength(1);
  });

  test("a track that is switched back on while an offer is open is offered under its new id", async ({ rig }) => {
    const [base, laptop] = await meet(rig);
    await laptop.press("Camera");
    await requestNextResource(base);
    await base.answer(await base.take("offer"));
    await laptop.press("Camera");
    const open = await base.take("offer");

    await laptop.press("Camera");
    const { id } = await base.take("provide");
    base.send({ request: { id } });
    await base.answer(open);
    expect(await base.take("offer")).toContain(`a=msid:${id} `);
  });

  test("our file comes in small messages and an `end`, and counts as delivered without a receipt", async ({ rig }) => {
    const [base, laptop] = await meet(rig);
    await base.page.evaluate(() => {
      window.messages = [];
      rtc.ondatachannel = ({ channel }) => {
        channel.onmessage = ({ data }) => messages.push(data.byteLength ?? data);
      };
    });
    await laptop.offer(rig.file("notes.bin", 70_000));
    await requestNextResource(base);
    await base.answer(await base.take("offer"));
    await base.acceptCandidate();
    await expect.poll(() => base.page.evaluate(() => messages)).toEqual([32768, 32768, 4464, "end"]);
    await expect(laptop.file("notes.bin")).toContainText("Delivered to 1");
  });

  test("its file survives a withdrawal that overtakes `end`, and an unasked channel is closed", async ({ rig }) => {
    const [base, laptop] = await meet(rig);
    base.send({ provide: { id: "wanted", kind: "file", label: "notes.txt" } });
    base.send({ provide: { id: "unasked", kind: "file", label: "other.txt" } });
    const downloaded = laptop.expectDownload("notes.txt", rig.file("notes.txt", "hello"));
    await base.take("request");
    await base.page.evaluate(() => {
      window.channels = ["wanted", "unasked"].map((label) => rtc.createDataChannel(label));
    });
    await base.offer();
    await base.acceptAnswer();
    await base.acceptCandidate();
    const states = () => base.page.evaluate(() => channels.map((channel) => channel.readyState));
    await expect.poll(states).toEqual(["open", "closed"]);

    await base.page.evaluate(() => channels[0].send(new TextEncoder().encode("hello")));
    await expect(laptop.file("notes.txt")).toContainText("5 B");
    base.send({ provide_stop: { id: "wanted" } });
    base.send({ chat: { text: "withdrawn" } });
    await expect(laptop.chat).toContainText("withdrawn");
    await base.page.evaluate(() => channels[0].send("end"));
    await downloaded;
    await expect.poll(states).toEqual(["closed", "closed"]);
  });
});
