//! What a group lets us do, as errors that name what is missing.

use crate::{Access, Error, TrackKind};

/// A list with none of these restricts nothing.
const CODECS: [&str; 8] = ["opus", "g722", "pcmu", "pcma", "vp8", "vp9", "av1", "h264"];

/// The default forbids nothing, and holds outside groups.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Terms {
    access: Access,
    vp8: bool,
    opus: bool,
}

impl Terms {
    pub fn new(access: Access, codecs: &[String]) -> Self {
        let names = |name: &str| codecs.iter().any(|codec| codec.eq_ignore_ascii_case(name));
        let allows = |name| names(name) || !CODECS.into_iter().any(names);
        Self { access, vp8: allows("vp8"), opus: allows("opus") }
    }

    pub fn may_chat(&self) -> Result<(), Error> {
        self.access.may_chat.then_some(()).ok_or(Error::MissingRight("message"))
    }

    /// `track` is none for a file or a port.
    pub fn may_provide(&self, track: Option<TrackKind>) -> Result<(), Error> {
        self.access.may_present.then_some(()).ok_or(Error::MissingRight("present"))?;
        self.has_codec(track)
    }

    /// `track` is none for the announcement.
    pub fn may_record(&self, track: Option<TrackKind>) -> Result<(), Error> {
        self.access.may_record.then_some(()).ok_or(Error::MissingRight("record"))?;
        self.has_codec(track)
    }

    fn has_codec(&self, track: Option<TrackKind>) -> Result<(), Error> {
        match track {
            Some(TrackKind::Video) if !self.vp8 => Err(Error::CodecNotAllowed("vp8")),
            Some(TrackKind::Audio) if !self.opus => Err(Error::CodecNotAllowed("opus")),
            _ => Ok(()),
        }
    }
}

impl Default for Terms {
    fn default() -> Self {
        Self::new(Access::PLAIN, &[])
    }
}
