//! Groups: the test plays the server, whose news reaches each member at another time.

use conclave_protocol::group::{Attestation, Badge, GroupNews, GroupState, Post, Rights};
use conclave_protocol::{Chat, MemberId, Message, Resource, ResourceKind};

use super::network::{Faults, Network, identity};
use super::{AGES, HOSTILE, SEEDS, converse, force, heard_and_said, pairs};
use crate::group::{Visit, badge_statement};
use crate::membership::{Output, Policy, Presence, Rule};
use crate::{Event, Obstacle};

pub const OBSERVER: Rights =
    Rights { op: false, present: false, message: false, caption: false, token: false, record: false, admin: false };
pub const PRESENTER: Rights = Rights { present: true, message: true, ..OBSERVER };
pub const OPERATOR: Rights = Rights { op: true, caption: true, ..PRESENTER };

/// The server's time when a test starts.
const START: u64 = 1_800_000_000_000;

/// The number of the server's key.
const SERVER: u8 = 200;

pub struct Group {
    pub network: Network,
    pub state: GroupState,
    attestations: Vec<Attestation>,
}

impl Group {
    pub fn new(seed: u64, faults: Faults) -> Self {
        let signers = vec![identity(SERVER).sign(b"").to_base64().0];
        let state = GroupState { signers, history_seconds: 300, ..Default::default() };
        Self { network: Network::new(seed, faults, None), state, attestations: Vec::new() }
    }

    /// Takes a place on the relay, of which nobody has heard from the server yet.
    fn connect(&mut self, key: u8, rights: Rights) -> (MemberId, Attestation) {
        let visit = Visit::new("choir".parse().unwrap(), self.network.keys.hash.clone(), Default::default());
        let id = self.network.join_under(Rule::Group(Box::new(visit)), identity(key), Policy::default());
        let (visit, name, key) = (format!("visit {id}"), format!("device {key}"), identity(key).fingerprint());
        self.tell(id, GroupNews::Entered { visit: visit.clone() });
        self.tell(id, GroupNews::State(self.state.clone()));
        let time = START + self.network.millis();
        let statement = badge_statement(&"choir".parse().unwrap(), key, &name, true, time);
        let (signer, signature) = identity(SERVER).sign(&statement).to_base64();
        let badge = rights.message.then_some(Badge { time, signer, signature });
        self.tell(id, GroupNews::Pass { pass: String::new(), now: time, badge });
        let (key, since) = (key.to_string(), time);
        (id, Attestation { visit, id: Some(id), key, name, vouched: true, rights, senior: false, since })
    }

    pub fn enter(&mut self, key: u8, rights: Rights) -> MemberId {
        let id = self.arrive(key, rights);
        self.network.run(1000);
        id
    }

    /// Everyone hears from the server, but the members have yet to hear from each other.
    pub fn arrive(&mut self, key: u8, rights: Rights) -> MemberId {
        let (id, attestation) = self.connect(key, rights);
        self.tell_all(&GroupNews::Attested(attestation.clone()));
        self.attestations.clone().into_iter().for_each(|other| self.tell(id, GroupNews::Attested(other)));
        self.attestations.push(attestation);
        id
    }

    pub fn leave(&mut self, id: MemberId) {
        self.network.leave(id);
        self.attestations.retain(|attestation| attestation.id != Some(id));
        self.tell_all(&GroupNews::Departed { visit: format!("visit {id}") });
    }

    /// The news that changes a member's rights.
    pub fn with_rights(&mut self, id: MemberId, rights: Rights) -> GroupNews {
        let attestation = self.attestations.iter_mut().find(|attestation| attestation.id == Some(id)).unwrap();
        attestation.rights = rights;
        GroupNews::Attested(attestation.clone())
    }

    pub fn tell(&mut self, id: MemberId, news: GroupNews) {
        let now = self.network.now;
        self.network.node(id).membership.hear_group(news, now);
    }

    pub fn tell_all(&mut self, news: &GroupNews) {
        self.network.nodes.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.tell(id, news.clone()));
    }

    /// A post that is signed and kept, but not sent.
    pub fn sign(&mut self, id: MemberId, text: &str) -> Post {
        let (now, membership) = (self.network.now, &mut self.network.node(id).membership);
        let Rule::Group(visit) = &mut membership.rule else { unreachable!() };
        let Message::Post(post) = visit.say(&membership.local.identity, text.into(), now) else { panic!("no post") };
        *post
    }

    /// All that a member's membership has put out since the last call, apart from chat and views.
    pub fn outputs(&mut self, id: MemberId) -> Vec<Output> {
        self.network.run(1000);
        std::mem::take(&mut self.network.node(id).other)
    }
}

