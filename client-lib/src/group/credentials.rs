//! What a user shows at a group's door.

use std::fmt;

use zeroize::Zeroizing;

/// A password or a token for a group. The group's server sees it. It does not print.
#[derive(Clone, PartialEq, Eq)]
pub struct Credentials(pub(super) Kind);

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Kind {
    Password(Zeroizing<String>),
    Token(Zeroizing<String>),
}

impl Credentials {
    /// The password of the [user name](crate::Options::username); empty for none. If the group has a sign-in server
    /// (`authServer`), that is sent it first.
    pub fn password(password: &str) -> Self {
        Self(Kind::Password(Zeroizing::new(password.into())))
    }

    /// An invitation or a JWT. The user name counts only if the token names nobody.
    pub fn token(token: &str) -> Self {
        Self(Kind::Token(Zeroizing::new(token.trim().into())))
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Credentials(..)")
    }
}
