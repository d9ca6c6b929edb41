//! The sizes and times that relay, rift and browser must agree on.

/// The largest packet that a relay accepts. Base clients send whole images as chat, hence the size.
pub const MAX_PACKET_BYTES: usize = 8 << 20;

/// The largest packet that a client accepts: a forwarded one grows by its sender's id.
pub const MAX_FORWARDED_BYTES: usize = MAX_PACKET_BYTES + 1024;

/// The longest room hash or resource id. Real ones have 64 and about 36 bytes.
pub const MAX_ID_BYTES: usize = 128;

/// Rooms that one client may watch. A full list costs the relay about 150 KiB.
pub const MAX_WATCHED_ROOMS: usize = 512;

/// STUN and TURN URLs that a client uses. Each costs it a socket for every peer and interface.
pub const MAX_ICE_URLS: usize = 16;

/// The largest binary message on a file's data channel.
pub const FILE_CHUNK_BYTES: usize = 32 << 10;

/// Seconds between a client's keep-alive packets, well below the 60 after which proxies drop an idle socket.
pub const KEEP_ALIVE_SECONDS: u64 = 30;

/// The largest integer that JavaScript holds exactly, and so the bound on ids and sizes.
pub const MAX_INTEGER: u64 = (1 << 53) - 1;

/// The largest sealed message, so that whatever fits in a base packet can be sealed.
pub const MAX_SEALED_MESSAGE_BYTES: usize = 8 << 20;

/// The largest piece of a sealed message. Noise and every browser's data channel take this much at once.
pub const FRAGMENT_BYTES: usize = 16 << 10;

/// Fragments that may be unacknowledged, and so the 1 MiB that a receiver may have to hold behind a gap.
pub const SEALED_WINDOW: usize = 64;

/// What may wait for one sealed member: about three messages of the largest size.
pub const MAX_SEALED_BACKLOG_BYTES: usize = 24 << 20;

/// The first wait before unacknowledged records are sent again. Both paths are reliable, so this is rare.
pub const FIRST_RESEND_SECONDS: u64 = 2;

/// The wait doubles up to this.
pub const LAST_RESEND_SECONDS: u64 = 30;

/// A session that makes no progress for this long is reported.
pub const STALL_SECONDS: u64 = 10;

/// How long a silent member can delay a newcomer to a hosted room, who waits for the decisions that it may have.
pub const CATCH_UP_SECONDS: u64 = 3;

/// With the two limits below, all decisions of a room fit in one sealed message.
pub const MAX_CO_HOSTS: usize = 15;

/// Slots that one co-host can decide.
pub const MAX_CO_HOST_DECISIONS: usize = 1024;

/// Slots that the owner can decide, which include those that it takes over from dismissed co-hosts.
pub const MAX_OWNER_DECISIONS: usize = 16_384;

/// A frame's payload on a data channel or the relay. With its header it fits the 64 KiB that every WebRTC stack takes.
pub const FRAME_PAYLOAD_BYTES: usize = 65_000;

/// What a stream may carry in each direction before its receiver allows more.
pub const FIRST_CREDIT_BYTES: usize = 64 << 10;

/// Streams that one member may have open. Unread, they cost 16 MiB.
pub const MAX_STREAMS: usize = 256;

/// How far a stream's id may be ahead of the next one, and so the streams that one frame can open or refuse.
pub const MAX_STREAM_ID_LEAP: usize = 1024;

/// The reason in a reset.
pub const MAX_REASON_BYTES: usize = 1024;

/// Unacknowledged bytes of one pair on the relay, which drops a client for whom 16 MiB wait.
pub const RELAY_WINDOW_BYTES: usize = 2 << 20;

/// Relayed frames that are held until their key arrives.
pub const MAX_EARLY_FRAME_BYTES: usize = 128 << 10;

/// Between pings on each transport.
pub const PING_SECONDS: u64 = 1;

/// A transport that is silent for this long after a ping is passed over.
pub const QUIET_SECONDS: u64 = 3;

/// Streams fail when every transport is silent for this long after a ping, so that a pipe fails within 15 s.
pub const DEAD_SECONDS: u64 = 11;

/// How long a stream waits for a first transport.
pub const TRANSPORT_SECONDS: u64 = 30;

/// The body of a record on a stream.
pub const MAX_RECORD_BODY_BYTES: usize = 512 << 10;

/// The content of one block, and so what is held back until its hash is checked.
pub const BLOCK_BYTES: usize = 256 << 10;

/// Files and folders in one transfer, about 100 bytes each.
pub const MAX_ENTRIES: usize = 1_000_000;

/// One entry's name. Room for 255 bytes that are all escaped.
pub const MAX_ENTRY_NAME_BYTES: usize = 1024;

/// All names of one transfer.
pub const MAX_LIST_NAME_BYTES: usize = 64 << 20;

/// Levels of folders.
pub const MAX_DEPTH: usize = 256;

/// A group's name with its sub-folders, and a member's name in a group.
pub const MAX_NAME_BYTES: usize = 255;

/// An operator's message with a kick or a lock, a warning, and a caption.
pub const MAX_NOTICE_BYTES: usize = 1024;

/// The text of a post. A longer one goes as plain chat, and is not handed on.
pub const MAX_POST_BYTES: usize = 4096;

/// Posts that a member keeps and hands on: under 1 MiB, and twice as many signatures to check.
pub const MAX_HISTORY_POSTS: usize = 200;

/// How long a pass and a badge are good for. They are renewed five times as often.
pub const PASS_SECONDS: u64 = 600;
