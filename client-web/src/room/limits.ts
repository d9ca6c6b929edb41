// Bounds everything that a peer or the relay can make this client hold. The wire's own limits are in packets.ts.

const MIB = 1024 * 1024;

/** A mesh is unusable long before this; the bound only stops a relay from inventing members without end. */
export const MAX_PEERS = 256;
/** Tracks are requested unasked, and each costs a decoder. No desk has this many microphones, cameras and screens. */
export const MAX_TRACKS_PER_PEER = 32;
/** One still is kept for each video. Ours take about 10 KiB. */
export const MAX_STILL_CHARS = 256 * 1024;
/** Faster reactions of one member are dropped. */
export const MIN_REACTION_GAP_MS = 250;

/** Longer text is cut off. A name must fit on a tile, and a file name within a file system's 255. */
export const MAX_NAME_CHARS = 64;
export const MAX_LABEL_CHARS = 255;
export const MAX_CHAT_CHARS = 8192;
/** Of an image that we send: every peer gets a copy of its own, ahead of the chat that follows. */
export const MAX_CHAT_IMAGE_CHARS = MIB;
/** The oldest chat entries go first: 500 keep the page quick, and the size allows a few full-size images. */
export const MAX_CHAT_ENTRIES = 500;
export const MAX_CHAT_HISTORY_CHARS = 32 * MIB;

/** Packets that wait to be decrypted: a few of the largest. Later ones are dropped. */
export const MAX_INBOUND_CHARS = 32 * MIB;
/** Records from data channels that wait to be decrypted: sixteen full windows. Later ones are dropped, and sent again. */
export const MAX_WAITING_RECORD_BYTES = 16 * MIB;
/** What a waiting record or packet costs beyond its bytes, so that tiny ones cannot slip under those two bounds. */
export const STEP_OVERHEAD_BYTES = 512;
/** Unsent bytes on a sealed channel, and on the relay's socket, beyond which records are left for the next resend. */
export const MAX_CHANNEL_BACKLOG_BYTES = 4 * MIB;
export const MAX_RELAY_BACKLOG_BYTES = 24 * MIB;
/** A video's section takes 2.5 KiB, and up to 4 from a base client, so this allows every track in both directions. */
export const MAX_SDP_CHARS = 256 * 1024;
/** Descriptions and candidates of one peer that wait for the browser: four of the largest. */
export const MAX_NEGOTIATION_CHARS = MIB;
/** Each candidate makes the browser probe an address. A machine with many interfaces has a few dozen. */
export const MAX_CANDIDATES = 256;
/** Each ICE restart brings new candidates, so their count starts anew this often. */
export const CANDIDATE_PERIOD_MS = 60_000;
/** A real one has about 150. */
export const MAX_CANDIDATE_CHARS = 1024;
/** Of a TURN user name, and of its password. STUN allows no longer name. */
export const MAX_LOGIN_BYTES = 508;
