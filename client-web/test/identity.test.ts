// Safety codes, verified names, and what a device stores.
import { createHash } from "node:crypto";
import { describe, expect, test, vi } from "vitest";
import { Ledger } from "../src/room/authority/ledger";
import { fromHex, utf8 } from "../src/room/bytes";
import { deviceIdentity } from "../src/room/identity/device-key";
import { safetyCode } from "../src/room/identity/fingerprint";
import { isAuthentic } from "../src/room/identity/identity";
import { VerifiedPeers } from "../src/room/identity/verified";
import { identity, keyPair, MemoryStore } from "./keyring";
import { vectors } from "./vectors";

const sealed = vectors("sealed");
const decisions = vectors("decisions");
const [one, two] = [sealed.initiator.fingerprint, sealed.responder.fingerprint];
const ROOM_RECORD = `room/${createHash("sha256").update(decisions.room_hash).digest("hex").slice(0, 32)}`;
const openLedger = (store) => Ledger.open(decisions.owner, decisions.room_hash, store);

async function decide(ledger, action, subject, name) {
  const { authority } = ledger;
  await authority.merge(await authority.issue(await identity(decisions.owner_seed), { action, subject }, [], 1000));
  await ledger.update(new Map([[subject, name]]));
}

test.each(sealed.safety_codes)(
  "the safety code $digits is the same on both sides",
  ({ fingerprints, digits, emoji }) => {
    for (const code of [safetyCode(...fingerprints), safetyCode(...fingerprints.toReversed())]) {
      expect(code.digits.join(" ")).toBe(digits);
      expect(code.emoji.map(([picture]) => picture).join("")).toBe(emoji);
    }
  },
);

test.each(sealed.names)("the name $seen against the verified $verified", async ({ verified, seen, same }) => {
  const peers = await VerifiedPeers.open(new MemoryStore());
  await peers.mark(one, verified);
  expect([one, two, null].map((key) => peers.conflicts(key, seen))).toEqual([false, same, same]);
});

test("the signature that fits every statement under the neutral key is refused", async () => {
  const neutral = `01${"00".repeat(31)}`;
  const signed = { key: fromHex(neutral), signature: fromHex(neutral + "00".repeat(32)) };
  expect(await isAuthentic(signed, utf8("anything"))).toBe(false);
});

describe("version 1 opens:", () => {
  test("the key", async () => {
    const stored = { version: 1, ...(await keyPair("Ed25519", sealed.initiator.identity_seed)) };
    expect((await deviceIdentity(new MemoryStore({ identity: stored }))).fingerprint).toBe(one);
  });

  test("the verified peers", async () => {
    const store = new MemoryStore({ peers: { version: 1, peers: [{ fingerprint: one, name: "Laptop" }] } });
    const peers = await VerifiedPeers.open(store);
    expect([one, two, null].map((key) => peers.trustIn(key))).toEqual(["verified", "sealed", "base"]);
  });

  test("a room's decisions", async () => {
    const { member, batches } = decisions.cases.find(({ name }) => name === "refused");
    const store = new MemoryStore({
      [ROOM_RECORD]: { version: 1, decisions: batches[0], names: { [member]: "Phone" } },
    });
    const { subjects } = await openLedger(store);
    expect(subjects.value).toMatchObject([{ key: member, name: "Phone", access: { standing: "refused" } }]);
  });
});

test("a record of another version is neither used nor overwritten", async () => {
  const records = {
    identity: { version: 2, ...(await keyPair("Ed25519", sealed.initiator.identity_seed)) },
    peers: { version: 2, peers: [{ fingerprint: two, name: "Studio" }] },
    [ROOM_RECORD]: { version: 2, decisions: [], names: {} },
  };
  const store = new MemoryStore(records);
  expect(await deviceIdentity(store)).toBeNull();

  const peers = await VerifiedPeers.open(store);
  await peers.mark(one, "Laptop");
  expect([peers.trustIn(one), peers.trustIn(two), peers.unstored.value]).toEqual(["verified", "sealed", true]);

  const ledger = await openLedger(store);
  await decide(ledger, "ban", one, "Laptop");
  expect([ledger.subjects.value.length, ledger.unstored.value]).toEqual([1, true]);
  for (const [name, record] of Object.entries(records)) expect(store.records.get(name)).toBe(record);
});

describe("two tabs at once", () => {
  test("end up with one key, which cannot be extracted", async () => {
    const store = new MemoryStore();
    const [first, second] = await Promise.all([deviceIdentity(store), deviceIdentity(store)]);
    expect(first.fingerprint).toBe(second.fingerprint);
    expect(store.records.get("identity").privateKey.extractable).toBe(false);
  });

  test("keep each other's marks, and follow them", async () => {
    const store = new MemoryStore();
    const [first, second] = [await VerifiedPeers.open(store), await VerifiedPeers.open(store)];
    await Promise.all([first.mark(one, "Laptop"), second.mark(two, "Studio")]);
    first.follow();
    await second.forget(one);
    await vi.waitFor(() => expect([first.trustIn(one), first.trustIn(two)]).toEqual(["sealed", "verified"]));
  });

  test("keep each other's decisions, under a name that is not the room hash", async () => {
    const store = new MemoryStore();
    const [first, second] = [await openLedger(store), await openLedger(store)];
    await Promise.all([decide(first, "ban", one, "Laptop"), decide(second, "admit", two, "Studio")]);
    const found = (await openLedger(store)).subjects.value.map(({ name, access }) => `${name} ${access.standing}`);
    expect(found.sort()).toEqual(["Laptop banned", "Studio admitted"]);
    expect(JSON.stringify([...store.records])).not.toContain(decisions.room_hash);
  });
});
