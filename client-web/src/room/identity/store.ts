// What the library needs of a device's storage, and the rule that every stored record follows.
import * as v from "valibot";
import { Sequence } from "../sequence";

/** Keeps values as a structured clone would, so that a key that cannot be extracted can still be stored. */
export interface Store {
  /** Undefined if nothing has that name. */
  read(name: string): Promise<unknown>;
  /** Replaces a value with what `change` makes of it. No other update of that name, in any tab, comes between. */
  update(name: string, change: (old: unknown) => Promise<unknown>): Promise<void>;
  /** Calls back whenever another tab has updated that name, until the returned function is called. */
  watch(name: string, changed: () => void): () => void;
}

/** For a client that should remember nothing once it ends. */
export function memoryStore(): Store {
  const values = new Map<string, unknown>();
  const updates = new Sequence(0, () => {
    // The value stays as it was.
  });
  return {
    read: async (name) => values.get(name),
    update(name, change) {
      updates.push(async () => void values.set(name, await change(values.get(name))));
      return updates.settled();
    },
    watch: () => () => undefined,
  };
}

export const STORED_VERSION = 1;

/** Null for a record that is absent. Throws for one of another version or shape, which thus is never overwritten. */
export function readRecord<T>(schema: v.GenericSchema<unknown, T>, stored: unknown): T | null {
  if (stored === undefined) return null;
  const result = v.safeParse(schema, stored, { abortEarly: true });
  if (result.success && v.is(v.object({ version: v.literal(STORED_VERSION) }), stored)) return result.output;
  throw new Error("The stored record is damaged, or of another version.");
}
