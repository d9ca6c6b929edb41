// Drives one member's page as a person would, and observes what it decodes and captures.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect } from "@playwright/test";

/** Runs in the page before the client does. It only watches. */
export function observe() {
  window.observed = { connections: [], channels: [], captureCalls: 0, tracks: [] };
  window.RTCPeerConnection = class extends RTCPeerConnection {
    constructor(config) {
      super(config);
      observed.connections.push(this);
      this.addEventListener("datachannel", ({ channel }) => observed.channels.push(channel));
    }

    createDataChannel(label) {
      observed.channels.push(super.createDataChannel(label));
      return observed.channels.at(-1);
    }
  };
  for (const method of navigator.mediaDevices ? ["getUserMedia", "getDisplayMedia"] : []) {
    const original = navigator.mediaDevices[method].bind(navigator.mediaDevices);
    navigator.mediaDevices[method] = async (constraints) => {
      observed.captureCalls++;
      const stream = await original(constraints);
      observed.tracks.push(...stream.getTracks());
      return stream;
    };
  }
  addEventListener("securitypolicyviolation", (event) => {
    reportError(new Error(`CSP: ${event.violatedDirective} blocked ${event.blockedURI}`));
  });
}

/** Runs in the page. It is as if the network let nothing through but the relay. */
export function allowNoPath() {
  window.RTCPeerConnection = class extends RTCPeerConnection {
    constructor(config) {
      super({ ...config, iceServers: [], iceTransportPolicy: "relay" });
    }

    setConfiguration() {}
  };
}

