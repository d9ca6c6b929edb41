// What a front end may rely on. docs/library.md is its guide; everything else in this folder is internal.
export type { Access, Standing } from "./authority/authority";
export type { Decision } from "./authority/decision";
export type { ChatEntry } from "./chat";
export type { ConnectionState, Fault } from "./connection";
export { HeadCounts } from "./head-counts";
export { deviceIdentity, throwawayIdentity } from "./identity/device-key";
export { memoryStore, type Store } from "./identity/store";
export { RoomKeys } from "./keys";
export { formatFragment, parseFragment } from "./link";
export type { Member } from "./member";
export type { Peer } from "./peer";
export type { Quality } from "./quality";
export { type ChatObstacle, Room, type RoomOptions, type RoomStatus } from "./room";
export { generateSecret, hostedBy } from "./secret";
export { REACTIONS, type Signs } from "./signs";
export { fetchSiteConfig, iceServers, relayUrl } from "./site";
export type { LocalTrack } from "./tracks/local-track";
export type { RemoteTrack, Wish } from "./tracks/remote-track";
