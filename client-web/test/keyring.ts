// Makes keys from fixed seeds, and a store in memory, so that tests repeat.
import { createPrivateKey, createPublicKey } from "node:crypto";
import { Identity } from "../src/room/identity/identity";

const PKCS8_PREFIX = { Ed25519: "302e020100300506032b657004220420", X25519: "302e020100300506032b656e04220420" };

export async function keyPair(curve, seedHex) {
  const pkcs8 = Buffer.from(PKCS8_PREFIX[curve] + seedHex, "hex");
  const spki = createPublicKey(createPrivateKey({ key: pkcs8, format: "der", type: "pkcs8" })).export({
    format: "der",
    type: "spki",
  });
  const signs = curve === "Ed25519";
  return {
    privateKey: await crypto.subtle.importKey("pkcs8", pkcs8, curve, false, [signs ? "sign" : "deriveBits"]),
    publicKey: await crypto.subtle.importKey("spki", spki, curve, true, signs ? ["verify"] : []),
  };
}

/** Takes a seed in hex, or a small number that stands for one. */
export async function identity(seed) {
  const seedHex = typeof seed === "number" ? seed.toString(16).padStart(64, "0") : seed;
  return Identity.of(await keyPair("Ed25519", seedHex));
}

export class MemoryStore {
  #last = Promise.resolve();
  #watchers = new Set();

  constructor(records = {}) {
    this.records = new Map(Object.entries(records));
  }

  async read(name) {
    return this.records.get(name);
  }

  update(name, change) {
    const updated = this.#last.then(async () => {
      this.records.set(name, await change(this.records.get(name)));
      for (const watcher of this.#watchers) watcher(name);
    });
    this.#last = updated.catch(() => {});
    return updated;
  }

  watch(name, changed) {
    const watcher = (updated) => updated === name && changed();
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }
}
