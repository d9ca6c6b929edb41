//! The site over HTTP: from an accepted connection to an answered request.

mod access_log;
mod arrival;
mod assets;
mod connection;
mod door;
mod groups;
mod routes;

pub(crate) use self::access_log::AccessLog;
pub use self::arrival::Arrival;
pub(crate) use self::connection::accept;
pub use self::door::route_of;
