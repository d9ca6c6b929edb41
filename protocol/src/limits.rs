//! The sizes and times that relay, rift and browser must agree on.

/// The largest packet that a relay accepts. Base clients send whole images as chat, hence the size.
pub const MAX_PACKET_BYTES: usize = 8 << 20;

/// The largest packet that a client accepts: a forwarded one grows by its sender's id.
pub const MAX_FORWARDED_BYTES: usize = MAX_PACKET_BYTES + 1024;

/// The longest room hash or resource id. Real ones have 64 and about 36 bytes.
pub const MAX_ID_BYTES: usize = 128;

/// Rooms that one client may watch. A full list costs the relay about 150 KiB.
pub const MAX_WATCHED_ROOMS: usize = 512;

/// The largest binary message on a file's data channel.
pub const FILE_CHUNK_BYTES: usize = 32 << 10;

/// Seconds between a client's keep-alive packets, well below the 60 after which proxies drop an idle socket.
pub const KEEP_ALIVE_SECONDS: u64 = 30;

/// The largest integer that JavaScript holds exactly, and so the bound on ids and sizes.
pub const MAX_INTEGER: u64 = (1 << 53) - 1;
