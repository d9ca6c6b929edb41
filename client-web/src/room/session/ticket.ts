// Lets the two ends of a session recognise each other under new relay ids. Nobody else can make or check a tag.
import { fields, toBase64 } from "../bytes";
import { hmac } from "./noise";

const TAG_BYTES = 16;

/** One `resume` message: who sends it to whom, by their present relay ids, and its count. */
export interface Claim {
  readonly sender: number;
  readonly recipient: number;
  readonly count: number;
}

export class Ticket {
  readonly #key: CryptoKey;
  readonly #weInitiated: boolean;
  /** Ids come round again when a relay restarts, so only the count keeps an old tag from being replayed. */
  #lastCount = 0;

  constructor(key: CryptoKey, weInitiated: boolean) {
    this.#key = key;
    this.#weInitiated = weInitiated;
  }

  ourTag(claim: Claim): Promise<string> {
    return this.#tag(claim, this.#weInitiated);
  }

  /** Whether the other end of this session made one of the tags, and did so after the last one that was accepted. */
  async accepts(claim: Claim, tags: readonly string[]): Promise<boolean> {
    if (claim.count <= this.#lastCount || !tags.includes(await this.#tag(claim, !this.#weInitiated))) return false;
    this.#lastCount = claim.count;
    return true;
  }

  async #tag({ sender, recipient, count }: Claim, byInitiator: boolean): Promise<string> {
    const statement = fields(["conclave resume 1", byInitiator ? "initiator" : "responder", sender, recipient, count]);
    return toBase64((await hmac(this.#key, statement)).subarray(0, TAG_BYTES));
  }
}
