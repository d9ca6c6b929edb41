// Generated from protocol/src by `make types`. Do not edit.

export const MAX_PACKET_BYTES: number = 8388608;
export const MAX_FORWARDED_BYTES: number = 8389632;
export const MAX_ID_BYTES: number = 128;
export const MAX_WATCHED_ROOMS: number = 512;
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
export const END_OF_FILE: string = "end";
export const FILE_SAVED: string = "saved";
export const SEALED_CHANNEL: string = "conclave/sealed";
export const SAFETY_EMOJI: readonly (readonly [string, string])[] = [["🐶","dog"],["🐱","cat"],["🦁","lion"],["🐴","horse"],["🐷","pig"],["🐘","elephant"],["🐰","rabbit"],["🐼","panda"],["🐸","frog"],["🐧","penguin"],["🦉","owl"],["🐢","turtle"],["🐍","snake"],["🐟","fish"],["🐙","octopus"],["🦋","butterfly"],["🐝","bee"],["🐌","snail"],["🦀","crab"],["🐪","camel"],["🌵","cactus"],["🌲","tree"],["🌻","sunflower"],["🍄","mushroom"],["🌙","moon"],["🌈","rainbow"],["🔥","fire"],["🌊","wave"],["🍌","banana"],["🍎","apple"],["🍇","grapes"],["🍍","pineapple"],["🥕","carrot"],["🌽","corn"],["🧀","cheese"],["🍕","pizza"],["🎂","cake"],["🍦","ice cream"],["🎩","hat"],["👓","glasses"],["👑","crown"],["👕","shirt"],["🔑","key"],["🔨","hammer"],["🔔","bell"],["💡","light bulb"],["📕","book"],["📷","camera"],["🎁","gift"],["🎈","balloon"],["🎲","dice"],["🏆","trophy"],["🏀","basketball"],["🎸","guitar"],["🎺","trumpet"],["🥁","drum"],["🚲","bicycle"],["🚂","train"],["🚀","rocket"],["🚁","helicopter"],["🚗","car"],["🏠","house"],["💎","diamond"],["👻","ghost"]];

export type MemberId = number;

export type RoomHash = string;

export type ResourceId = string;

export type ClientPacket = { "join": {
/**
 * The room to enter; none to leave only.
 */
hash?: RoomHash | null, } } | { "relay": {
/**
 * The member to reach; none for all others.
 */
recipient?: MemberId | null,
/**
 * An encrypted `Envelope`.
 */
message: string, } } | { "watch_rooms": Array<RoomHash> } | "ping";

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
id: MemberId, } } | { "client_leave": {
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
user_count: number, } };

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
signature: string, } } | { "private_chat": Chat } | { "gate": boolean } | { "decisions": Array<SignedDecision> } | { "knock": number };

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
size?: number | null, };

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

export type SiteConfig = {
/**
 * What the relay offers.
 */
features: Features,
/**
 * The web client's colours.
 */
appearance: Appearance,
/**
 * Servers that help peers to reach each other.
 */
webrtc: IceServers, };

export type Features = {
/**
 * Whether `watch_rooms` is answered.
 */
room_watches: boolean, };

export type Appearance = { accent?: string, accent_dark?: string, accent_light?: string, background?: string, background_dark?: string, background_light?: string, };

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
