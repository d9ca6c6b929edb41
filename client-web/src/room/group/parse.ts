// Checks what a group's server and members send. Text that is only shown comes out inert; text that is signed stays.
import * as v from "valibot";
import { isFingerprint } from "../identity/fingerprint";
import {
  type Attestation,
  type Failure,
  type GroupDoor,
  type GroupListing,
  type GroupNews,
  type GroupRefusal,
  MAX_HISTORY_POSTS,
  MAX_ID_BYTES,
  MAX_NAME_BYTES,
  MAX_NOTICE_BYTES,
  MAX_POST_BYTES,
  type Message,
  type Outcome,
  type Statistics,
} from "../packets";
import { count, oneKey, parse, type Schema } from "../parse";
import { inertChat, inertLabel, inertName } from "../text";
import { MAX_LISTED, MAX_SIGNERS, MAX_TOKEN_CHARS, MAX_URL_CHARS } from "./limits";
import { isGroupName } from "./link";

const REFUSALS: readonly GroupRefusal[] = [
  "no_such_group",
  "moved",
  "closed",
  "wrong_password",
  "too_many_attempts",
  "bad_token",
  "expired_token",
  "bad_pass",
  "name_needed",
  "bad_name",
  "name_taken",
  "banned",
  "not_yet_open",
  "expired",
  "locked",
  "full",
  "no_operator",
  "kicked",
  "withdrawn",
  "replaced",
];
const FAILURES: readonly Failure[] = ["not_allowed", "not_found", "invalid", "name_taken", "too_many", "not_stored"];

const text = (maxBytes: number): Schema<string> => v.pipe(v.string(), v.maxBytes(maxBytes));
const shown = (inert: (text: string) => string): Schema<string> => v.pipe(v.string(), v.transform(inert));
const orNull = <T>(schema: Schema<T>): Schema<T | null> => v.nullish(schema, null);
const list = <T>(item: Schema<T>, limit = MAX_LISTED): Schema<T[]> =>
  v.pipe(
    v.custom<unknown[]>(Array.isArray),
    v.transform((items) => items.slice(0, limit)),
    v.array(item),
  );

const id = text(MAX_ID_BYTES);
const token = text(MAX_TOKEN_CHARS);
const flag = v.optional(v.boolean(), false);
const tally = v.optional(count, 0);
const name = shown(inertName);
const line = orNull(shown(inertLabel));
const prose = orNull(shown(inertChat));
const fingerprint = v.custom<string>(isFingerprint);
const groupName = v.custom<string>((input) => typeof input === "string" && isGroupName(input));
/** A door that names any other kind is not used at all, or a password would go to the wrong place. */
const url = orNull(v.custom<string>(isWebAddress));

const rights = v.object({
  op: flag,
  present: flag,
  message: flag,
  caption: flag,
  token: flag,
  record: flag,
  admin: flag,
});
/** Its name is signed in posts, so the roll makes that inert. */
const attestation: Schema<Attestation> = v.object({
  visit: id,
  id: orNull(count),
  key: fingerprint,
  name: text(MAX_NAME_BYTES),
  vouched: v.boolean(),
  rights,
  senior: v.boolean(),
  since: count,
});
const badge = v.object({ time: count, signer: id, signature: id });
const post = v.object({
  text: text(MAX_POST_BYTES),
  time: count,
  epoch: count,
  name: text(MAX_NAME_BYTES),
  vouched: v.boolean(),
  key: id,
  signature: id,
  badge,
});

