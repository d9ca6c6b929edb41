//! The Noise handshake between two members, and the statement with which each then proves its identity.

use conclave_protocol::{MemberId, RoomHash, fields};
use snow::{Builder, HandshakeState};

use super::records::Records;
use crate::keys::SessionKey;

const PATTERN: &str = "Noise_NNpsk0_25519_AESGCM_SHA256";

/// An ephemeral key and the tag of an empty payload.
const MESSAGE_BYTES: usize = 32 + 16;

/// What a member said in its `identify`.
#[derive(Debug, Clone)]
pub struct Announcement {
    pub id: MemberId,
    pub username: String,
    pub features: Vec<String>,
}

pub struct Handshake(Box<HandshakeState>);

/// The outcome of a handshake.
pub struct Keyed {
    pub records: Records,
    /// What we sign.
    pub our_statement: Vec<u8>,
    /// What the peer must sign.
    pub their_statement: Vec<u8>,
}

impl Handshake {
    /// `ephemeral` is for test vectors only.
    pub fn new(
        room: &RoomHash,
        key: &SessionKey,
        ours: &Announcement,
        theirs: &Announcement,
        ephemeral: Option<&[u8; 32]>,
    ) -> Result<Self, snow::Error> {
        let initiates = ours.id > theirs.id;
        let [initiator, responder] = if initiates { [ours, theirs] } else { [theirs, ours] }.map(Announcement::encode);
        let prologue = fields([b"conclave sealed session 1", room.as_str().as_bytes(), &initiator, &responder]);
        let mut builder = Builder::new(PATTERN.parse()?).psk(0, key.as_bytes())?.prologue(&prologue)?;
        if let Some(ephemeral) = ephemeral {
            builder = builder.fixed_ephemeral_key_for_testing_only(ephemeral);
        }
        Ok(Self(Box::new(if initiates { builder.build_initiator() } else { builder.build_responder() }?)))
    }

    /// Our message, if it is our turn.
    pub fn write(&mut self) -> Result<Option<Vec<u8>>, snow::Error> {
        if !self.0.is_my_turn() || self.0.is_handshake_finished() {
            return Ok(None);
        }
        let mut message = vec![0; MESSAGE_BYTES];
        self.0.write_message(&[], &mut message)?;
        Ok(Some(message))
    }

    /// Whether it was the peer's message. If not, the handshake is as it was.
    pub fn read(&mut self, message: &[u8]) -> bool {
        message.len() == MESSAGE_BYTES && self.0.read_message(message, &mut []).is_ok()
    }

    pub fn finish(self) -> Result<Keyed, snow::Error> {
        let statement = |initiator: bool| {
            let role = if initiator { "initiator" } else { "responder" };
            fields([b"conclave identity 1", role.as_bytes(), self.0.get_handshake_hash()])
        };
        let (our_statement, their_statement) = (statement(self.0.is_initiator()), statement(!self.0.is_initiator()));
        Ok(Keyed { records: Records::new(self.0.into_stateless_transport_mode()?), our_statement, their_statement })
    }
}

impl Announcement {
    fn encode(&self) -> Vec<u8> {
        fields([self.id.to_string().as_bytes(), self.username.as_bytes(), &fields(&self.features)])
    }
}
