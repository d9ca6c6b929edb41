// Bounds what a group's server and its members can make this client hold or do.
import { MAX_CHAT_ENTRIES, MAX_PEERS } from "../limits";
import { MAX_HISTORY_POSTS } from "../packets";

/** Those who are away for a moment have a visit but no seat. */
export const MAX_VISITS = 4 * MAX_PEERS;
/** Of a pass, and of a token. A JWT with a 4,096-bit RSA signature and many claims has about 2,000. */
export const MAX_TOKEN_CHARS = 16_384;
export const MAX_URL_CHARS = 4096;
/** Longer lists of groups, invitations, bans and members are cut off. */
export const MAX_LISTED = 4096;
/** Each node of a cluster signs with a key of its own. */
export const MAX_SIGNERS = 256;
/** Orders that wait for their answers. A person has one or two. */
export const MAX_OPEN_ORDERS = 64;

/** Posts that wait for their signatures to be checked: six full histories and as many live ones. 10 MiB at most. */
export const MAX_UNCHECKED_POSTS = 12 * MAX_HISTORY_POSTS;
/** Posts that are known as repeats: more than the chat can show. */
export const MAX_KNOWN_POSTS = 2 * MAX_CHAT_ENTRIES;
/** An answer takes up to 1 MiB. */
export const MIN_RECALL_GAP_MS = 10_000;
/** An answer repeats each track and file. A faster request waits. */
export const MIN_RECAP_GAP_MS = 1000;
/** The oldest go first. */
export const MAX_WARNINGS = 16;
