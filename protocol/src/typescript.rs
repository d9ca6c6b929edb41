//! Keeps the web client's `packets.ts` equal to this crate. `make types` rewrites it.

use std::fmt::Write;

use ts_rs::{Config, TS};

use crate::group::*;
use crate::*;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../client-web/src/room/packets.ts");

fn generate() -> String {
    let config = Config::new().with_large_int("number");
    let mut out = String::from("// Generated from protocol/src by `make types`. Do not edit.\n\n");
    macro_rules! limits {
        ($($name:ident),*) => { $(writeln!(out, "export const {}: number = {};", stringify!($name), limits::$name).unwrap();)* };
    }
    macro_rules! texts {
        ($($name:ident),*) => { $(writeln!(out, "export const {}: string = {:?};", stringify!($name), $name).unwrap();)* };
    }
    macro_rules! types {
        ($($name:ty),*) => { $(writeln!(out, "\nexport {}", <$name>::decl(&config)).unwrap();)* };
    }
    limits!(MAX_PACKET_BYTES, MAX_FORWARDED_BYTES, MAX_ID_BYTES, MAX_WATCHED_ROOMS, MAX_ICE_URLS);
    limits!(FILE_CHUNK_BYTES, KEEP_ALIVE_SECONDS);
    limits!(MAX_SEALED_MESSAGE_BYTES, FRAGMENT_BYTES, SEALED_WINDOW, MAX_SEALED_BACKLOG_BYTES);
    limits!(FIRST_RESEND_SECONDS, LAST_RESEND_SECONDS, STALL_SECONDS, CATCH_UP_SECONDS);
    limits!(MAX_CO_HOSTS, MAX_CO_HOST_DECISIONS, MAX_OWNER_DECISIONS);
    limits!(FRAME_PAYLOAD_BYTES, FIRST_CREDIT_BYTES, MAX_STREAMS, MAX_STREAM_ID_LEAP, MAX_REASON_BYTES);
    limits!(RELAY_WINDOW_BYTES, MAX_EARLY_FRAME_BYTES, PING_SECONDS, QUIET_SECONDS, DEAD_SECONDS, TRANSPORT_SECONDS);
    limits!(MAX_RECORD_BODY_BYTES, BLOCK_BYTES, MAX_ENTRIES, MAX_ENTRY_NAME_BYTES, MAX_LIST_NAME_BYTES, MAX_DEPTH);
    limits!(MAX_NAME_BYTES, MAX_NOTICE_BYTES, MAX_POST_BYTES, MAX_HISTORY_POSTS, PASS_SECONDS);
    texts!(END_OF_FILE, FILE_SAVED, SEALED_CHANNEL, STREAMS_CHANNEL, FRAME_MARK);
    let emoji = serde_json::json!(SAFETY_EMOJI[..]);
    writeln!(out, "export const SAFETY_EMOJI: readonly (readonly [string, string])[] = {emoji};").unwrap();
    types!(MemberId, RoomHash, ResourceId, ClientPacket, RelayPacket, IceServer);
    types!(Envelope, Message, Chat, Resource, ResourceKind, TrackKind, Candidate, SignedDecision, Want);
    types!(Transports, QuicEnd, Shape, Open, Entry);
    types!(SiteConfig, Features, GroupFeatures, Appearance, IceServers);
    types!(GroupRequest, Credentials, Order, Grantable, Rights, GroupNews, GroupRefusal, GroupState, Attestation);
    types!(Badge, Post, Outcome, Failure, Invitation, Ban, GroupListing, GroupDoor, Statistics, GroupStatistics);
    out.lines().map(|line| line.trim_end().to_owned() + "\n").collect()
}

#[test]
fn generated_typescript_is_current() {
    if std::env::var_os("CONCLAVE_WRITE_TYPES").is_some() {
        std::fs::write(PATH, generate()).unwrap();
    }
    assert!(std::fs::read_to_string(PATH).unwrap() == generate(), "packets.ts is out of date: run `make types`");
}
