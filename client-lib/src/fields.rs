//! The unambiguous encoding of everything that is signed or bound into a handshake.

pub use conclave_protocol::fields;
