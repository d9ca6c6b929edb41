// What is signed in a group, as docs/group-protocol.md specifies it.
import { type Bytes, fields, toBase64 } from "../bytes";
import { type Fingerprint, fingerprintOf } from "../identity/fingerprint";
import { type Identity, isAuthentic, parseSigned } from "../identity/identity";
import type { Post } from "../packets";

/** One room of a group. A signature for it is good in no other. */
export interface Place {
  readonly group: string;
  readonly hash: string;
}

type Signature = Pick<Post, "key" | "signature">;

export function signChallenge(identity: Identity, { group, hash }: Place, challenge: string): Promise<Signature> {
  return sign(identity, fields(["conclave group 1", group, hash, challenge]));
}

export async function signPost(identity: Identity, place: Place, draft: Omit<Post, keyof Signature>): Promise<Post> {
  return { ...draft, ...(await sign(identity, postStatement(place, draft))) };
}

/** The key that a post claims to be by. Null if that or its signature is ill-formed. */
export async function authorOf({ key, signature }: Post): Promise<Fingerprint | null> {
  const signed = parseSigned(key, signature);
  return signed && fingerprintOf(signed.key);
}

/** Whether both signatures hold. It does not ask who the badge's signer is. */
export async function isAuthenticPost(place: Place, post: Post): Promise<boolean> {
  const { name, vouched, badge } = post;
  const [byAuthor, byServer] = [parseSigned(post.key, post.signature), parseSigned(badge.signer, badge.signature)];
  if (!byAuthor || !byServer) return false;
  const author = await fingerprintOf(byAuthor.key);
  const badgeStatement = fields(["conclave badge 1", place.group, author, name, String(vouched), badge.time]);
  return (await isAuthentic(byServer, badgeStatement)) && isAuthentic(byAuthor, postStatement(place, post));
}

function postStatement({ group, hash }: Place, { epoch, time, name, text }: Omit<Post, keyof Signature>): Bytes {
  return fields(["conclave post 1", group, hash, epoch, time, name, text]);
}

async function sign(identity: Identity, statement: Bytes): Promise<Signature> {
  const { key, signature } = await identity.sign(statement);
  return { key: toBase64(key), signature: toBase64(signature) };
}
