// What a host can decide, and the signed form in which it travels.
import { type Bytes, fields, toBase64, toHex } from "../bytes";
import { type Fingerprint, fingerprintOf, isFingerprint } from "../identity/fingerprint";
import { type Identity, isAuthentic, parseSigned, type Signed } from "../identity/identity";
import type { SignedDecision } from "../packets";

/** Each action about a key, with the kind of slot that it sets. */
const ABOUT_A_KEY = {
  admit: "access",
  refuse: "access",
  remove: "access",
  ban: "access",
  mute: "mute",
  deny_present: "present",
  allow_present: "present",
  deny_chat: "chat",
  allow_chat: "chat",
  appoint: "role",
  dismiss: "role",
} as const;
const ABOUT_THE_ROOM = { unlock: "door", open_door: "door", lock: "door", mute_all: "mute" } as const;
const SLOT_KINDS = { ...ABOUT_A_KEY, ...ABOUT_THE_ROOM };

export type KeyAction = keyof typeof ABOUT_A_KEY;
export type RoomAction = keyof typeof ABOUT_THE_ROOM;
export type SlotKind = (typeof SLOT_KINDS)[KeyAction | RoomAction];

export type Decision =
  | { readonly action: KeyAction; readonly subject: Fingerprint }
  | { readonly action: RoomAction; readonly subject?: undefined };

/** A decision and its signature, which may not have been checked yet. */
export interface Entry {
  readonly decision: Decision;
  readonly clock: number;
  readonly author: Fingerprint;
  readonly signed: Signed;
}

export function slotKind({ action }: Decision): SlotKind {
  return SLOT_KINDS[action];
}

export async function signEntry(identity: Identity, room: string, decision: Decision, clock: number): Promise<Entry> {
  const signed = await identity.sign(statement(room, decision, clock));
  return { decision, clock, author: identity.fingerprint, signed };
}

/** Leaves out actions that we do not know, and anything ill-formed. */
export async function parseEntries(batch: readonly SignedDecision[]): Promise<Entry[]> {
  const authors = new Map<string, Fingerprint>();
  const entries: Entry[] = [];
  for (const wire of batch) {
    const decision = parseDecision(wire);
    const signed = parseSigned(wire.author, wire.signature);
    if (!decision || !signed || !Number.isSafeInteger(wire.clock)) continue;
    const author = authors.get(wire.author) ?? (await fingerprintOf(signed.key));
    authors.set(wire.author, author);
    entries.push({ decision, clock: wire.clock, author, signed });
  }
  return entries;
}

export function toWire({ decision: { action, subject }, clock, signed }: Entry): SignedDecision {
  const about = subject ? { subject } : {};
  return { author: toBase64(signed.key), clock, action, ...about, signature: toBase64(signed.signature) };
}

export function isAuthenticEntry({ decision, clock, signed }: Entry, room: string): Promise<boolean> {
  return isAuthentic(signed, statement(room, decision, clock));
}

/** Which of two entries for one slot wins. */
export function beats(one: Entry, other: Entry): boolean {
  if (one.clock !== other.clock) return one.clock > other.clock;
  return toHex(one.signed.signature) > toHex(other.signed.signature);
}

function parseDecision({ action, subject }: SignedDecision): Decision | null {
  if (subject == null) return Object.hasOwn(ABOUT_THE_ROOM, action) ? { action: action as RoomAction } : null;
  return Object.hasOwn(ABOUT_A_KEY, action) && isFingerprint(subject) ? { action: action as KeyAction, subject } : null;
}

function statement(room: string, { action, subject }: Decision, clock: number): Bytes {
  return fields(["conclave decision 1", room, clock, action, subject ?? ""]);
}
