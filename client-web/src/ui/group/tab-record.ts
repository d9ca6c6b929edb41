// What one tab keeps about a group, so that a reload needs neither the link's token nor a password. No password is kept.
import * as v from "valibot";
import { readStored, writeStored } from "../stored";

const text = v.fallback(v.nullable(v.string()), null);
const record = v.object({
  /** From the link, or from the portal. */
  token: text,
  pass: text,
  /** Whose the pass is. */
  name: text,
  /** When this tab last set out for the portal, or came back from it. */
  portalTime: v.fallback(v.number(), 0),
  /** Of the link, while this tab is at the portal. */
  fragment: text,
});
type Fields = v.InferOutput<typeof record>;

export class TabRecord {
  readonly #key: string;
  /** Held here too, for a browser that blocks storage. */
  #fields: Fields;

  constructor(group: string) {
    this.#key = `conclave.group/${group}`;
    this.#fields = v.parse(record, readStored(this.#key, "sessionStorage"));
  }

  get fields(): Readonly<Fields> {
    return this.#fields;
  }

  /** False if the change will not survive a reload. */
  change(changes: Partial<Fields>): boolean {
    this.#fields = { ...this.#fields, ...changes };
    writeStored(this.#key, changes, "sessionStorage");
    const stored = readStored(this.#key, "sessionStorage");
    return Object.entries(changes).every(([field, value]) => stored[field] === value);
  }
}
