// Drives one member's page as a person would, and observes what it decodes and captures.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect } from "@playwright/test";

/** Runs in the page before the client does. It only watches. */
export function observe() {
  window.observed = { connections: [], captureCalls: 0, tracks: [] };
  window.RTCPeerConnection = class extends RTCPeerConnection {
    constructor(config) {
      super(config);
      observed.connections.push(this);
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

export function digest(path) {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

export class Member {
  constructor(page, name) {
    this.page = page;
    this.name = name;
    this.chat = page.getByRole("log");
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

  async say(text) {
    await this.page.getByLabel("Message").fill(text);
    await this.page.getByLabel("Message").press("Enter");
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
