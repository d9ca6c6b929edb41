// Gives each test a server of its own, and browsers, rifts and files that are cleaned up after it.
import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test as base, chromium, expect } from "@playwright/test";
import { launchOptions } from "./chromium";
import { GroupServer, PASSWORD } from "./group";
import { Member, observe } from "./member";
import { ModifiedMember } from "./modified";
import { reservePort } from "./ports";
import { Program, Server } from "./programs";
import { RelayProxy } from "./proxy";
import { ScriptedMember } from "./scripted";

export { expect };
export const SECRET = "orbit-velvet-canyon-mimic-tray-oak";
export const MIB = 1024 * 1024;

class Rig {
  /** Uncaught errors and CSP violations of every page. Any one fails the test. */
  pageErrors = [];
  programs = [];
  /** Of the room that clients go to unless they are told another. */
  secret = SECRET;
  #cleanups = [];

  constructor(browser) {
    this.browser = browser;
    this.root = mkdtempSync(join(tmpdir(), "conclave-e2e-"));
    this.#cleanups.push(() => rmSync(this.root, { recursive: true }));
  }

  /** Replaces the running server, if there is one. Clients started afterwards use the new one. */
  async startServer(options) {
    await this.server?.stop();
    this.server = this.track(await Server.start({ bind: `127.0.0.1:${await reservePort()}`, ...options }));
    this.url = this.server.url;
  }

  /** Clients started afterwards go through the proxy. */
  async startProxy(prefix) {
    const proxy = await RelayProxy.start(this.server.url, prefix);
    this.#cleanups.push(() => proxy.stop());
    this.url = proxy.url;
    return proxy;
  }

  /** A server with these groups, whose public address is that of the proxy which this gives. */
  async startProxiedGroups(files, { prefix, ...options } = {}) {
    const proxy = await this.startProxy(prefix);
    const node = await GroupServer.start(this, files, { ...options, tables: `[server]\npublic_url = "${proxy.url}"` });
    proxy.upstream = node.url;
    this.url = proxy.url;
    return proxy;
  }

  /** Pages opened afterwards are in a Chromium of their own, started with these options. */
  async startBrowser(options) {
    const browser = await chromium.launch(launchOptions(options));
    this.#cleanups.push(() => browser.close());
    this.browser = browser;
  }

  /**
   * Opens a path of the site, or a whole URL, in a fresh profile or in that of the member `beside`.
   * `prepare` gets the page before it loads.
   */
  async open(path, { name = "", prepare, beside, ...options } = {}) {
    const context = beside?.page.context() ?? (await this.#newProfile(options));
    const page = await context.newPage();
    page.on("pageerror", (error) => this.pageErrors.push(`${name}: ${error.stack}`));
    await page.addInitScript(observe);
    await prepare?.(page);
    await page.goto(path.startsWith("/") ? this.url + path : path);
    return new Member(page, name);
  }

  /** Resolves once the member is in the room. */
  async join(name, options) {
    const member = await this.arrive(name, options);
    await expect(member.page.getByRole("status")).toContainText("in the room");
    return member;
  }

  /** Follows a link past the join screen, to wherever that leads. */
  arrive(name, { fragment = this.secret, params = "", ...options } = {}) {
    return this.open(`/room#${fragment}?username=${name}${params}`, { name, ...options });
  }

  /** Signs in to a group with a password, and resolves once the member is in. */
  async enter(name, { group = "choir", password = PASSWORD, fragment = this.secret, ...options } = {}) {
    const member = await this.open(`/group/${group}/${fragment && `#${fragment}`}`, { name, ...options });
    await member.signIn(name, password);
    await expect(member.page.getByRole("status")).toContainText("in the room");
    return member;
  }

  /** Makes a hosted room on the start page and goes in. Clients started afterwards come to that room. */
  async host(name, options) {
    const host = await this.open("/", { name, ...options });
    await host.press("New hosted room");
    await host.page.getByLabel("Your name").fill(name);
    this.secret = new URL(host.page.url()).hash.slice(1);
    await host.press("Join");
    await host.expectHeadCount(1);
    return host;
  }

  /** Resolves once `host` has admitted the guest, and they are linked. */
  async guest(name, host, options) {
    const guest = await this.arrive(name, options);
    await host.press(`Admit ${name}`);
    await expect(guest.tile(host.name)).toBeVisible();
    await expect(host.tile(name)).toBeVisible();
    return guest;
  }

  async modified(name, options) {
    const member = await ModifiedMember.start(this.url, this.secret, name, options);
    this.#cleanups.push(() => member.leave());
    return member;
  }

  async scripted({ webRtc = false } = {}) {
    const member = new ScriptedMember(this.url, this.secret);
    this.#cleanups.push(() => member.leave());
    await expect.poll(() => member.joined).toBe(true);
    if (webRtc) await member.useWebRtc((await this.open("/")).page);
    return member;
  }

  /** Rifts with the same `device` share a key and its memory. Without one, each has its own. */
  rift(args, secret = this.secret, device = `device-${this.programs.length}`, enter = []) {
    const env = { XDG_DATA_HOME: join(this.root, device) };
    return this.track(new Program("rift", ["--server", this.url, "--secret", secret, ...args], env, enter));
  }

  /** A rift that is always the same device under the same name. */
  riftAs(name, ...args) {
    return this.rift(["--username", name, ...args], this.secret, name);
  }

  /** Takes the content, or a number of random bytes. */
  file(name, content) {
    const path = join(this.root, name);
    writeFileSync(path, typeof content === "number" ? randomBytes(content) : content);
    return path;
  }

  /** Far too large to finish within a test, and sparse, so it takes no disk. */
  endlessFile(name) {
    const path = this.file(name, "");
    truncateSync(path, 64 * 1024 * MIB);
    return path;
  }

  folder(name) {
    const path = join(this.root, name);
    mkdirSync(path);
    return path;
  }

  /** Runs when the test is over. */
  defer(cleanup) {
    this.#cleanups.push(cleanup);
  }

  async close() {
    for (const cleanup of this.#cleanups.reverse()) await cleanup();
  }

  async #newProfile(options) {
    const context = await this.browser.newContext({ permissions: ["camera", "microphone"], ...options });
    this.#cleanups.push(() => context.close());
    return context;
  }

  /** The program is stopped after the test, and its output is kept if the test fails. */
  track(program) {
    this.programs.push(program);
    this.#cleanups.push(() => program.stop());
    return program;
  }
}

export const test = base.extend({
  rig: async ({ browser }, use, info) => {
    const rig = new Rig(browser);
    await rig.startServer();
    await use(rig);
    await rig.close();
    if (info.status !== info.expectedStatus) {
      for (const { name, output } of rig.programs) await info.attach(name, { body: output });
    }
    expect(rig.pageErrors).toEqual([]);
  },
});