const listing: Schema<GroupListing> = v.object({
  name: groupName,
  display_name: line,
  description: prose,
  members: tally,
  locked: flag,
});
const invitation = v.object({
  token: v.custom<string>((input) => typeof input === "string" && /^[!-~]{1,1024}$/.test(input)),
  username: orNull(name),
  rights,
  expires: count,
  issuer: orNull(name),
});
/** An answer that we cannot read still ends the wait for it. */
const outcome: Schema<Outcome> = v.fallback(
  v.union([
    v.literal("done"),
    v.object({ failed: v.picklist(FAILURES) }),
    v.object({ invitation }),
    v.object({ invitations: list(invitation) }),
    v.object({ bans: list(v.object({ key: fingerprint, name, vouched: v.boolean() })) }),
    v.object({ subgroups: list(listing) }),
  ]),
  { failed: "invalid" },
);

const reason = v.pipe(
  v.string(),
  v.transform((given) => REFUSALS.find((known) => known === given) ?? "other"),
);
const state = v.object({
  locked: flag,
  welcome: prose,
  epoch: tally,
  history_seconds: tally,
  codecs: v.optional(list(name), []),
  signers: v.optional(list(id, MAX_SIGNERS), []),
  elsewhere: tally,
});
const news: Schema<GroupNews> = v.pipe(
  oneKey,
  v.union([
    v.object({ challenge: id }),
    v.object({ refused: v.object({ reason, message: prose }) }),
    v.object({ entered: v.object({ visit: id }) }),
    v.object({ state }),
    v.object({ pass: v.object({ pass: token, now: count, badge: orNull(badge) }) }),
    v.object({ attested: attestation }),
    v.object({ departed: v.object({ visit: id }) }),
    v.object({ muted: v.object({ visit: orNull(id) }) }),
    v.object({ answer: v.object({ id: count, outcome }) }),
  ]),
);
const packet = v.pipe(oneKey, v.object({ group: news }));

const notice = v.pipe(v.string(), v.maxBytes(MAX_NOTICE_BYTES));
const message: Schema<Message> = v.pipe(
  oneKey,
  v.union([
    v.object({ post }),
    v.object({ recall: count }),
    v.object({ history: list(post, MAX_HISTORY_POSTS) }),
    v.object({ recap: v.boolean() }),
    v.object({ warning: notice }),
    v.object({ caption: notice }),
  ]),
);

const door: Schema<GroupDoor> = v.object({
  name: groupName,
  display_name: line,
  description: prose,
  allow_anonymous: flag,
  password_optional: flag,
  auth_server: url,
  auth_portal: url,
  redirect: url,
});

const statistics: Schema<Statistics> = v.object({
  node: v.pipe(
    v.record(v.string(), v.number()),
    v.transform((figures) =>
      Object.fromEntries(
        Object.entries(figures)
          .slice(0, MAX_LISTED)
          .map(([key, value]) => [inertLabel(key), value]),
      ),
    ),
  ),
  groups: list(
    v.object({
      // A file whose name is no group's is listed too, with that as its problem.
      name: shown(inertLabel),
      problem: prose,
      contact: line,
      locked: flag,
      invitations: tally,
      bans: tally,
      members: list(v.pipe(attestation, v.transform(inertAttestation))),
    }),
  ),
});

export function parseGroupPacket(json: string): GroupNews | null {
  return parse(packet, json)?.group ?? null;
}

/** Only the sealed messages that a group adds. */
export function parseGroupMessage(json: string): Message | null {
  return parse(message, json);
}

export function parseDoor(json: string): GroupDoor | null {
  return parse(door, json);
}

export function parseListings(json: string): GroupListing[] | null {
  return parse(list(listing), json);
}

export function parseStatistics(json: string): Statistics | null {
  return parse(statistics, json);
}

export function inertAttestation(signed: Attestation): Attestation {
  return { ...signed, name: inertName(signed.name) };
}

/** Whether a page may go there: `javascript:` and `data:` would run in our origin or pose as it. */
export function isWebAddress(input: unknown): input is string {
  if (typeof input !== "string" || input.length > MAX_URL_CHARS || /[\p{Cc}\p{Bidi_Control}]/u.test(input))
    return false;
  try {
    return /^https?:$/.test(new URL(input).protocol);
  } catch {
    return false;
  }
}
