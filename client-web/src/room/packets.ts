// Generated from protocol/src by `make types`. Do not edit.

export const MAX_PACKET_BYTES: number = 8388608;
export const MAX_FORWARDED_BYTES: number = 8389632;
export const MAX_ID_BYTES: number = 128;
export const MAX_WATCHED_ROOMS: number = 512;
export const MAX_ICE_URLS: number = 16;
export const FILE_CHUNK_BYTES: number = 32768;
export const KEEP_ALIVE_SECONDS: number = 30;
export const MAX_SEALED_MESSAGE_BYTES: number = 8388608;
export const FRAGMENT_BYTES: number = 16384;
export const SEALED_WINDOW: number = 64;
export const MAX_SEALED_BACKLOG_BYTES: number = 25165824;
export const FIRST_RESEND_SECONDS: number = 2;
export const LAST_RESEND_SECONDS: number = 30;
export const STALL_SECONDS: number = 10;
export const CATCH_UP_SECONDS: number = 3;
export const MAX_CO_HOSTS: number = 15;
export const MAX_CO_HOST_DECISIONS: number = 1024;
export const MAX_OWNER_DECISIONS: number = 16384;
export const FRAME_PAYLOAD_BYTES: number = 65000;
export const FIRST_CREDIT_BYTES: number = 65536;
export const MAX_STREAMS: number = 256;
export const MAX_STREAM_ID_LEAP: number = 1024;
export const MAX_REASON_BYTES: number = 1024;
export const RELAY_WINDOW_BYTES: number = 2097152;
export const MAX_EARLY_FRAME_BYTES: number = 131072;
export const PING_SECONDS: number = 1;
export const QUIET_SECONDS: number = 3;
export const DEAD_SECONDS: number = 11;
export const TRANSPORT_SECONDS: number = 30;
export const MAX_RECORD_BODY_BYTES: number = 524288;
export const BLOCK_BYTES: number = 262144;
export const MAX_ENTRIES: number = 1000000;
export const MAX_ENTRY_NAME_BYTES: number = 1024;
export const MAX_LIST_NAME_BYTES: number = 67108864;
export const MAX_DEPTH: number = 256;
export const MAX_NAME_BYTES: number = 255;
export const MAX_NOTICE_BYTES: number = 1024;
export const MAX_POST_BYTES: number = 4096;
export const MAX_HISTORY_POSTS: number = 200;
export const PASS_SECONDS: number = 600;
export const END_OF_FILE: string = "end";
export const FILE_SAVED: string = "saved";
export const SEALED_CHANNEL: string = "conclave/sealed";
export const STREAMS_CHANNEL: string = "conclave/streams";
export const FRAME_MARK: string = "~";
export const SAFETY_EMOJI: readonly (readonly [string, string])[] = [["🐶","dog"],["🐱","cat"],["🦁","lion"],["🐴","horse"],["🐷","pig"],["🐘","elephant"],["🐰","rabbit"],["🐼","panda"],["🐸","frog"],["🐧","penguin"],["🦉","owl"],["🐢","turtle"],["🐍","snake"],["🐟","fish"],["🐙","octopus"],["🦋","butterfly"],["🐝","bee"],["🐌","snail"],["🦀","crab"],["🐪","camel"],["🌵","cactus"],["🌲","tree"],["🌻","sunflower"],["🍄","mushroom"],["🌙","moon"],["🌈","rainbow"],["🔥","fire"],["🌊","wave"],["🍌","banana"],["🍎","apple"],["🍇","grapes"],["🍍","pineapple"],["🥕","carrot"],["🌽","corn"],["🧀","cheese"],["🍕","pizza"],["🎂","cake"],["🍦","ice cream"],["🎩","hat"],["👓","glasses"],["👑","crown"],["👕","shirt"],["🔑","key"],["🔨","hammer"],["🔔","bell"],["💡","light bulb"],["📕","book"],["📷","camera"],["🎁","gift"],["🎈","balloon"],["🎲","dice"],["🏆","trophy"],["🏀","basketball"],["🎸","guitar"],["🎺","trumpet"],["🥁","drum"],["🚲","bicycle"],["🚂","train"],["🚀","rocket"],["🚁","helicopter"],["🚗","car"],["🏠","house"],["💎","diamond"],["👻","ghost"]];

export type MemberId = number;

export type RoomHash = string;

export type ResourceId = string;

export type ClientPacket = { "join": {
/**
 * The room to enter; none to leave only.
 */
hash?: RoomHash | null,
/**
 * Asks for [`RelayPacket::IceServers`], which a base client would abort on.
 */
ice_servers?: boolean,
/**
 * Whether the client can read messages under the quick key. The relay only passes this on.
 */
quick_key?: boolean, } } | { "relay": {
/**
 * The member to reach; none for all others.
 */
recipient?: MemberId | null,
/**
 * An encrypted `Envelope`.
 */
message: string, } } | { "watch_rooms": Array<RoomHash> } | "ping" | { "group": GroupRequest };

