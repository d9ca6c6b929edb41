//! A client of a group that sends whatever a test wants, whatever its rights are.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD as BASE64;
use ring::signature::{Ed25519KeyPair, KeyPair};

use crate::*;

/// All that goes into one attempt to enter.
#[derive(Clone)]
pub struct Caller {
    pub url: String,
    pub group: String,
    pub hash: String,
    pub seed: [u8; 32],
    pub address: &'static str,
}

impl Server {
    /// A new device.
    pub fn caller(&self, group: &str) -> Caller {
        let mut seed = [0; 32];
        getrandom::fill(&mut seed).unwrap();
        Caller { url: self.url.clone(), group: group.into(), hash: "hash".into(), seed, address: "192.0.2.1" }
    }

    pub async fn sign_in(&self, name: &str) -> Attendee {
        self.caller("choir").password(name, "pw").await.unwrap()
    }
}

impl Caller {
    pub async fn password(&self, username: &str, password: &str) -> Result<Attendee, String> {
        self.enter(json!({"password": {"username": username, "password": password}})).await
    }

    pub async fn token(&self, token: &str, username: &str) -> Result<Attendee, String> {
        self.enter(json!({"token": {"token": token, "username": username}})).await
    }

    pub async fn challenged(&self) -> (Member, String) {
        let query =
            format!("?group={}", url::form_urlencoded::byte_serialize(self.group.as_bytes()).collect::<String>());
        let mut member = Member::open_with(&self.url, &query, &[("x-forwarded-for", self.address)]).await.unwrap();
        member.id = member.next().await["init"]["your_id"].as_u64().unwrap();
        let challenge = member.next().await["group"]["challenge"].as_str().unwrap().into();
        (member, challenge)
    }

    pub fn request(&self, challenge: &str, credentials: Value) -> Value {
        let pair = Ed25519KeyPair::from_seed_unchecked(&self.seed).unwrap();
        let signature = pair.sign(&conclave_protocol::fields(["conclave group 1", &self.group, &self.hash, challenge]));
        let (key, signature) = (BASE64.encode(pair.public_key()), BASE64.encode(signature));
        json!({"group": {"enter": {"hash": self.hash, "key": key, "signature": signature, "credentials": credentials}}})
    }

    /// The error is the refusal's reason, and its message after a colon.
    pub async fn enter(&self, credentials: Value) -> Result<Attendee, String> {
        let (mut member, challenge) = self.challenged().await;
        member.send(self.request(&challenge, credentials)).await;
        let own = joined_with_quick_key(member.id);
        let (visit, pass, state, attested, heard) = Default::default();
        let mut attendee = Attendee { member, caller: self.clone(), visit, pass, state, attested, heard };
        while attendee.hear().await? != own {}
        Ok(attendee)
    }
}

pub struct Attendee {
    pub member: Member,
    pub caller: Caller,
    pub visit: String,
    pub pass: Value,
    pub state: Value,
    pub attested: BTreeMap<String, Value>,
    pub heard: Vec<Value>,
}

impl std::fmt::Debug for Attendee {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "let in as {}", self.own())
    }
}

impl Attendee {
    pub fn own(&self) -> &Value {
        &self.attested[&self.visit]
    }

    /// In the order of the alphabet, with spaces.
    pub fn rights(&self) -> String {
        rights(self.own())
    }

    pub async fn hear(&mut self) -> Result<Value, String> {
        let packet = self.member.next().await;
        assert!(packet.get("close").is_none(), "{packet}");
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        match packet["group"].as_object().and_then(|news| news.iter().next()).map(|(kind, news)| (kind.as_str(), news))
        {
            Some(("entered", news)) => self.visit = text(&news["visit"]),
            Some(("pass", news)) => self.pass = news.clone(),
            Some(("state", news)) => self.state = news.clone(),
            Some(("attested", news)) => drop(self.attested.insert(text(&news["visit"]), news.clone())),
            Some(("departed", news)) => drop(self.attested.remove(&text(&news["visit"]))),
            Some(("refused", news)) => {
                assert_eq!(self.member.next().await, closed(1000, "not in the group"));
                let message = news["message"].as_str().map(|message| format!(": {message}"));
                return Err(text(&news["reason"]) + &message.unwrap_or_default());
            }
            _ => {}
        }
        self.heard.push(packet.clone());
        Ok(packet)
    }

    pub async fn until(&mut self, condition: impl Fn(&Self) -> bool) {
        while !condition(self) {
            self.hear().await.unwrap();
        }
    }

    pub async fn sees(&mut self, other: &Self) {
        self.until(|own| own.attested.contains_key(&other.visit)).await;
    }

    pub async fn put_out(&mut self) -> String {
        loop {
            if let Err(reason) = self.hear().await {
                return reason;
            }
        }
    }

    pub async fn order(&mut self, order: Value) -> Value {
        self.member.send(json!({"group": {"order": {"id": 7, "order": order}}})).await;
        loop {
            if let Some(answer) = self.hear().await.unwrap()["group"].get("answer") {
                assert_eq!(answer["id"], 7);
                return answer["outcome"].clone();
            }
        }
    }

    pub async fn does(&mut self, order: Value) {
        assert_eq!(self.order(order).await, "done");
    }

    /// Hears all that its node has sent so far.
    pub async fn catch_up(&mut self) {
        self.order(json!("list_bans")).await;
    }

    pub async fn invite(&mut self, wishes: Value) -> String {
        let outcome = self.order(json!({"invite": wishes})).await;
        outcome["invitation"]["token"].as_str().unwrap_or_else(|| panic!("{outcome}")).into()
    }

    pub async fn come_back(&self, server: &Server) -> Result<Self, String> {
        Caller { url: server.url.clone(), ..self.caller.clone() }.enter(json!({"pass": self.pass["pass"]})).await
    }

    pub async fn leave(mut self) {
        self.member.send(json!({"group": "leave"})).await;
        while self.member.next().await.get("close").is_none() {}
    }
}

pub fn rights(attestation: &Value) -> String {
    let held = attestation["rights"].as_object().unwrap().iter().filter(|(_, held)| **held == true);
    held.map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(" ")
}

/// The rights of one who is let in, or the refusal.
pub fn outcome(entered: Result<Attendee, String>) -> String {
    entered.map_or_else(|reason| format!("refused: {reason}"), |attendee| attendee.rights())
}

pub fn failed(why: &str) -> Value {
    json!({"failed": why})
}
