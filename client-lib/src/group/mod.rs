//! Groups: standing rooms whose server decides who enters, and attests each member's name and rights.
//!
//! `docs/group-protocol.md` is the specification. Only `door` and `entry` do I/O.

mod attestations;
mod credentials;
mod denial;
mod door;
pub mod entry;
mod history;
mod name;
mod post;
mod terms;
mod visit;

pub use self::attestations::Attestations;
pub use self::credentials::Credentials;
pub use self::denial::Denial;
pub use self::door::Door;
pub use self::name::GroupName;
#[cfg(test)]
pub use self::post::badge_statement;
pub use self::post::{Post, Sound};
pub use self::terms::Terms;
pub use self::visit::{Kept, Visit};
