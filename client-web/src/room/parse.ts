// Checks what the relay, peers and the server send. Unknown fields are dropped; anything else amiss gives null.
import * as v from "valibot";
import { MAX_PEERS } from "./limits";
import {
  type Chat,
  type Envelope,
  MAX_FORWARDED_BYTES,
  MAX_ID_BYTES,
  type Message,
  type RelayPacket,
  type Shape,
  type SignedDecision,
  type SiteConfig,
} from "./packets";

export type Schema<T> = v.GenericSchema<unknown, T>;

export const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const id = v.pipe(v.string(), v.nonEmpty(), v.maxBytes(MAX_ID_BYTES));
const pixels = v.pipe(count, v.maxValue(0xffff));
const maybeText = v.nullish(v.string());
const maybeFlag = v.nullish(v.boolean());
const optionalText = v.optional(v.string());

/** A packet or message has exactly one key, which names it. */
export const oneKey = v.custom<unknown>(
  (input) => typeof input === "object" && input !== null && Object.keys(input).length === 1,
);

const loginPart = v.nullish(v.string(), "");
const iceServer = v.object({ urls: v.array(v.string()), username: loginPart, credential: loginPart });

const relayPacket: Schema<RelayPacket> = v.pipe(
  oneKey,
  v.union([
    v.object({ message: v.object({ sender: count, message: v.string() }) }),
    v.object({ init: v.object({ your_id: count, version: v.string() }) }),
    v.object({ client_join: v.object({ id: count, quick_key: v.optional(v.boolean()) }) }),
    v.object({ client_leave: v.object({ id: count }) }),
    v.object({ ice_servers: v.array(iceServer) }),
    v.object({ room_info: v.object({ hash: id, user_count: count }) }),
  ]),
);

const absent = v.optional(v.null());
const chat: Schema<Chat> = v.union([
  v.pipe(
    v.object({ text: v.string(), image: absent }),
    v.transform(({ text }) => ({ text })),
  ),
  v.pipe(
    v.object({ image: v.string(), text: absent }),
    v.transform(({ image }) => ({ image })),
  ),
]);

const SHAPES: readonly Shape[] = ["file", "text", "pipe", "folder", "files"];
const resource = v.object({
  id,
  kind: v.picklist(["track", "file", "port"]),
  track_kind: v.nullish(v.picklist(["audio", "video"])),
  label: maybeText,
  size: v.nullish(count),
  // A shape from a later release is read as several files.
  shape: v.nullish(
    v.pipe(
      v.string(),
      v.transform((name) => SHAPES.find((shape) => shape === name) ?? "files"),
    ),
  ),
});

const candidate = v.object({
  candidate: v.string(),
  sdpMid: maybeText,
  sdpMLineIndex: v.nullish(v.pipe(count, v.maxValue(0xffff))),
  usernameFragment: maybeText,
});

/** Rust reads any 64 bits here. A clock beyond 2^53 is well-formed, and spoils only its own decision. */
const clock = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(2 ** 64));

export const signedDecision: Schema<SignedDecision> = v.object({
  author: v.string(),
  clock,
  action: v.string(),
  subject: maybeText,
  signature: v.string(),
});

const SEALED_ONLY: readonly string[] = [
  "handshake",
  "sealed",
  "proof",
  "private_chat",
  "gate",
  "decisions",
  "knock",
  "transports",
  "quic",
  "recording",
  "want",
  "describe",
  "hand",
  "reaction",
  "resume",
  "leaving",
  "post",
  "recall",
  "history",
  "recap",
  "warning",
  "caption",
];

const message: Schema<Message> = v.pipe(
  oneKey,
  v.union([
    v.object({ sealed: v.string() }),
    v.object({ identify: v.object({ username: v.string(), features: v.optional(v.array(v.string())) }) }),
    v.object({ chat }),
    v.object({ provide: resource }),
    v.object({ provide_stop: v.object({ id }) }),
    v.object({ request: v.object({ id }) }),
    v.object({ request_stop: v.object({ id }) }),
    v.object({ offer: v.string() }),
    v.object({ answer: v.string() }),
    v.object({ ice_candidate: candidate }),
    v.object({ preview: v.object({ id, data: v.string() }) }),
    v.object({ handshake: v.string() }),
    v.object({ proof: v.object({ key: v.string(), signature: v.string() }) }),
    v.object({ private_chat: chat }),
    v.object({ gate: v.boolean() }),
    v.object({ decisions: v.array(signedDecision) }),
    v.object({ knock: clock }),
    v.object({ recording: v.boolean() }),
    v.object({ want: v.object({ id, width: pixels, height: pixels, stills: v.boolean() }) }),
    v.object({ describe: v.object({ id, muted: v.boolean(), detail: v.boolean() }) }),
    v.object({ hand: v.nullable(count) }),
    v.object({ reaction: v.string() }),
    v.object({ resume: v.object({ count, tags: v.pipe(v.array(v.string()), v.maxLength(MAX_PEERS)) }) }),
    v.object({ leaving: v.boolean() }),
    v.object({ transports: v.object({ webrtc: maybeFlag, quic: maybeFlag, relay: maybeText }) }),
    v.object({ quic: v.object({ certificate: v.string(), addresses: v.array(v.string()) }) }),
  ]),
);

const envelope: Schema<Envelope> = v.object({ sender: count, inner: message });

/** A keks-meet server writes null for what is not set. */
const setting = v.fallback(optionalText, undefined);
const siteConfig: Schema<SiteConfig> = v.object({
  features: v.fallback(v.object({ room_watches: v.boolean() }), { room_watches: false }),
  appearance: v.fallback(
    v.object({
      title: setting,
      accent: setting,
      accent_dark: setting,
      accent_light: setting,
      background: setting,
      background_dark: setting,
      background_light: setting,
    }),
    {},
  ),
  webrtc: v.fallback(v.object({ stun: setting, turn: setting, turn_user: setting, turn_cred: setting }), {}),
  groups: v.fallback(v.optional(v.object({ plain_rooms: v.boolean() })), undefined),
});

export function parseRelayPacket(json: string): RelayPacket | null {
  return parse(relayPacket, json);
}

export function parseEnvelope(json: string): Envelope | null {
  return parse(envelope, json);
}

/** For the content of a sealed message, which has no envelope. */
export function parseMessage(json: string): Message | null {
  return parse(message, json);
}

/** Whether a base client knows this message. */
export function isBaseMessage(candidate: Message): boolean {
  return !SEALED_ONLY.some((name) => name in candidate);
}

export function parseSiteConfig(json: string): SiteConfig | null {
  return parse(siteConfig, json);
}

export function parse<T>(schema: Schema<T>, json: string): T | null {
  if (json.length > MAX_FORWARDED_BYTES) return null;
  try {
    // Stopping at the first fault keeps a long list of wrong items from becoming a longer list of issues.
    return v.parse(schema, JSON.parse(json), { abortEarly: true });
  } catch {
    return null;
  }
}
