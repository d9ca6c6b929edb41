//! Why a group's server says no.

use conclave_protocol::group::GroupRefusal;
use conclave_protocol::limits::MAX_NOTICE_BYTES;

use crate::text::cut;
use crate::{Error, inert};

/// Why we are not let into a group, or are put out of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Denial {
    /// The server has no group of that name.
    #[error("the server has no such group")]
    NoSuchGroup,
    /// The error's message is the new URL.
    #[error("the group has moved")]
    Moved,
    /// The server cannot read the group's file or its own state.
    #[error("the group is closed until the server's operator repairs it")]
    Closed,
    /// The password is wrong, or there is no such user.
    #[error("the name or the password is wrong")]
    WrongPassword,
    /// The password was not checked.
    #[error("there were too many wrong passwords, so wait 15 s")]
    TooManyAttempts,
    /// The token is unknown, revoked, or not signed for this group.
    #[error("the token is not valid for this group, or was revoked")]
    BadToken,
    /// The token is too old.
    #[error("the token has expired")]
    ExpiredToken,
    /// The group allows no empty name.
    #[error("the group needs a name")]
    NameNeeded,
    /// The name is too long, or has characters that the server refuses.
    #[error("the group does not accept that name")]
    BadName,
    /// The token names nobody, and our name is like an account's.
    #[error("that name belongs to an account")]
    NameTaken,
    /// Our key or our name is banned.
    #[error("an operator banned us from the group")]
    Banned,
    /// The group opens later.
    #[error("the group is not open yet")]
    NotYetOpen,
    /// The group's time is over.
    #[error("the group has expired")]
    Expired,
    /// The error's message is the operator's.
    #[error("the group is locked")]
    Locked,
    /// The group is at its limit of members.
    #[error("the group is full")]
    Full,
    /// The group is open only while an operator is in it.
    #[error("no operator is in the group")]
    NoOperator,
    /// The error's message is the operator's.
    #[error("an operator kicked us out of the group")]
    Kicked,
    /// Our account, or the key that signed our token, was changed or removed.
    #[error("our access to the group was withdrawn")]
    Withdrawn,
    /// Another connection has continued our visit.
    #[error("another connection has taken our place in the group")]
    Replaced,
    /// A reason that this release does not know. A later one may have a variant for it.
    #[error("the group's server does not let us in")]
    Other,
}

impl Denial {
    /// Whether the same name and credentials may get in later.
    pub fn is_temporary(self) -> bool {
        use Denial::*;
        matches!(self, Closed | TooManyAttempts | NotYetOpen | Locked | Full | NoOperator)
    }

    /// `message` is as the server sent it.
    pub(crate) fn error(self, message: Option<&str>) -> Error {
        let message = message.filter(|text| !text.is_empty()).map(|text| inert(&cut(text, MAX_NOTICE_BYTES)));
        Error::Denied { reason: self, message }
    }

    pub(crate) fn of(refusal: GroupRefusal) -> Self {
        match refusal {
            GroupRefusal::NoSuchGroup => Self::NoSuchGroup,
            GroupRefusal::Moved => Self::Moved,
            GroupRefusal::Closed => Self::Closed,
            GroupRefusal::WrongPassword => Self::WrongPassword,
            GroupRefusal::TooManyAttempts => Self::TooManyAttempts,
            GroupRefusal::BadToken => Self::BadToken,
            GroupRefusal::ExpiredToken => Self::ExpiredToken,
            GroupRefusal::NameNeeded => Self::NameNeeded,
            GroupRefusal::BadName => Self::BadName,
            GroupRefusal::NameTaken => Self::NameTaken,
            GroupRefusal::Banned => Self::Banned,
            GroupRefusal::NotYetOpen => Self::NotYetOpen,
            GroupRefusal::Expired => Self::Expired,
            GroupRefusal::Locked => Self::Locked,
            GroupRefusal::Full => Self::Full,
            GroupRefusal::NoOperator => Self::NoOperator,
            GroupRefusal::Kicked => Self::Kicked,
            GroupRefusal::Withdrawn => Self::Withdrawn,
            GroupRefusal::Replaced => Self::Replaced,
            GroupRefusal::BadPass | GroupRefusal::Other => Self::Other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operators_message_is_inert_and_bounded() {
        let error = Denial::Kicked.error(Some("\u{1b}[2Jout\nnow"));
        assert_eq!(error.to_string(), "an operator kicked us out of the group: �[2Jout�now");
        assert!(Denial::Locked.error(Some(&"x".repeat(1 << 20))).to_string().len() < 2 * MAX_NOTICE_BYTES);
        assert_eq!(Denial::Locked.error(Some("")).to_string(), "the group is locked");
    }
}
