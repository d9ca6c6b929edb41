//! The rules of hosted rooms, without any network.

use serde_json::json;

use super::Decision::*;
use super::*;
use crate::vectors::{self, bytes32};

struct Room {
    authority: Authority,
    present: Vec<Fingerprint>,
}

impl Room {
    fn new(owner: &Identity) -> Self {
        Self { authority: Authority::new(owner.fingerprint(), "room".to_owned().try_into().unwrap()), present: vec![] }
    }

    /// Time stands still, so order must come from the slots' clocks.
    fn decide(&mut self, host: &Identity, decision: Decision) -> Result<Vec<Decision>, Error> {
        let batch = self.authority.issue(host, decision, &self.present, 1000)?;
        Ok(self.authority.merge(&batch))
    }

    fn standing(&self, key: Fingerprint) -> Standing {
        self.authority.access(key).standing
    }
}

fn identities<const N: usize>() -> [Identity; N] {
    std::array::from_fn(|index| Identity::from_seed(&[index as u8; 32]))
}

#[test]
fn the_shared_vectors_hold() {
    let vectors = vectors::decisions();
    let key = |value: &serde_json::Value| value.as_str().unwrap().parse::<Fingerprint>().unwrap();
    let empty = Authority::new(key(&vectors["owner"]), serde_json::from_value(vectors["room_hash"].clone()).unwrap());
    for case in vectors["cases"].as_array().unwrap() {
        let mut authority = empty.clone();
        for batch in serde_json::from_value::<Vec<Vec<_>>>(case["batches"].clone()).unwrap() {
            authority.merge(&batch);
        }
        let Access { standing, host, may_present, may_chat, .. } = authority.access(key(&case["member"]));
        let standing = format!("{standing:?}").replace("Out", "_out").to_lowercase();
        let outcome = json!({"standing": standing, "host": host, "may_present": may_present, "may_chat": may_chat});
        assert_eq!(outcome, case["expect"], "{}", case["name"]);
    }

    let (owner, admitted) = (Identity::from_seed(&bytes32(&vectors["owner_seed"])), &vectors["cases"][2]);
    assert_eq!(json!(empty.issue(&owner, Admit(key(&admitted["member"])), &[], 10).unwrap()), admitted["batches"][0]);
}

#[test]
fn every_decision_survives_the_wire_and_takes_effect_once() {
    let [owner] = identities();
    let mut room = Room::new(&owner);
    for decision in [Decision::all(None), Decision::all(Some(Fingerprint(1)))].concat() {
        let batch = room.authority.issue(&owner, decision, &[], 1000).unwrap();
        assert!(room.authority.merge(&batch).contains(&decision), "{decision:?}");
        assert_eq!(room.authority.merge(&batch), []);
    }
}

#[test]
fn only_the_right_host_may_decide() {
    let [owner, co_host, other_co_host, guest] = identities();
    let mut room = Room::new(&owner);
    for host in [&co_host, &other_co_host] {
        room.decide(&owner, Appoint(host.fingerprint())).unwrap();
    }
    for (author, decision) in [
        (&guest, Admit(guest.fingerprint())),
        (&guest, OpenDoor),
        (&co_host, Appoint(guest.fingerprint())),
        (&co_host, Remove(other_co_host.fingerprint())),
        (&co_host, Ban(owner.fingerprint())),
        (&owner, Mute(co_host.fingerprint())),
    ] {
        assert_eq!(room.decide(author, decision), Err(Error::NotAllowed), "{decision:?}");
    }
}

#[test]
fn closing_the_door_keeps_those_who_came_through_it() {
    let [owner] = identities();
    let [inside, removed, absent] = [1, 2, 3].map(Fingerprint);
    let mut room = Room { present: vec![inside, removed], ..Room::new(&owner) };
    for decision in [OpenDoor, Remove(removed), Lock] {
        room.decide(&owner, decision).unwrap();
    }
    assert_eq!(
        [inside, removed, absent].map(|key| room.standing(key)),
        [Standing::Admitted, Standing::Removed, Standing::LockedOut]
    );
}

#[test]
fn a_co_hosts_work_outlasts_its_removal_and_its_clocks_do_not() {
    let [owner, co_host] = identities();
    let [admitted, banned] = [1, 2].map(Fingerprint);
    let mut room = Room::new(&owner);
    room.decide(&owner, Appoint(co_host.fingerprint())).unwrap();
    room.decide(&co_host, Admit(admitted)).unwrap();
    room.authority.merge(&room.authority.issue(&co_host, Ban(banned), &[], u64::MAX).unwrap());
    assert_eq!(room.decide(&owner, Admit(banned)), Err(Error::TooManyDecisions));

    room.decide(&owner, Remove(co_host.fingerprint())).unwrap();
    let standings = [admitted, banned, co_host.fingerprint()].map(|key| room.standing(key));
    assert_eq!(standings, [Standing::Admitted, Standing::Banned, Standing::Removed]);
    room.decide(&owner, Admit(banned)).unwrap();
    assert_eq!(room.standing(banned), Standing::Admitted);
}

#[test]
fn a_co_host_who_fills_its_allowance_can_still_be_dismissed() {
    let [owner, co_host] = identities();
    let mut room = Room::new(&owner);
    room.decide(&owner, Appoint(co_host.fingerprint())).unwrap();
    let admit = |key| Entry::sign(&co_host, &room.authority.room, Admit(Fingerprint(key)), 1).to_wire();
    let flood: Vec<_> = (0..=MAX_CO_HOST_DECISIONS as u128).map(admit).collect();
    assert_eq!(room.authority.merge(&flood).len(), MAX_CO_HOST_DECISIONS);

    room.decide(&owner, Ban(co_host.fingerprint())).unwrap();
    assert_eq!(room.standing(co_host.fingerprint()), Standing::Banned);
    room.decide(&owner, Admit(Fingerprint(u128::MAX))).unwrap();
}