fn provide() -> Message {
    let (id, kind) = (String::from("file").try_into().unwrap(), ResourceKind::File);
    Message::Provide(Resource { id, kind, track_kind: None, label: None, size: None, shape: None })
}

#[test]
fn attestations_in_any_order_link_everyone_under_the_attested_names_and_nobody_sooner() {
    for seed in 0..SEEDS / 2 {
        let mut group = Group::new(seed, HOSTILE);
        // Two of them share a key, as two tabs do.
        let members = [1, 2, 2, 3].map(|key| group.connect(key, PRESENTER));
        let mut due: Vec<_> =
            members.iter().flat_map(|(to, _)| members.iter().map(move |about| (*to, about))).collect();
        group.network.rng.shuffle(&mut due);
        while let Some((to, (_, attestation))) = due.pop() {
            group.tell(to, GroupNews::Attested(attestation.clone()));
            converse(&mut group.network, 2);
            for (a, b) in pairs(&group.network) {
                let is_due = due.iter().any(|(to, (about, _))| [a, b].contains(to) && [a, b].contains(about));
                assert!(!is_due || group.network.presence(a, b) != Presence::Linked, "seed {seed}");
            }
        }
        group.network.run(AGES);
        for (a, b) in pairs(&group.network) {
            let (view, attested) = (&group.network.nodes[&a].views[&b], members.iter().find(|(id, _)| *id == b));
            assert_eq!((view.presence, &view.name), (Presence::Linked, &attested.unwrap().1.name), "seed {seed}");
            let (heard, said) = heard_and_said(&group.network, a, b);
            assert_eq!(heard, said, "seed {seed}");
        }
        assert!(group.network.nodes.values().all(|node| node.membership.is_settled()), "seed {seed}");
    }
}

#[test]
fn the_secret_without_the_right_attestation_gets_and_gives_nothing() {
    let mut group = Group::new(0, Faults::default());
    let [honest, other, kicked] = [1, 2, 3].map(|key| group.enter(key, OPERATOR));
    let (unattested, _) = group.connect(4, OPERATOR);
    let (wrong_key, mut attestation) = group.connect(5, OPERATOR);
    attestation.key = identity(6).fingerprint().to_string();
    group.tell_all(&GroupNews::Attested(attestation));
    // It has the key of a member who is attested, but under another id.
    let (wrong_id, _) = group.connect(2, OPERATOR);
    group.tell_all(&GroupNews::Departed { visit: format!("visit {kicked}") });
    group.network.run(1000);
    group.outputs(honest);

    let forced = [Message::Gate(true), Message::Chat(Chat::Text("hello".into())), Message::Recall(0), provide()];
    let outsiders = [unattested, wrong_key, wrong_id, kicked];
    for outsider in outsiders {
        group.network.node(outsider).spy = Some(Vec::new());
        forced.iter().for_each(|message| force(&mut group.network, outsider, message));
    }
    group.network.run(1000);
    let now = group.network.now;
    assert_eq!(group.network.node(honest).membership.say("for members".into(), now), Ok(1));
    assert!(group.outputs(honest).is_empty() && group.network.nodes[&honest].heard.is_empty());
    assert_eq!(group.network.nodes[&other].heard.len(), 1);
    for outsider in outsiders {
        let log = group.network.nodes[&outsider].spy.as_ref().unwrap();
        assert!(log.iter().all(|message| forced.contains(message)), "{log:?}");
        assert_eq!(group.network.presence(honest, outsider), Presence::Pending);
    }
    assert_eq!(group.network.nodes[&honest].views[&kicked].name, "device 3");
}

#[test]
fn a_base_client_is_not_admitted_even_if_it_is_attested() {
    let mut group = Group::new(0, Faults::default());
    let honest = group.enter(1, PRESENTER);
    let (base, attestation) = group.connect(2, PRESENTER);
    group.tell_all(&GroupNews::Attested(attestation));
    let (now, identify) = (group.network.now, Message::Identify { username: "base".into(), features: vec![] });
    group.network.node(honest).membership.hear(base, identify, now);
    group.network.run(1000);
    assert_eq!(group.network.presence(honest, base), Presence::Blocked(Obstacle::NotSealed));
}