export type RelayPacket = { "init": {
/**
 * The id of this connection.
 */
your_id: MemberId,
/**
 * The relay's name and version.
 */
version: string, } } | { "client_join": {
/**
 * That member.
 */
id: MemberId,
/**
 * What it said in its `join`. Every member of a group has it.
 */
quick_key?: boolean, } } | { "client_leave": {
/**
 * That member.
 */
id: MemberId, } } | { "message": {
/**
 * Who the relay says sent it.
 */
sender: MemberId,
/**
 * An encrypted `Envelope`.
 */
message: string, } } | { "room_info": {
/**
 * That room.
 */
hash: RoomHash,
/**
 * Its members now.
 */
user_count: number, } } | { "ice_servers": Array<IceServer> } | { "group": GroupNews };

export type IceServer = {
/**
 * Ways to reach it.
 */
urls: Array<string>,
/**
 * The TURN user name.
 */
username?: string,
/**
 * The TURN password.
 */
credential?: string, };

export type Envelope = {
/**
 * Must equal the sender that the relay reports, so that a relay cannot pass a message off as another's.
 */
sender: MemberId,
/**
 * The content.
 */
inner: Message, };

export type Message = { "identify": {
/**
 * The name to show.
 */
username: string,
/**
 * The extensions that the sender speaks. Unknown ones are ignored.
 */
features?: Array<string>, } } | { "chat": Chat } | { "provide": Resource } | { "provide_stop": {
/**
 * That resource.
 */
id: ResourceId, } } | { "request": {
/**
 * That resource.
 */
id: ResourceId, } } | { "request_stop": {
/**
 * That resource.
 */
id: ResourceId, } } | { "offer": string } | { "answer": string } | { "ice_candidate": Candidate } | { "preview": {
/**
 * That video.
 */
id: ResourceId,
/**
 * An image as a `data:` URL.
 */
data: string, } } | { "handshake": string } | { "sealed": string } | { "proof": {
/**
 * An Ed25519 key, in base64.
 */
key: string,
/**
 * Over the sender's role and the handshake hash, in base64.
 */
signature: string, } } | { "private_chat": Chat } | { "gate": boolean } | { "decisions": Array<SignedDecision> } | { "knock": number } | { "transports": Transports } | { "quic": QuicEnd } | { "recording": boolean } | { "want": Want } | { "describe": {
/**
 * That track.
 */
id: ResourceId,
/**
 * It is silent for now, as between two presses of push-to-talk.
 */
muted: boolean,
/**
 * It shows writing, so it must not be cropped.
 */
detail: boolean, } } | { "hand": number | null } | { "reaction": string } | { "resume": {
/**
 * Higher than in any earlier such message of the sender.
 */
count: number,
/**
 * One for each of those sessions, in base64.
 */
tags: Array<string>, } } | { "leaving": boolean } | { "post": Post } | { "recall": number } | { "history": Array<Post> } | { "recap": boolean } | { "warning": string } | { "caption": string };

export type Chat = { "text": string } | { "image": string };

export type Resource = {
/**
 * For a track, the id of its MediaStream; otherwise the label of its data channel.
 */
id: ResourceId,
/**
 * What it is.
 */
kind: ResourceKind,
/**
 * What a track carries.
 */
track_kind?: TrackKind | null,
/**
 * A name to show; a file's name.
 */
label?: string | null,
/**
 * A file's length in bytes.
 */
size?: number | null,
/**
 * What a file holds, if it can be fetched over a stream.
 */
shape?: Shape | null, };

export type ResourceKind = "track" | "file" | "port";

export type TrackKind = "audio" | "video";

export type Candidate = {
/**
 * The candidate line.
 */
candidate: string,
/**
 * Its media section by name; may be empty.
 */
sdpMid?: string | null,
/**
 * Its media section by position.
 */
sdpMLineIndex?: number | null,
/**
 * The ICE generation that it belongs to.
 */
usernameFragment?: string | null, };

export type SignedDecision = {
/**
 * The host's Ed25519 key, in base64.
 */
author: string,
/**
 * Orders the decisions for one slot.
 */
clock: number,
/**
 * What was decided.
 */
action: string,
/**
 * The fingerprint that it is about.
 */
subject?: string | null,
/**
 * In base64.
 */
signature: string, };

export type Want = {
/**
 * The video.
 */
id: ResourceId,
/**
 * Of the box that it must cover, in pixels. A box without an area pauses the video.
 */
width: number,
/**
 * Of that box.
 */
height: number,
/**
 * Whether to send `preview` stills of it.
 */
stills: boolean, };

