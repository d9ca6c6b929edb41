// A group's member that is the room library in a real browser, with no front end around it.
import { fileURLToPath } from "node:url";
import { expect } from "@playwright/test";
import { build } from "vite";
import { PASSWORD } from "./group";

let bundle = null;

async function bundleLibrary() {
  const lib = { entry: fileURLToPath(new URL("bare-library.ts", import.meta.url)), name: "library", formats: ["iife"] };
  const [{ output }] = await build({ configFile: false, logLevel: "error", build: { write: false, lib } });
  return `${output[0].code}; window.library = library; null`;
}

export function password(username) {
  return { password: { username, password: PASSWORD } };
}

/** Its page has the globals `room` and `group`, and `peer(name)`. */
export class BareMember {
  /** Resolves once it is in the group `choir`. `modify` runs in the page, on the group, before it joins. */
  static async join(rig, name, { credentials = password(name), modify = () => {}, ...options } = {}) {
    bundle ??= bundleLibrary();
    // Any page of the site will do, for its origin.
    const member = new BareMember(await rig.open("/licenses.txt", { name, ...options }));
    await member.page.evaluate(await bundle);
    await member.run((credentials) => {
      window.group = new library.Group({ site: `${location.origin}/`, name: "choir", credentials });
      window.peer = (name) => room.peers.value.find(({ member }) => member.name.value === name);
    }, credentials);
    await member.run(modify);
    await member.run(async (secret) => {
      const [keys, identity] = [library.RoomKeys.derive(secret), await library.throwawayIdentity()];
      const { relayUrl } = group;
      window.room = await library.Room.join({
        relayUrl,
        keys,
        identity,
        store: library.memoryStore(),
        username: "",
        group,
      });
    }, rig.secret);
    await member.poll(() => group.refusal.value ?? room.status.value).toBe("joined");
    return member;
  }

  constructor(browser) {
    this.browser = browser;
    this.page = browser.page;
    this.name = browser.name;
  }

  run(script, argument) {
    return this.page.evaluate(script, argument);
  }

  poll(script, argument) {
    return expect.poll(() => this.run(script, argument), { message: this.name, intervals: [20, 50, 100] });
  }

  expectPeers(...names) {
    return this.poll(() => room.peers.value.map(({ member }) => member.name.value).sort()).toEqual(names.sort());
  }

  async say(text) {
    expect(await this.run((text) => room.say(text), text)).toBeNull();
  }

  expectChat(...lines) {
    return this.poll(() =>
      room.chat.entries.value.map(
        ({ author, content, earlier }) => `${author.name}${earlier ? ", earlier" : ""}: ${content}`,
      ),
    ).toEqual(lines);
  }

  /** Tiny, to spare the processor. */
  provide({ video = true, audio = false } = {}) {
    return this.run(
      async (constraints) => {
        for (const track of (await navigator.mediaDevices.getUserMedia(constraints)).getTracks()) {
          room.provideTrack(track, track.kind);
        }
      },
      { audio, video: video && { width: 160, height: 120 } },
    );
  }

  /** New frames of that member are decoded: a frozen picture does not pass. */
  async expectFrames(name, count = 3) {
    const frames = async (name) => {
      const track = peer(name)?.tracks.value.find(({ kind }) => kind === "video")?.media.value;
      const receivers = observed.connections.flatMap((connection) => connection.getReceivers());
      const stats = await receivers.find((receiver) => receiver.track === track)?.getStats();
      return [...(stats?.values() ?? [])].find(({ type }) => type === "inbound-rtp")?.framesDecoded ?? 0;
    };
    await this.poll(frames, name).toBeGreaterThanOrEqual((await this.run(frames, name)) + count);
  }

  /** Decides about a member through the same call as a host's. */
  async decide(action, name) {
    const outcome = await this.run(
      ([action, name]) => room.decide({ action, subject: peer(name).member.view.value.fingerprint }, peer(name).member),
      [action, name],
    );
    expect(outcome).toBeNull();
  }
}