#[test]
fn a_member_that_ignores_its_rights_is_heard_only_within_them() {
    let text = || Chat::Text("text".into());
    for rights in [
        OBSERVER,
        Rights { message: true, ..OBSERVER },
        Rights { present: true, ..OBSERVER },
        Rights { caption: true, ..OBSERVER },
        Rights { op: true, ..OBSERVER },
    ] {
        let mut group = Group::new(0, Faults::default());
        let [honest, member] = [1, 2].map(|key| group.enter(key, PRESENTER));
        let post = Box::new(group.sign(member, "text"));
        let news = group.with_rights(member, rights);
        group.tell(honest, news);
        for (message, is_allowed) in [
            (Message::Chat(text()), rights.message),
            (Message::PrivateChat(text()), rights.message),
            (Message::Post(post), rights.message),
            (provide(), rights.present),
            (Message::Preview { id: String::from("file").try_into().unwrap(), data: String::new() }, rights.present),
            (Message::Caption("text".into()), rights.caption),
            (Message::Warning("text".into()), rights.op),
            (Message::Decisions(Vec::new()), false),
            (Message::Knock(1), false),
        ] {
            group.outputs(honest);
            force(&mut group.network, member, &message);
            let heard = group.outputs(honest).len() + group.network.node(honest).heard.drain(..).count();
            assert_eq!(heard, usize::from(is_allowed), "{rights:?} {message:?}");
        }
        force(&mut group.network, member, &Message::Identify { username: "device 1".into(), features: vec![] });
        group.network.run(1000);
        assert_eq!(group.network.nodes[&honest].views[&member].name, "device 2");
    }
}

#[test]
fn a_member_that_hears_of_a_right_late_asks_what_it_missed() {
    let mut group = Group::new(0, Faults::default());
    let [listener, speaker] = [1, 2].map(|key| group.enter(key, OBSERVER));
    let granted = group.with_rights(speaker, PRESENTER);
    group.tell(speaker, granted.clone());
    group.outputs(listener);
    let now = group.network.now;
    assert_eq!(group.network.node(speaker).membership.send_to_all(&provide(), now), Ok(1));
    assert!(group.outputs(listener).is_empty());

    group.outputs(speaker);
    group.tell(listener, granted);
    assert!(matches!(group.outputs(speaker)[..], [Output::Greet(id)] if id == listener));
}

#[test]
fn a_mute_reaches_those_it_names_and_no_operator() {
    let mut group = Group::new(0, Faults::default());
    let [own, other, operator] = [(1, PRESENTER), (2, PRESENTER), (3, OPERATOR)].map(|(k, r)| group.enter(k, r));
    for (named, muted) in
        [(Some(own), vec![own]), (Some(other), vec![other]), (Some(operator), vec![]), (None, vec![other, own])]
    {
        group.outputs(own);
        group.tell(own, GroupNews::Muted { visit: named.map(|id| format!("visit {id}")) });
        let whom = |output| match output {
            Output::Muted(id) => id,
            Output::Silenced => own,
            other => panic!("{other:?}"),
        };
        assert_eq!(group.outputs(own).into_iter().map(whom).collect::<Vec<_>>(), muted);
    }
}

#[test]
fn our_access_comes_first_and_the_welcome_only_once() {
    let mut group = Group::new(0, Faults::default());
    group.state =
        GroupState { welcome: Some("Hello".into()), elsewhere: 2, codecs: vec!["opus".into()], ..group.state };
    let own = group.enter(1, PRESENTER);
    let outputs = group.outputs(own);
    let [Output::Access(_), Output::Terms(terms), Output::Events(events)] = &outputs[..] else { panic!("{outputs:?}") };
    assert!(matches!(events[..], [Event::Welcome(_), Event::Elsewhere(2)]));
    let kinds = [None, Some(crate::TrackKind::Audio), Some(crate::TrackKind::Video)];
    assert_eq!(kinds.map(|kind| terms.may_provide(kind)), [Ok(()), Ok(()), Err(crate::Error::CodecNotAllowed("vp8"))]);

    group.tell(own, GroupNews::State(GroupState { epoch: 1, ..group.state.clone() }));
    assert!(matches!(&group.outputs(own)[..], [Output::Events(events)] if matches!(events[..], [Event::Cleared])));
}