export type Transports = {
/**
 * A data channel.
 */
webrtc?: boolean | null,
/**
 * QUIC.
 */
quic?: boolean | null,
/**
 * The key that seals the sender's frames through the relay, in base64.
 */
relay?: string | null, };

export type QuicEnd = {
/**
 * Its certificate, as DER in base64.
 */
certificate: string,
/**
 * Where it may be reached, each as `IP:PORT`.
 */
addresses: Array<string>, };

export type Shape = "file" | "text" | "pipe" | "folder" | "files";

export type Open = {
/**
 * What the opener wants.
 */
resource: ResourceId, };

export type Entry = {
/**
 * One name, which the receiver must make safe.
 */
name: string,
/**
 * The index of its folder.
 */
parent?: number | null,
/**
 * Whether it is a folder.
 */
folder?: boolean | null,
/**
 * A file's length; none for a pipe.
 */
size?: number | null,
/**
 * Seconds and nanoseconds since 1970.
 */
modified?: [number, number] | null,
/**
 * Whether a file may be run.
 */
executable?: boolean | null, };

export type SiteConfig = {
/**
 * What the relay offers.
 */
features: Features,
/**
 * The web client's title and colours.
 */
appearance: Appearance,
/**
 * Servers that help peers to reach each other.
 */
webrtc: IceServers,
/**
 * Present if the server has groups.
 */
groups?: GroupFeatures, };

export type Features = {
/**
 * Whether `watch_rooms` is answered.
 */
room_watches: boolean, };

export type GroupFeatures = {
/**
 * Whether there are rooms outside groups.
 */
plain_rooms: boolean, };

export type Appearance = { title?: string, accent?: string, accent_dark?: string, accent_light?: string, background?: string, background_dark?: string, background_light?: string, };

export type IceServers = {
/**
 * A `stun:` URL.
 */
stun?: string,
/**
 * A `turn:` or `turns:` URL.
 */
turn?: string,
/**
 * The TURN user name.
 */
turn_user?: string,
/**
 * The TURN password.
 */
turn_cred?: string, };

export type GroupRequest = { "enter": {
/**
 * Of the secret.
 */
hash: RoomHash,
/**
 * The device's Ed25519 key, in base64.
 */
key: string,
/**
 * Over the group, the hash and the challenge, in base64.
 */
signature: string,
/**
 * Why the client should be let in.
 */
credentials: Credentials, } } | { "order": {
/**
 * Repeated in the answer.
 */
id: number,
/**
 * What the server is to do.
 */
order: Order, } } | "leave";

export type Credentials = { "password": {
/**
 * Empty for none.
 */
username: string,
/**
 * Empty for none.
 */
password: string, } } | { "token": {
/**
 * As it came in the link.
 */
token: string,
/**
 * Used only if the token names nobody.
 */
username: string, } } | { "pass": string };

export type Order = { "kick": { visit: string, message: string | null, } } | { "ban": { visit: string, } } | { "unban": { key: string, } } | { "grant": { visit: string, right: Grantable, } } | { "withdraw": { visit: string, right: Grantable, } } | { "mute": { visit: string, } } | "mute_all" | { "lock": { message: string | null, } } | "unlock" | "clear" | { "invite": { username: string | null, seconds: number | null, rights: Rights | null, } } | { "reinvite": { token: string, seconds: number | null, } } | { "revoke": { token: string, } } | "list_invitations" | "list_bans" | "list_subgroups";

export type Grantable = "op" | "present" | "message";

export type Rights = {
/**
 * Moderate.
 */
op: boolean,
/**
 * Provide tracks, files and ports.
 */
present: boolean,
/**
 * Chat and react.
 */
message: boolean,
/**
 * Show captions.
 */
caption: boolean,
/**
 * Invite.
 */
token: boolean,
/**
 * Record.
 */
record: boolean,
/**
 * Read the group's statistics.
 */
admin: boolean, };

export type GroupNews = { "challenge": string } | { "refused": {
/**
 * Why.
 */
reason: GroupRefusal,
/**
 * An operator's words with a kick or a lock, or the URL of a group that has moved.
 */
message: string | null, } } | { "entered": {
/**
 * Names its stay, across reconnections.
 */
visit: string, } } | { "state": GroupState } | { "pass": {
/**
 * For [`Credentials::Pass`].
 */
pass: string,
/**
 * The server's time.
 */
now: number,
/**
 * For the member's posts, if it may chat.
 */
badge: Badge | null, } } | { "attested": Attestation } | { "departed": {
/**
 * That visit.
 */
visit: string, } } | { "muted": {
/**
 * Whose; none for all but the operators'.
 */
visit: string | null, } } | { "answer": {
/**
 * The order's.
 */
id: number,
/**
 * Its result.
 */
outcome: Outcome, } };

