//! Bounds on whatever a peer or the relay can grow or delay.

use std::time::Duration;

/// Far more than a mesh can carry. Members beyond it are ignored.
pub const MAX_MEMBERS: usize = 256;

/// Resources remembered for each member, about 250 bytes each.
pub const MAX_RESOURCES: usize = 1024;

/// A longer name is cut.
pub const MAX_NAME_CHARS: usize = 64;

/// A longer label is cut. File systems allow 255 bytes for a name.
pub const MAX_LABEL_CHARS: usize = 512;

/// Events that wait for the application. When they are not read, the relay is not read either.
pub const MAX_WAITING_EVENTS: usize = 32;

/// Bytes that wait for the relay before it is taken to be dead: three packets of the largest size.
pub const MAX_UNSENT_BYTES: usize = 24 << 20;

/// Descriptions and candidates that wait for one peer's connection. More are dropped.
pub const MAX_WAITING_SIGNALS: usize = 256;

/// An offer of a dozen tracks has about 60 KiB.
pub const MAX_SDP_BYTES: usize = 256 << 10;

/// Remote candidates for one connection and ICE restart. Each is probed, so this also bounds what a peer can aim at
/// a third party.
pub const MAX_CANDIDATES: usize = 64;

/// Real candidates have under 200 bytes.
pub const MAX_CANDIDATE_BYTES: usize = 1024;

/// A real `/config.json` has under 1 KiB.
pub const MAX_SITE_CONFIG_BYTES: usize = 64 << 10;

/// The longest name that DNS has, for a STUN or TURN server.
pub const MAX_HOST_BYTES: usize = 253;

/// Of a TURN user name, and of its password. STUN allows no longer name.
pub const MAX_LOGIN_BYTES: usize = 508;

/// Datagrams that wait for one stream to a TURN server, about 2.5 MB: a whole send buffer. More are lost.
pub const MAX_TUNNEL_BACKLOG: usize = 2048;

/// Messages from those streams that wait for one connection: 4 MiB if a server makes each as large as it can.
pub const MAX_TUNNEL_ARRIVALS: usize = 64;

/// Unacknowledged bytes on one channel: twice the receive window of most peers.
pub const SEND_BUFFER_BYTES: usize = 2 << 20;

/// Unacknowledged bytes of a file that goes the base way to a peer without `burst`. Much more overflows a busy
/// browser's socket, and the WebRTC library then crawls from one ever longer timeout to the next.
pub const GENTLE_WINDOW_BYTES: usize = 128 << 10;

/// For each answer of the relay while joining, so that a command can fail within 10 s.
pub const JOIN_TIMEOUT: Duration = Duration::from_secs(8);

/// `/config.json` is optional, and so must not use up the time for joining.
pub const SITE_CONFIG_TIMEOUT: Duration = Duration::from_secs(4);

/// For the relay to answer our goodbye. A pipe whose network has vanished must fail within 15 s, this included.
pub const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);

/// For the relay to answer when we doubt the network. Left alone, a socket that has not survived takes 90 s to show it.
pub const PROBE_TIMEOUT: Duration = Duration::from_secs(6);

/// From a request to its open channel.
pub const OPEN_TIMEOUT: Duration = Duration::from_secs(30);

/// News of an end travels by another path than data and can overtake it, so data is awaited for this much longer.
pub const LATE_DATA: Duration = Duration::from_secs(2);

/// Records that wait for a data channel, or to be read from all of them: two windows. More are sent again later.
pub const MAX_WAITING_RECORDS: usize = 128;

/// How long a relay may take to show that it has named everyone present.
pub const ROSTER_TIMEOUT: Duration = Duration::from_secs(2);

/// How long members who were here first may hold up `Event::Ready`.
pub const READY_TIMEOUT: Duration = Duration::from_secs(10);

/// What a download may hold unread, and a pair unacknowledged. It fills 1 Gbit/s at 100 ms.
pub const TRANSFER_WINDOW_BYTES: usize = 16 << 20;

/// What a port's connection may hold unread: 128 MiB if a member opens all 256.
pub const PORT_WINDOW_BYTES: usize = 512 << 10;

/// What a stream takes from its writer before any of it is sent.
pub const MAX_UNSENT_STREAM_BYTES: u64 = 256 << 10;

/// Frames of all pairs that wait for the relay's socket, 87 kB each.
pub const MAX_UNSENT_FRAMES: usize = 8;

/// Frames that a peer may have under way over QUIC: 64 MiB if it begins each and finishes none.
pub const QUIC_FRAMES: u32 = 256;

/// Each is sent packets for 10 s, so this also bounds what a peer can aim at a third party.
pub const MAX_QUIC_ADDRESSES: usize = 16;

/// Before a direct transport that has failed is tried again.
pub const REOPEN_DELAY: Duration = Duration::from_secs(2);

/// Tracks that one connection is ever sent. Each adds about 700 bytes to every later offer.
pub const MAX_SENT_TRACKS: usize = 128;

/// Packets of one track that wait to be recorded, about 1 MB.
pub const MAX_WAITING_PACKETS: usize = 1024;

/// Far more than a 4K key frame.
pub const MAX_PICTURE_BYTES: usize = 8 << 20;

/// A base client does not mark the end of what it provides, but sends it right behind its name.
pub const INTRODUCTION_TIME: Duration = Duration::from_millis(300);

/// Attestations that are remembered, under 1 KiB each. They include members who are away.
pub const MAX_VISITS: usize = 4 * MAX_MEMBERS;

/// A group's `.status`, most of which is its description.
pub const MAX_DOOR_BYTES: usize = 1 << 20;

/// A sign-in server's answer. A real JWT has under 2 KiB.
pub const MAX_TOKEN_BYTES: usize = 16 << 10;

/// A longer URL of a portal or a sign-in server is cut where it is shown.
pub const MAX_URL_CHARS: usize = 2048;

/// A longer welcome message is cut.
pub const MAX_WELCOME_CHARS: usize = 8192;

/// How long a member who was asked for the history may hold up `Event::Ready`.
pub const HISTORY_TIMEOUT: Duration = Duration::from_secs(3);
