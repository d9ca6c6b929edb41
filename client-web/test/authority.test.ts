// The rules of hosted rooms, without any network.
import { expect, test } from "vitest";
import { Authority } from "../src/room/authority/authority";
import { signEntry, toWire } from "../src/room/authority/decision";
import { MAX_CO_HOST_DECISIONS, MAX_CO_HOSTS } from "../src/room/packets";
import { hostedBy, isGuessable, ownerOf } from "../src/room/secret";
import { identity } from "./keyring";
import { vectors } from "./vectors";

const shared = vectors("decisions");
const [owner, coHost, otherCoHost, guest] = await Promise.all([1, 2, 3, 4].map(identity));
const key = (number) => number.toString(16).padStart(32, "0");

function room(present = []) {
  const authority = new Authority(owner.fingerprint, "room");
  /** Time stands still, so order must come from the slots' clocks. */
  async function decide(host, action, subject, unixMs = 1000) {
    const batch = await authority.issue(host, { action, subject }, present, unixMs);
    return typeof batch === "string" ? batch : authority.merge(batch);
  }
  return { authority, decide, standings: (...keys) => keys.map((key) => authority.access(key).standing) };
}

test.each(shared.cases)("the shared case: $name", async ({ batches, member, expect: outcome }) => {
  const authority = new Authority(shared.owner, shared.room_hash);
  for (const batch of batches) await authority.merge(batch);
  const { standing, host, mayPresent, mayChat } = authority.access(member);
  expect({ standing, host, may_present: mayPresent, may_chat: mayChat }).toEqual(outcome);
});

test("a decision is signed exactly as in the shared vectors", async () => {
  const { member, batches } = shared.cases.find(({ name }) => name === "admitted");
  const [authority, signer] = [new Authority(shared.owner, shared.room_hash), await identity(shared.owner_seed)];
  expect(await authority.issue(signer, { action: "admit", subject: member }, [], 10)).toEqual(batches[0]);
});

test("a decision takes effect once, and an action that every object has is unknown", async () => {
  const { authority } = room();
  const batch = await authority.issue(owner, { action: "mute_all" }, [], 1000);
  const inherited = toWire(await signEntry(owner, "room", { action: "constructor" }, 1));
  expect(await authority.merge([inherited, ...batch])).toEqual([{ action: "mute_all" }]);
  expect(await authority.merge(batch)).toEqual([]);
});

test("only the right host may decide", async () => {
  const { decide } = room();
  for (const host of [coHost, otherCoHost]) await decide(owner, "appoint", host.fingerprint);
  for (const [author, action, subject] of [
    [guest, "admit", guest],
    [guest, "open_door"],
    [coHost, "appoint", guest],
    [coHost, "remove", otherCoHost],
    [coHost, "ban", owner],
    [owner, "mute", coHost],
  ]) {
    expect(await decide(author, action, subject?.fingerprint), action).toBe("not_allowed");
  }
});

test("closing the door keeps those who came through it", async () => {
  const { decide, standings } = room([key(1), key(2)]);
  await decide(owner, "open_door");
  await decide(owner, "remove", key(2));
  await decide(owner, "lock");
  expect(standings(key(1), key(2), key(3))).toEqual(["admitted", "removed", "locked_out"]);
});

test("a co-host's work outlasts its removal, and its clocks do not", async () => {
  const { decide, standings } = room();
  await decide(owner, "appoint", coHost.fingerprint);
  await decide(coHost, "admit", key(1));
  await decide(coHost, "ban", key(2), Number.MAX_SAFE_INTEGER);
  expect(await decide(owner, "admit", key(2))).toBe("too_many");

  await decide(owner, "remove", coHost.fingerprint);
  expect(standings(key(1), key(2), coHost.fingerprint)).toEqual(["admitted", "banned", "removed"]);
  await decide(owner, "admit", key(2));
  expect(standings(key(2))).toEqual(["admitted"]);
});

test("co-hosts and their decisions are bounded", async () => {
  const { authority, decide, standings } = room();
  await decide(owner, "appoint", coHost.fingerprint);
  for (let n = 1; n < MAX_CO_HOSTS; n++) await decide(owner, "appoint", key(n));
  expect(await decide(owner, "appoint", guest.fingerprint)).toBe("too_many");

  const admit = async (_, n) => toWire(await signEntry(coHost, "room", { action: "admit", subject: key(100 + n) }, 1));
  const flood = await Promise.all(Array.from({ length: MAX_CO_HOST_DECISIONS + 1 }, admit));
  expect(await authority.merge(flood)).toHaveLength(MAX_CO_HOST_DECISIONS);
  await decide(owner, "ban", coHost.fingerprint);
  expect(standings(coHost.fingerprint, key(100))).toEqual(["banned", "admitted"]);
});

test("only an exact ending makes a room hosted, and it adds nothing to the secret's strength", () => {
  const hosted = hostedBy("a~host-b", owner.fingerprint);
  expect(ownerOf(hosted)).toBe(owner.fingerprint);
  for (const secret of [hosted.toUpperCase(), hosted.slice(0, -1), `${hosted}\n`, `12345${owner.fingerprint}`]) {
    expect(ownerOf(secret)).toBeNull();
  }
  expect(isGuessable(hostedBy("team", owner.fingerprint))).toBe(true);
  expect(isGuessable(hostedBy("orbit-velvet-canyon-mimic-tray-oak", owner.fingerprint))).toBe(false);
});
