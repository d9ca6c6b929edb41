// Generated from protocol/src by `make types`. Do not edit.

export const MAX_PACKET_BYTES: number = 8388608;
export const MAX_FORWARDED_BYTES: number = 8389632;
export const MAX_ID_BYTES: number = 128;
export const MAX_WATCHED_ROOMS: number = 512;
export const FILE_CHUNK_BYTES: number = 32768;
export const KEEP_ALIVE_SECONDS: number = 30;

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
data: string, } };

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
