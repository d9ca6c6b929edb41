// Keeps the one identity key of this device.
import * as v from "valibot";
import { generateIdentityKeys, Identity } from "./identity";
import { readRecord, STORED_VERSION, type Store } from "./store";

const NAME = "identity";
const key = v.custom<CryptoKey>((input) => input instanceof CryptoKey);
const record = v.object({ publicKey: key, privateKey: key });

/** Makes the key on first use. Null if it cannot be stored, or if what is stored cannot be read. */
export async function deviceIdentity(store: Store): Promise<Identity | null> {
  try {
    if ((await store.read(NAME)) === undefined) {
      // Another tab may have been first.
      await store.update(NAME, async (old) => old ?? { version: STORED_VERSION, ...(await generateIdentityKeys()) });
    }
    const keys = readRecord(record, await store.read(NAME));
    return keys && (await Identity.of(keys));
  } catch {
    return null;
  }
}

/** A new key that is never stored. */
export async function throwawayIdentity(): Promise<Identity> {
  return Identity.of(await generateIdentityKeys());
}
