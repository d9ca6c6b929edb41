// The NNpsk0 handshake between two members, and the statement with which each then proves its identity.
import { type Bytes, concat, fields } from "../bytes";
import { type RoomKeys, SESSION_LABEL } from "../keys";
import { SymmetricState, TAG_BYTES } from "./noise";
import { Records } from "./records";
import { Ticket } from "./ticket";

const KEY_BYTES = 32;

/** What a member said in its `identify`. */
export interface Announcement {
  readonly id: number;
  readonly username: string;
  readonly features: readonly string[];
}

/** The outcome of a handshake. */
export interface Keyed {
  /** The responder's handshake message, which it has yet to send. */
  readonly reply: Bytes | null;
  readonly records: Records;
  readonly ticket: Ticket;
  /** What we sign. */
  readonly ourStatement: Bytes;
  /** What the peer must sign. */
  readonly theirStatement: Bytes;
}

interface Ephemeral {
  readonly publicKey: Bytes;
  readonly privateKey: CryptoKey;
}

export class Handshake {
  /** The first message, if we are the initiator. */
  readonly opening: Bytes | null;
  readonly #state: SymmetricState;
  readonly #ephemeral: Ephemeral;

  private constructor(opening: Bytes | null, state: SymmetricState, ephemeral: Ephemeral) {
    this.opening = opening;
    this.#state = state;
    this.#ephemeral = ephemeral;
  }

  static async start(keys: RoomKeys, ours: Announcement, theirs: Announcement): Promise<Handshake> {
    const initiates = ours.id > theirs.id;
    const announcements = (initiates ? [ours, theirs] : [theirs, ours]).map(({ id, username, features }) =>
      fields([id, username, fields(features)]),
    );
    const ephemeral = await generateEphemeral();
    let state = await SymmetricState.start().mixHash(fields([SESSION_LABEL, keys.hash, ...announcements]));
    state = await state.mixKeyAndHash(await keys.sessionKey());
    if (!initiates) return new Handshake(null, state, ephemeral);

    state = await mixEphemeral(state, ephemeral.publicKey);
    const tag = await state.tag();
    return new Handshake(concat([ephemeral.publicKey, tag]), await state.mixHash(tag), ephemeral);
  }

  /** Null if that is not the peer's message, and the handshake is then as it was. Otherwise it is used up. */
  async finish(message: Bytes): Promise<Keyed | null> {
    if (message.length !== KEY_BYTES + TAG_BYTES) return null;
    const [theirKey, theirTag] = [message.subarray(0, KEY_BYTES), message.subarray(KEY_BYTES)];
    const shared = await agree(this.#ephemeral.privateKey, theirKey);
    if (!shared) return null;

    let state = await mixEphemeral(this.#state, theirKey);
    if (this.opening) state = await state.mixKey(shared);
    if (!(await state.accepts(theirTag))) return null;
    state = await state.mixHash(theirTag);
    if (this.opening) return keyed(state, null);

    state = await (await mixEphemeral(state, this.#ephemeral.publicKey)).mixKey(shared);
    const tag = await state.tag();
    return keyed(await state.mixHash(tag), concat([this.#ephemeral.publicKey, tag]));
  }
}

async function keyed(state: SymmetricState, reply: Bytes | null): Promise<Keyed> {
  const [first, second, third] = await state.split();
  const ticket = new Ticket(third, reply === null);
  const statement = (role: string): Bytes => fields(["conclave identity 1", role, state.hash]);
  const [initiator, responder] = [statement("initiator"), statement("responder")];
  return reply
    ? { reply, ticket, records: new Records(second, first), ourStatement: responder, theirStatement: initiator }
    : { reply, ticket, records: new Records(first, second), ourStatement: initiator, theirStatement: responder };
}

/** In a pattern with a pre-shared key, an ephemeral key goes into the chaining key too. */
async function mixEphemeral(state: SymmetricState, key: Bytes): Promise<SymmetricState> {
  return (await state.mixHash(key)).mixKey(key);
}

async function generateEphemeral(): Promise<Ephemeral> {
  const { publicKey, privateKey } = (await crypto.subtle.generateKey("X25519", false, ["deriveBits"])) as CryptoKeyPair;
  return { publicKey: new Uint8Array(await crypto.subtle.exportKey("raw", publicKey)), privateKey };
}

/** Null for a key of small order, which WebCrypto refuses. */
async function agree(ours: CryptoKey, theirs: Bytes): Promise<Bytes | null> {
  try {
    const imported = await crypto.subtle.importKey("raw", theirs, "X25519", true, []);
    return new Uint8Array(await crypto.subtle.deriveBits({ name: "X25519", public: imported }, ours, 256));
  } catch {
    return null;
  }
}
