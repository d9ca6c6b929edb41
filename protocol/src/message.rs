//! What members say to each other, inside the encryption.

use serde::{Deserialize, Serialize};

use crate::group::Post;
use crate::{MemberId, QuicEnd, ResourceId, Shape, Transports};

/// The extensions that a client can announce in `identify`. One applies only between two members who both have.
pub mod feature {
    /// When offers collide, the member with the lower id yields.
    pub const TIEBREAK: &str = "tiebreak";
    /// A file's receiver sends the text `saved` on its channel once it has stored the file.
    pub const RECEIPT: &str = "receipt";
    /// The sender's socket can take a burst of a whole receive window.
    pub const BURST: &str = "burst";
    /// The pair runs a handshake, and seals everything after it.
    pub const SEALED: &str = "sealed";
    /// A sealed pair can open streams, which carry transfers and ports.
    pub const STREAMS: &str = "streams";
    /// The member shows who is recording. Others are told in the chat.
    pub const RECORDING: &str = "recording";
    /// A sealed pair exchanges size wishes, descriptions of tracks, raised hands and reactions.
    pub const MEETING: &str = "meeting";
    /// A sealed pair keeps its session and its connection while either is off the relay.
    pub const RESUME: &str = "resume";
}

/// The plaintext of a forwarded message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Envelope {
    /// Must equal the sender that the relay reports, so that a relay cannot pass a message off as another's.
    pub sender: MemberId,
    /// The content.
    pub inner: Message,
}

/// One member's word to another.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Message {
    /// The first message to each member.
    Identify {
        /// The name to show.
        username: String,
        /// The extensions that the sender speaks. Unknown ones are ignored.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        #[cfg_attr(test, ts(as = "Option<Vec<String>>", optional))]
        features: Vec<String>,
    },
    /// A line or an image for the chat.
    Chat(Chat),
    /// The sender has a resource. Nothing flows until it is requested.
    Provide(Resource),
    /// The sender no longer has a resource.
    ProvideStop {
        /// That resource.
        id: ResourceId,
    },
    /// The sender wants a resource of the recipient.
    Request {
        /// That resource.
        id: ResourceId,
    },
    /// The sender no longer wants it.
    RequestStop {
        /// That resource.
        id: ResourceId,
    },
    /// An SDP offer.
    Offer(String),
    /// An SDP answer.
    Answer(String),
    /// An address at which the sender may be reached.
    IceCandidate(Candidate),
    /// A still of a video that the recipient is not watching. Base native clients abort on it.
    Preview {
        /// That video.
        id: ResourceId,
        /// An image as a `data:` URL.
        data: String,
    },

    /// A Noise handshake message, in base64.
    Handshake(String),
    /// A record of a sealed session, in base64.
    Sealed(String),
    /// The first sealed message: who the sender is.
    Proof {
        /// An Ed25519 key, in base64.
        key: String,
        /// Over the sender's role and the handshake hash, in base64.
        signature: String,
    },
    /// Sealed only: chat for the recipient alone.
    PrivateChat(Chat),
    /// Sealed only: whether the sender deals with the recipient.
    Gate(bool),
    /// Sealed only: hosts' decisions that the recipient may lack.
    Decisions(Vec<SignedDecision>),
    /// Sealed only: the sender asks to come in, despite the refusal or removal that has this clock.
    Knock(u64),
    /// Sealed only: what may carry the pair's streams.
    Transports(Transports),
    /// Sealed only: the sender's end of a QUIC connection.
    Quic(QuicEnd),
    /// Sealed only: whether the sender is recording the room.
    Recording(bool),
    /// Sealed only: how large the sender shows a video of the recipient.
    Want(Want),
    /// Sealed only: more about a track that the sender provides.
    Describe {
        /// That track.
        id: ResourceId,
        /// It is silent for now, as between two presses of push-to-talk.
        muted: bool,
        /// It shows writing, so it must not be cropped.
        detail: bool,
    },
    /// Sealed only: the sender's place in the queue of raised hands, or none if its hand is down.
    Hand(Option<u64>),
    /// Sealed only: an emoji to show on the sender's tile for a moment.
    Reaction(String),
    /// Unsealed: the sender has sessions from before, and one may be with the recipient.
    Resume {
        /// Higher than in any earlier such message of the sender.
        count: u64,
        /// One for each of those sessions, in base64.
        tags: Vec<String>,
    },
    /// Sealed only: if true, the sender will not resume this session.
    Leaving(bool),

    /// Sealed, in a group: a line of chat that may be handed on.
    Post(Box<Post>),
    /// Sealed, in a group: the sender asks for the posts from this time on.
    Recall(u64),
    /// Sealed, in a group: the answer to that, the oldest first.
    History(Vec<Post>),
    /// Sealed, in a group: the sender has only now learnt that the recipient may present, and asks what it provides.
    Recap(bool),
    /// Sealed, in a group: an operator's words, to be shown so that they cannot be missed.
    Warning(String),
    /// Sealed, in a group: a line to show on the stage for a moment.
    Caption(String),
}

