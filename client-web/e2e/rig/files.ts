// What the tests of files need beyond a member: folders on disk, real drops, zips, and a place for the pickers.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect } from "@playwright/test";

/** Takes paths with their text. A path that ends in `/` is a folder. */
export function plant(root, tree) {
  for (const [path, text] of Object.entries(tree)) {
    mkdirSync(path.endsWith("/") ? join(root, path) : dirname(join(root, path)), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(join(root, path), text);
  }
}

/** The reverse of `plant`. Of the folders, it names the empty ones. */
export function survey(root, folder = root) {
  const entries = readdirSync(folder, { withFileTypes: true });
  if (entries.length === 0 && folder !== root) return { [`${relative(root, folder)}/`]: "" };
  const found = entries.map((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? survey(root, path) : { [relative(root, path)]: readFileSync(path, "utf8") };
  });
  return Object.assign({}, ...found);
}

/** With Python's `zipfile`, which checks each CRC. Gives the folder. */
export async function unzip(download, into) {
  execFileSync("python3", ["-m", "zipfile", "-e", await download.path(), into], {
    env: { ...process.env, PYTHONUTF8: "1" },
  });
  return into;
}

/** As from a file manager: the browser itself makes the entries. */
export async function drop({ page }, ...files) {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", { type, x: 100, y: 200, data });
  }
}

/** Runs in the page. A test cannot work the system's dialogs, so both pickers answer from the origin's own storage. */
export function pickInPrivateStorage() {
  window.showDirectoryPicker = () => navigator.storage.getDirectory();
  window.showSaveFilePicker = async ({ suggestedName }) =>
    (await navigator.storage.getDirectory()).getFileHandle(suggestedName, { create: true });
}

/** Like `survey`, for that storage. A large file gives its SHA-256. */
export function surveyPicked({ page }) {
  return page.evaluate(async () => {
    const found = {};
    const walk = async (folder, prefix) => {
      const entries = await Array.fromAsync(folder.values());
      if (entries.length === 0 && prefix) found[prefix] = "";
      for (const entry of entries) {
        if (entry.kind === "directory") {
          await walk(entry, `${prefix}${entry.name}/`);
          continue;
        }
        const file = await entry.getFile();
        const hash = async () =>
          new Uint8Array(await crypto.subtle.digest("SHA-256", await file.arrayBuffer())).toHex();
        found[prefix + entry.name] = file.size > 100_000 ? await hash() : await file.text();
      }
    };
    try {
      await walk(await navigator.storage.getDirectory(), "");
    } catch (error) {
      // An entry went while it was being read.
      return error.name;
    }
    return found;
  });
}

/**
 * Runs in the page. Its data channel for streams takes `valve.left` more bytes from the peer, and then holds the rest
 * back until `valve.open()`, so that a transfer stops at a known point however fast the machine is.
 */
export function fitValve(left) {
  const held = [];
  window.valve = {
    left,
    passed: 0,
    open() {
      Object.assign(valve, { left: Infinity, passed: 0 });
      for (const deliver of held.splice(0)) deliver();
    },
  };
  const { set } = Object.getOwnPropertyDescriptor(RTCDataChannel.prototype, "onmessage");
  Object.defineProperty(RTCDataChannel.prototype, "onmessage", {
    set(listener) {
      const throttled = (event) => {
        valve.left -= event.data.byteLength;
        if (valve.left < 0) return held.push(() => listener(event));
        valve.passed += event.data.byteLength;
        listener(event);
      };
      set.call(this, this.label === "conclave/streams" ? throttled : listener);
    },
  });
  // Or the transfer would go round by the relay.
  const socket = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage");
  Object.defineProperty(WebSocket.prototype, "onmessage", {
    set(listener) {
      socket.set.call(this, (event) => {
        if (!event.data.includes('"message":"~')) return listener(event);
        if (valve.left === Infinity || valve.relayIsOpen) {
          valve.passed += event.data.length * 0.75;
          listener(event);
        }
      });
    },
  });
}

export async function expectValveShut({ page }) {
  await expect.poll(() => page.evaluate(() => valve.left)).toBeLessThan(0);
}