export function digest(path) {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

export class Member {
  constructor(page, name) {
    this.page = page;
    this.name = name;
    this.chat = page.getByRole("log");
    this.answer = page.locator(".composer [aria-live] > .answer");
    this.tiles = page.getByRole("figure");
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  async press(...names) {
    for (const name of names) await this.button(name).click();
  }

  tile(name) {
    return this.page.getByRole("figure", { name, exact: true });
  }

  alert(text) {
    return this.page.getByRole("alert").filter({ hasText: text });
  }

  async expectHeadCount(count) {
    await expect(this.page.getByRole("status")).toHaveText(`${count} in the room`);
  }

  /** Fills in a group's form, as far as it is given, and sends it. */
  async signIn(name, password) {
    if (name !== undefined) await this.page.getByLabel("Your name").fill(name);
    if (password !== undefined) await this.page.getByLabel("Password").fill(password);
    await this.press("Join");
  }

  /** Runs a chat command, and waits for its answer. */
  async command(line, answer = "Done.") {
    await this.say(line);
    await expect(this.answer).toContainText(answer);
  }

  /** All that the page has in localStorage and sessionStorage, as one text. */
  webStorage() {
    return this.page.evaluate(() => JSON.stringify([{ ...localStorage }, { ...sessionStorage }]));
  }

  async say(text) {
    await this.page.getByLabel("Message").fill(text);
    await this.page.getByLabel("Message").press("Enter");
  }

  async expectChat(lines) {
    await expect(this.chat.getByRole("paragraph", { includeHidden: true })).toHaveText(lines);
  }

  async show(panel) {
    const button = this.page.getByRole("button", { name: new RegExp(`^${panel}`) });
    if ((await button.getAttribute("aria-expanded")) === "false") await button.click();
  }

  /** A row of the member list, which must be showing. */
  row(name, list = "In the room") {
    return this.page.getByRole("list", { name: list }).getByRole("listitem").filter({ hasText: name });
  }

  async openDialog(name, list) {
    await this.show("Members");
    await this.row(name, list).getByRole("button").first().click();
    return this.page.getByRole("dialog");
  }

  /** Presses a button in a member's dialog, and waits for the outcome there if one is named. */
  async actOn(name, action, outcome) {
    const dialog = await this.openDialog(name);
    await dialog.getByRole("button", { name: action, exact: true }).click();
    if (outcome) await expect(dialog.locator("header")).toContainText(outcome);
    await this.press("Close");
    await this.show("Chat");
  }

  async verify(name) {
    await this.actOn(name, "Mark as verified", "Verified");
  }

  async writePrivatelyTo(name) {
    await this.openDialog(name);
    await this.press("Write privately");
  }

  async setDoor(state) {
    await this.show("Members");
    await this.press(state);
    await expect(this.button(state)).toHaveAttribute("aria-pressed", "true");
    await this.show("Chat");
  }

  async fingerprint() {
    const dialog = await this.openDialog("(you)");
    const fingerprint = await dialog.getByTitle("Your fingerprint").textContent();
    await this.press("Close");
    await this.show("Chat");
    return fingerprint;
  }

  async safetyCode(name) {
    const dialog = await this.openDialog(name);
    const part = (kind) => dialog.getByRole("list", { name: `Safety code as ${kind}` });
    await expect(part("emoji").getByRole("listitem")).toHaveText(Array(32).fill(/^\p{Emoji}[a-z ]+$/u));
    const emoji = await part("emoji").locator("span").allTextContents();
    const digits = await part("digits").getByRole("listitem").allTextContents();
    await this.press("Close");
    await this.show("Chat");
    return [...emoji, ...digits];
  }

  async expectHeading(text) {
    await expect(this.page.getByRole("heading", { level: 1 })).toHaveText(text);
  }

  connectionStates() {
    return this.page.evaluate(() => observed.connections.map(({ connectionState }) => connectionState));
  }

  async expectSealedChannels(count) {
    const open = () => observed.channels.filter((c) => c.label === "conclave/sealed" && c.readyState === "open").length;
    await expect.poll(() => this.page.evaluate(open)).toBe(count);
  }

  /** All that is in the page's database, by name. With `changes`, those are written first. */
  stored(changes = {}) {
    return this.page.evaluate(async (changes) => {
      const done = (request) =>
        new Promise((resolve) => request.addEventListener("success", () => resolve(request.result)));
      const records = (await done(indexedDB.open("conclave")))
        .transaction("records", "readwrite")
        .objectStore("records");
      for (const [name, value] of Object.entries(changes)) records.put(value, name);
      const [names, values] = await Promise.all([done(records.getAllKeys()), done(records.getAll())]);
      await new Promise((resolve) => records.transaction.addEventListener("complete", resolve));
      const plain = (_, value) => (value instanceof CryptoKey ? [value.algorithm.name, value.extractable] : value);
      return JSON.parse(JSON.stringify(Object.fromEntries(names.map((name, at) => [name, values[at]])), plain));
    }, changes);
  }

  /** New frames reach the tile: a frozen picture does not pass. */
  async expectFrames(tileName) {
    const video = this.tile(tileName).locator("video");
    const frames = () => video.evaluate((element) => element.getVideoPlaybackQuality().totalVideoFrames);
    const before = await frames();
    await expect.poll(frames, `${this.name} sees ${tileName}`).toBeGreaterThan(before + 2);
  }

  /** Counts the playing audio elements whose track has decoded something other than silence. */
  async expectVoices(count) {
    const voices = () =>
      this.page.evaluate(async () => {
        const reports = await Promise.all(observed.connections.map((connection) => connection.getStats()));
        const heard = reports
          .flatMap((report) => [...report.values()])
          .filter((stat) => stat.type === "inbound-rtp" && stat.totalAudioEnergy > 0)
          .map((stat) => stat.trackIdentifier);
        return [...document.querySelectorAll("audio")].filter(
          (audio) => !audio.paused && !audio.muted && heard.includes(audio.srcObject.getTracks()[0].id),
        ).length;
      });
    await expect.poll(voices, `${this.name} hears ${count}`).toBe(count);
  }

  set(key, value) {
    return this.page.evaluate(([key, value]) => change_pref(key, value), [key, value]);
  }

  /** The entries of one type in the statistics of all open connections. */
  stats(type, kind) {
    return this.page.evaluate(
      async ([type, kind]) => {
        const open = observed.connections.filter(({ connectionState }) => connectionState !== "closed");
        const reports = await Promise.all(open.map((connection) => connection.getStats()));
        return reports.flatMap((report) => [...report.values()]).filter((s) => s.type === type && s.kind === kind);
      },
      [type, kind],
    );
  }

  /** The encoder's settings for each video that it sends, in the order of its connections. */
  encodings() {
    return this.page.evaluate(() =>
      observed.connections
        .flatMap((connection) => connection.getSenders().filter(({ track }) => track?.kind === "video"))
        .map((sender) => sender.getParameters())
        .map(({ encodings: [encoding], degradationPreference }) => ({ ...encoding, degradationPreference })),
    );
  }

  /** A headless page is never hidden, so this says that it is. */
  setHidden(hidden) {
    return this.page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, hidden);
  }

  async pick(path, ...buttons) {
    const chooser = this.page.waitForEvent("filechooser");
    await this.press(...buttons);
    await (await chooser).setFiles(path);
  }

  liveCaptures() {
    return this.page.evaluate(() => observed.tracks.filter((track) => track.readyState === "live").length);
  }

  file(name) {
    return this.page.getByRole("listitem").filter({ has: this.page.getByTitle(name, { exact: true }) });
  }

  async offer(...paths) {
    const chooser = this.page.waitForEvent("filechooser");
    await this.press("Offer a file");
    await (await chooser).setFiles(paths);
  }

  async startDownload(name) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.press(`Download ${name}`)]);
    return download;
  }

  /** Downloads a file, and checks its name and that it has the same bytes as the one at `path`. */
  async expectDownload(name, path) {
    const download = await this.startDownload(name);
    await expect(this.file(name)).toContainText("Saved");
    expect(download.suggestedFilename()).toBe(name);
    expect(digest(await download.path())).toBe(digest(path));
    return download;
  }

  async expectBytesFlowing(name) {
    const progress = this.file(name).getByRole("progressbar");
    await expect.poll(() => progress.evaluate((bar) => bar.value)).toBeGreaterThan(0);
  }
}
