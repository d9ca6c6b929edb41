//! The server's word on each member under our secret.

use std::collections::BTreeMap;

use conclave_protocol::MemberId;
use conclave_protocol::group::Attestation;
use conclave_protocol::limits::{MAX_ID_BYTES, MAX_NAME_BYTES};

use crate::limits::MAX_VISITS;
use crate::{Access, Fingerprint, Standing};

/// How many of the oldest members, and of the oldest operators, are asked for the history.
const WITNESSES: usize = 3;

#[derive(Default)]
pub struct Attestations {
    own_visit: Option<String>,
    /// The server's time when it let this connection in.
    entered_at: Option<u64>,
    by_visit: BTreeMap<String, Attested>,
}

pub struct Attested {
    pub visit: String,
    pub name: String,
    pub vouched: bool,
    pub access: Access,
    id: Option<MemberId>,
    key: Fingerprint,
    since: u64,
}

impl Attestations {
    pub fn entered(&mut self, visit: String) {
        self.own_visit.get_or_insert(visit);
    }

    pub fn hear_time(&mut self, time: u64) {
        self.entered_at.get_or_insert(time);
    }

    /// One that is out of bounds leaves its member without any, and so without older rights.
    pub fn attest(&mut self, Attestation { visit, id, key, name, vouched, rights, since, .. }: Attestation) {
        self.by_visit.remove(&visit);
        let fits = visit.len() <= MAX_ID_BYTES && name.len() <= MAX_NAME_BYTES && self.by_visit.len() < MAX_VISITS;
        let Some(key) = Fingerprint::parse_exact(&key).filter(|_| fits) else { return };
        let access = Access {
            standing: Standing::Admitted,
            host: rights.op,
            may_present: rights.present,
            may_chat: rights.message,
            may_record: rights.record,
            may_caption: rights.caption,
        };
        self.by_visit.insert(visit.clone(), Attested { visit, name, vouched, access, id, key, since });
    }

    /// Our own visit ends with a refusal, which says why.
    pub fn departed(&mut self, visit: &str) {
        if self.own_visit.as_deref() != Some(visit) {
            self.by_visit.remove(visit);
        }
    }

    pub fn own(&self) -> Option<&Attested> {
        self.by_visit.get(self.own_visit.as_ref()?)
    }

    /// For the member with that id, which has proven `key` and has so far had the attestation of `visit`.
    pub fn of(&self, id: MemberId, key: Fingerprint, visit: Option<&str>) -> Option<&Attested> {
        if self.by_visit.values().any(|attested| attested.id == Some(id) && attested.key != key) {
            return None;
        }
        let followed = visit.and_then(|visit| self.by_visit.get(visit)).filter(|attested| attested.key == key);
        followed.or_else(|| self.others().find(|attested| (attested.id, attested.key) == (Some(id), key)))
    }

    /// Whether that key is here without the right to chat.
    pub fn is_silenced(&self, key: Fingerprint) -> bool {
        let visits = self.by_visit.values().filter(|attested| attested.key == key);
        visits.map(|attested| attested.access.may_chat).max() == Some(false)
    }

    /// Whether that visit is one of those to ask for the history. One that began after we entered has seen nothing that
    /// we missed, and its answer could overtake a post that is on its way to us.
    pub fn is_witness(&self, visit: &str) -> bool {
        let Some(asked) = self.by_visit.get(visit).filter(|asked| Some(asked.since) <= self.entered_at) else {
            return false;
        };
        let is_older =
            |other: &&Attested| other.id.is_some() && (other.since, &other.visit) < (asked.since, &asked.visit);
        let older = || self.others().filter(is_older);
        older().count() < WITNESSES
            || (asked.access.host && older().filter(|other| other.access.host).count() < WITNESSES)
    }

    fn others(&self) -> impl Iterator<Item = &Attested> {
        self.by_visit.values().filter(|attested| Some(&attested.visit) != self.own_visit.as_ref())
    }
}
