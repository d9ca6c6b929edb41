//! What is said at a group's door.

use conclave_protocol::group::{self as wire, GroupRequest};
use conclave_protocol::{ClientPacket, RoomHash, fields};

use super::credentials::Kind;
use crate::identity::Identity;
use crate::{Credentials, Door, Error, GroupName, Server};

/// What to begin a visit with. Asking the door first also tells a server without groups from one that is slow.
pub async fn sign_in(
    server: &Server,
    group: &GroupName,
    username: &str,
    credentials: &Credentials,
) -> Result<wire::Credentials, Error> {
    let door = Door::fetch(server, group).await?;
    let token = match &credentials.0 {
        Kind::Token(token) => token.clone(),
        Kind::Password(password) => match door.trade(server, group, username, password).await? {
            Some(token) => token,
            None => {
                return Ok(wire::Credentials::Password { username: username.into(), password: password.to_string() });
            }
        },
    };
    Ok(wire::Credentials::Token { token: token.to_string(), username: username.into() })
}

/// The answer to the server's challenge.
pub fn answer(
    challenge: &str,
    group: &GroupName,
    room: &RoomHash,
    identity: &Identity,
    credentials: wire::Credentials,
) -> ClientPacket {
    let statement = fields(["conclave group 1", group.as_str(), room.as_str(), challenge]);
    let (key, signature) = identity.sign(&statement).to_base64();
    ClientPacket::Group(Box::new(GroupRequest::Enter { hash: room.clone(), key, signature, credentials }))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::vectors;

    #[test]
    fn the_answer_is_signed_as_in_the_vectors() {
        let vectors = vectors::groups();
        let group = vectors["group"].as_str().unwrap().parse().unwrap();
        let room = serde_json::from_value(vectors["hash"].clone()).unwrap();
        let identity = Identity::from_seed(&vectors::bytes32(&vectors["device"]["seed"]));
        let challenge = vectors["enter"]["challenge"].as_str().unwrap();
        let packet = json!(answer(challenge, &group, &room, &identity, wire::Credentials::Pass(String::new())));
        assert_eq!(packet["group"]["enter"]["signature"], vectors["enter"]["signature"]);
        assert_eq!(packet["group"]["enter"]["key"], vectors["device"]["key"]);
    }
}