export type GroupRefusal = "no_such_group" | "moved" | "closed" | "wrong_password" | "too_many_attempts" | "bad_token" | "expired_token" | "bad_pass" | "name_needed" | "bad_name" | "name_taken" | "banned" | "not_yet_open" | "expired" | "locked" | "full" | "no_operator" | "kicked" | "withdrawn" | "replaced" | "other";

export type GroupState = {
/**
 * Whether only operators can enter.
 */
locked: boolean,
/**
 * For each member to read on entering.
 */
welcome: string | null,
/**
 * Changes when an operator clears the history.
 */
epoch: number,
/**
 * How long a post is handed on.
 */
history_seconds: number,
/**
 * The codecs to use, such as `vp8` and `opus`. Empty for any.
 */
codecs: Array<string>,
/**
 * The Ed25519 keys that badges are signed with, in base64.
 */
signers: Array<string>,
/**
 * How many members of the group use another secret.
 */
elsewhere: number, };

export type Attestation = {
/**
 * Names its stay, across reconnections.
 */
visit: string,
/**
 * Its id on the relay; none while it is away.
 */
id: MemberId | null,
/**
 * The fingerprint of the key that it must prove.
 */
key: string,
/**
 * Empty if it is anonymous.
 */
name: string,
/**
 * Whether the name is an account's or a token's, and not the member's own choice.
 */
vouched: boolean,
/**
 * What it may do now.
 */
rights: Rights,
/**
 * Whether it signed in as an operator, and was not merely made one.
 */
senior: boolean,
/**
 * When its visit began.
 */
since: number, };

export type Badge = {
/**
 * When it was issued.
 */
time: number,
/**
 * One of [`GroupState::signers`].
 */
signer: string,
/**
 * In base64.
 */
signature: string, };

export type Post = {
/**
 * What was said.
 */
text: string,
/**
 * When.
 */
time: number,
/**
 * [`GroupState::epoch`] at that time.
 */
epoch: number,
/**
 * The author's attested name.
 */
name: string,
/**
 * As in the author's attestation.
 */
vouched: boolean,
/**
 * The author's Ed25519 key, in base64.
 */
key: string,
/**
 * The author's, in base64.
 */
signature: string,
/**
 * The author's latest.
 */
badge: Badge, };

export type Outcome = "done" | { "failed": Failure } | { "invitation": Invitation } | { "invitations": Array<Invitation> } | { "bans": Array<Ban> } | { "subgroups": Array<GroupListing> };

export type Failure = "not_allowed" | "not_found" | "invalid" | "name_taken" | "too_many" | "not_stored";

export type Invitation = {
/**
 * For `?token=`.
 */
token: string,
/**
 * The bearer's name; none to let it choose.
 */
username: string | null,
/**
 * The bearer's.
 */
rights: Rights,
/**
 * When it ends.
 */
expires: number,
/**
 * Who made it; none for an administrator.
 */
issuer: string | null, };

export type Ban = {
/**
 * The device's fingerprint.
 */
key: string,
/**
 * The name that it had.
 */
name: string,
/**
 * Whether the name is banned too.
 */
vouched: boolean, };

export type GroupListing = {
/**
 * Its path below `/group/`.
 */
name: string,
/**
 * A title to show instead.
 */
display_name: string | null,
/**
 * What it is for.
 */
description: string | null,
/**
 * Its head count.
 */
members: number,
/**
 * Whether only operators can enter.
 */
locked: boolean, };

export type GroupDoor = {
/**
 * Its path below `/group/`.
 */
name: string,
/**
 * A title to show instead.
 */
display_name: string | null,
/**
 * What it is for.
 */
description: string | null,
/**
 * Whether the name may be empty.
 */
allow_anonymous: boolean,
/**
 * Whether a guest gets in with any password.
 */
password_optional: boolean,
/**
 * Where to trade a password for a token.
 */
auth_server: string | null,
/**
 * Where to send someone who has no token.
 */
auth_portal: string | null,
/**
 * Where the group has moved.
 */
redirect: string | null, };

export type Statistics = {
/**
 * What `/metrics` has for the node that answered, by name. Empty for the administrator of one group.
 */
node: { [key in string]: number },
/**
 * Those with a file or a member, in the whole cluster.
 */
groups: Array<GroupStatistics>, };

export type GroupStatistics = {
/**
 * Its path below `/group/`.
 */
name: string,
/**
 * Why it is closed.
 */
problem: string | null,
/**
 * From its file.
 */
contact: string | null,
/**
 * Whether only operators can enter.
 */
locked: boolean,
/**
 * Those that are valid.
 */
invitations: number,
/**
 * Those in force.
 */
bans: number,
/**
 * Under any secret.
 */
members: Array<Attestation>, };
