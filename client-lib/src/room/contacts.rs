//! Turns what the membership knows of each member into contacts that come and go, and into events.

use std::collections::{HashMap, VecDeque};
use std::time::Instant;

use tokio::sync::mpsc;

use super::contact::{Contact, Route};
use crate::limits::{INTRODUCTION_TIME, READY_TIMEOUT};
use crate::membership::{Announced, Presence, View};
use crate::peer::{self, Carried, Carrier, Features, Peer};
use crate::transport::{self, Pair};
use crate::{Access, Event, Member, MemberId, Profile, Resource, ResourceId};

pub struct Contacts {
    own_id: MemberId,
    guarded: bool,
    is_host: bool,
    profile: Profile,
    context: peer::Context,
    transports: transport::Context,
    carried: mpsc::Sender<(MemberId, Carried)>,
    linked: HashMap<MemberId, Contact>,
    /// Everyone else, with the presence that they had last.
    others: HashMap<MemberId, (Member, Presence)>,
}

impl Contacts {
    pub fn new(
        own_id: MemberId,
        guarded: bool,
        profile: Profile,
        context: peer::Context,
        transports: transport::Context,
        carried: mpsc::Sender<(MemberId, Carried)>,
    ) -> Self {
        Self {
            own_id,
            guarded,
            is_host: false,
            profile,
            context,
            transports,
            carried,
            linked: HashMap::new(),
            others: HashMap::new(),
        }
    }

    pub fn get(&mut self, id: MemberId) -> Option<&mut Contact> {
        self.linked.get_mut(&id)
    }

    pub fn ids(&self) -> Vec<MemberId> {
        self.linked.keys().copied().collect()
    }

    /// When each member will have said what it provides, unless it says so sooner; none if all have.
    pub fn introductions_due(&self) -> Option<Instant> {
        let due = |contact: &Contact| match &contact.pair {
            Some(pair) => (!pair.is_agreed()).then_some(contact.since + READY_TIMEOUT),
            None => Some(contact.since + INTRODUCTION_TIME),
        };
        self.linked.values().filter_map(due).max().filter(|due| *due > Instant::now())
    }

    pub fn stop_requests(&mut self, id: &ResourceId) {
        self.linked.values_mut().for_each(|contact| contact.resources.request_stopped(id));
    }

    /// The same offer from the same key, on its newest link: the relay may not have noticed yet that an older one is dead.
    pub fn route_again(&self, old: &Resource) -> Option<Route> {
        let same_key = self.linked.values().filter(|contact| contact.member.fingerprint == old.provider.fingerprint);
        let offers = same_key.flat_map(|contact| Some((contact, contact.resources.find_like(old)?)));
        let (contact, id) = offers.max_by_key(|(contact, _)| contact.since)?;
        contact.route(id)
    }

    pub fn seen(&mut self, id: MemberId, view: View, events: &mut VecDeque<Event>) {
        let View { presence, name, vouched, fingerprint, access, stalled, announced } = view;
        let (trust, name_conflict) = self.profile.judge(fingerprint, &name);
        let member = Member { id, name, vouched, fingerprint, trust, name_conflict, access, stalled };
        let before = self.others.remove(&id).map(|(_, presence)| presence);
        if presence == Presence::Linked {
            return self.link(member, announced, events);
        }

        if let Some(contact) = self.linked.remove(&id) {
            events.push_back(Event::Left(member.clone()));
            // A guest must not be able to keep a transfer out of the hosts' reach by leaving.
            if presence != Presence::Gone || self.guarded {
                contact.cut();
            }
        }
        match presence {
            Presence::Gone => return,
            _ if before == Some(presence) => {}
            Presence::Knocking if self.is_host => events.push_back(Event::Knocked(member.clone())),
            Presence::Blocked(obstacle) => events.push_back(Event::Blocked { member: member.clone(), obstacle }),
            _ => {}
        }
        self.others.insert(id, (member, presence));
    }

    pub fn own_access_changed(&mut self, access: Access, events: &mut VecDeque<Event>) {
        if !access.may_present {
            self.linked.values_mut().for_each(|contact| contact.resources.stop_all_requests());
        }
        if !std::mem::replace(&mut self.is_host, access.host) && access.host {
            let lobby = self.others.values().filter(|(_, presence)| *presence == Presence::Knocking);
            events.extend(lobby.map(|(member, _)| Event::Knocked(member.clone())));
        }
    }

    /// Running transfers go on, except where we would have to hear of a removal.
    pub fn relay_lost(&mut self, events: &mut VecDeque<Event>) {
        for contact in self.linked.values_mut() {
            events.push_back(Event::Left(contact.member.clone()));
            contact.pair.iter_mut().for_each(Pair::relay_lost);
        }
        if self.guarded {
            self.cut_all();
        }
    }

    pub fn cut_all(&mut self) {
        self.linked.drain().for_each(|(_, contact)| contact.cut());
    }

    fn link(&mut self, member: Member, announced: Announced, events: &mut VecDeque<Event>) {
        let (id, leads, sealed) = (member.id, self.own_id > member.id, member.fingerprint.is_some());
        let contact = self.linked.entry(id).or_insert_with(|| {
            events.push_back(Event::Joined(member.clone()));
            let peer = Peer::spawn(id, &self.context);
            let carrier = sealed.then(|| Carrier::spawn(peer.handle(), leads, self.carried.clone()));
            let pair = (sealed && announced.streams).then(|| Pair::new(&peer, leads, &self.transports));
            let pair = pair.and_then(|pair| pair.map_err(|error| events.push_back(Event::Warning(error))).ok());
            let since = Instant::now();
            Contact { member: member.clone(), since, peer, carrier, pair, resources: Default::default() }
        });
        let Announced { tiebreak, receipt, burst, .. } = announced;
        contact.peer.set_features(Features { yields: tiebreak && leads, receipt, burst, sealed });
        if !member.access.may_present {
            events.extend(contact.resources.forbid().into_iter().map(Event::Withdrawn));
        }
        if std::mem::replace(&mut contact.member, member.clone()) != member {
            events.push_back(Event::Changed(member));
        }
    }
}
