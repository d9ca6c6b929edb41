// Chooses what we sign in with, and whether and when to try again after a refusal.
import { batch, type Signal, signal } from "@preact/signals-core";
import type { Credentials, GroupRefusal } from "../packets";
import { isWebAddress } from "./parse";

/** The least wait after each refusal that time may lift. */
const RETRY_MS: Partial<Record<GroupRefusal, number>> = {
  closed: 9000,
  not_yet_open: 9000,
  locked: 9000,
  full: 9000,
  no_operator: 9000,
  too_many_attempts: 15_000,
};
/** So that a class that waits for its teacher does not have all its passwords hashed at once. */
const JITTER_MS = 2000;

/** A password or a token. */
export type SignIn = Exclude<Credentials, { pass: string }>;

export interface Refused {
  readonly reason: GroupRefusal;
  /** An operator's words. For `moved`, it is the new `http:` or `https:` address. */
  readonly message: string | null;
  /** Whether we try again by ourselves. */
  readonly retrying: boolean;
}

export class Entrance {
  readonly refusal: Signal<Refused | null> = signal(null);
  readonly pass: Signal<string | null>;
  readonly #connect: () => void;
  #signIn: SignIn | null;
  #holdsBack = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** `connect` asks for a new socket. */
  constructor(signIn: SignIn | null, pass: string | null, connect: () => void) {
    this.#signIn = signIn;
    this.pass = signal(pass);
    this.#connect = connect;
    if (!this.credentials) this.refused("bad_pass", null);
  }

  get holdsBack(): boolean {
    return this.#holdsBack;
  }

  get credentials(): Credentials | null {
    const pass = this.pass.peek();
    return pass === null ? this.#signIn : { pass };
  }

  entered(): void {
    this.refusal.value = null;
  }

  /** Gives false if only the pass has failed, and the next socket may sign in afresh. */
  refused(reason: GroupRefusal, message: string | null): boolean {
    if (reason === "bad_pass" && this.pass.peek() !== null && this.#signIn) {
      this.pass.value = null;
      return false;
    }
    const wait = RETRY_MS[reason];
    this.stop();
    if (wait) this.#timer = setTimeout(() => this.#open(), wait + Math.random() * JITTER_MS);
    batch(() => {
      // After `replaced`, the pass is what takes the visit back.
      if (!wait && reason !== "replaced") this.pass.value = null;
      const isUsable = reason !== "moved" || isWebAddress(message);
      this.refusal.value = { reason, message: isUsable ? message : null, retrying: wait !== undefined };
    });
    return true;
  }

  retry(signIn?: SignIn): void {
    if (!this.refusal.peek()) return;
    if (signIn) {
      this.#signIn = signIn;
      this.pass.value = null;
    }
    if (!this.credentials) return void this.refused("bad_pass", null);
    this.refusal.value = null;
    this.#open();
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#holdsBack = true;
  }

  #open(): void {
    clearTimeout(this.#timer);
    this.#holdsBack = false;
    this.#connect();
  }
}
