// Checks key derivation and encryption against the shared vectors.
import { createDecipheriv } from "node:crypto";
import { describe, expect, test, vi } from "vitest";
import { RoomKeys } from "../src/room/keys";
import { vectors } from "./vectors";

function decrypt(key, message) {
  const bytes = Buffer.from(message, "base64");
  const decipher = createDecipheriv("aes-256-gcm", Buffer.from(key, "hex"), bytes.subarray(0, 12));
  decipher.setAuthTag(bytes.subarray(-16));
  return Buffer.concat([decipher.update(bytes.subarray(12, -16)), decipher.final()]).toString();
}

describe.each(vectors("base-protocol").rooms)("the room $secret", (room) => {
  const derived = RoomKeys.derive(room.secret);

  test("has the published hash, and decrypts the published message", async () => {
    const keys = await derived;
    expect(keys.hash).toBe(room.hash);
    expect(await keys.decrypt(room.message)).toBe(room.plaintext);
  });

  test("encrypts under the published key, with a fresh nonce each time", async () => {
    const keys = await derived;
    const plaintext = room.plaintext.repeat(10_000);
    const message = await keys.encrypt(plaintext);
    expect(decrypt(room.key, message)).toBe(plaintext);
    expect((await keys.encrypt(plaintext)).slice(0, 16)).not.toBe(message.slice(0, 16));
  });

  test("refuses a message that was changed or cut anywhere", async () => {
    const keys = await derived;
    const bytes = Buffer.from(room.message, "base64");
    for (let at = 0; at < bytes.length; at++) {
      const changed = Buffer.from(bytes);
      changed[at] ^= 1;
      expect(await keys.decrypt(changed.toString("base64"))).toBeNull();
      expect(await keys.decrypt(bytes.subarray(0, at).toString("base64"))).toBeNull();
    }
    expect(await keys.decrypt("not base64!")).toBeNull();
  });
});

test("the quick key comes with the hash, and the room key is derived once, when it is first needed", async () => {
  const { secret, room_hash, quick_key, under_quick_key } = vectors("sealed");
  const deriveBits = vi.spyOn(crypto.subtle, "deriveBits");
  const keys = await RoomKeys.derive(secret);
  expect(keys.hash).toBe(room_hash);
  expect(await keys.decrypt(under_quick_key.message)).toBe(under_quick_key.plaintext);
  expect(decrypt(quick_key, await keys.encrypt("text", "quick"))).toBe("text");
  expect(deriveBits).toHaveBeenCalledTimes(1);

  await Promise.all([keys.encrypt("text", "room"), keys.decrypt("AAAA"), keys.decrypt("AAAA")]);
  expect(deriveBits).toHaveBeenCalledTimes(2);
  deriveBits.mockRestore();
});