impl Message {
    /// Whether the base protocol has it.
    pub fn is_base(&self) -> bool {
        use Message::*;
        match self {
            Identify { .. } | Chat(_) | Preview { .. } | Offer(_) | Answer(_) | IceCandidate(_) => true,
            Provide(_) | ProvideStop { .. } | Request { .. } | RequestStop { .. } => true,
            Handshake(_) | Sealed(_) | Proof { .. } | PrivateChat(_) | Gate(_) | Decisions(_) | Knock(_) => false,
            Transports(_) | Quic(_) | Recording(_) => false,
            Want(_) | Describe { .. } | Hand(_) | Reaction(_) | Resume { .. } | Leaving(_) => false,
            Post(_) | Recall(_) | History(_) | Recap(_) | Warning(_) | Caption(_) => false,
        }
    }
}

/// A size wish. Without one, a requested video flows at its full size.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Want {
    /// The video.
    pub id: ResourceId,
    /// Of the box that it must cover, in pixels. A box without an area pauses the video.
    pub width: u16,
    /// Of that box.
    pub height: u16,
    /// Whether to send `preview` stills of it.
    pub stills: bool,
}

/// A host's decision. Its fields are loose, so that one from a later release does not spoil its batch.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct SignedDecision {
    /// The host's Ed25519 key, in base64.
    pub author: String,
    /// Orders the decisions for one slot.
    pub clock: u64,
    /// What was decided.
    pub action: String,
    /// The fingerprint that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    /// In base64.
    pub signature: String,
}

/// The content of a chat message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case", try_from = "ChatFields")]
pub enum Chat {
    /// Plain text.
    Text(String),
    /// An image as a `data:` URL.
    Image(String),
}

/// Read as a struct, because an enum would refuse the unknown fields that every known message must tolerate.
#[derive(Deserialize)]
struct ChatFields {
    text: Option<String>,
    image: Option<String>,
}

impl TryFrom<ChatFields> for Chat {
    type Error = &'static str;

    fn try_from(fields: ChatFields) -> Result<Self, Self::Error> {
        match (fields.text, fields.image) {
            (Some(text), None) => Ok(Self::Text(text)),
            (None, Some(image)) => Ok(Self::Image(image)),
            _ => Err("chat needs either text or image"),
        }
    }
}

/// A track, file or port that a member provides.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Resource {
    /// For a track, the id of its MediaStream; otherwise the label of its data channel.
    pub id: ResourceId,
    /// What it is.
    pub kind: ResourceKind,
    /// What a track carries.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub track_kind: Option<TrackKind>,
    /// A name to show; a file's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// A file's length in bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<u64>,
    /// What a file holds, if it can be fetched over a stream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<Shape>,
}

/// The kinds of resource. A `provide` of any other kind does not parse, and so is ignored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum ResourceKind {
    /// A microphone, camera or screen.
    Track,
    /// A file.
    File,
    /// A TCP port.
    Port,
}

/// What a track carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum TrackKind {
    /// Sound.
    Audio,
    /// Pictures.
    Video,
}

/// An ICE candidate, in the shape of the browser's `RTCIceCandidateInit`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
#[serde(rename_all = "camelCase")]
pub struct Candidate {
    /// The candidate line.
    pub candidate: String,
    /// Its media section by name; may be empty.
    pub sdp_mid: Option<String>,
    /// Its media section by position.
    pub sdp_m_line_index: Option<u16>,
    /// The ICE generation that it belongs to.
    pub username_fragment: Option<String>,
}
