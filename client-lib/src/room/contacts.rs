//! Turns what the membership knows of each member into contacts that come and go, and into events.

use std::collections::{HashMap, VecDeque};

use tokio::sync::mpsc;

use super::contact::Contact;
use crate::membership::{Presence, View};
use crate::peer::{self, Carried, Carrier, Features, Peer};
use crate::{Access, Event, Member, MemberId, Profile};

pub struct Contacts {
    own_id: MemberId,
    hosted: bool,
    is_host: bool,
    profile: Profile,
    context: peer::Context,
    carried: mpsc::Sender<(MemberId, Carried)>,
    linked: HashMap<MemberId, Contact>,
    /// Everyone else, with the presence that they had last.
    others: HashMap<MemberId, (Member, Presence)>,
}

impl Contacts {
    pub fn new(
        own_id: MemberId,
        hosted: bool,
        profile: Profile,
        context: peer::Context,
        carried: mpsc::Sender<(MemberId, Carried)>,
    ) -> Self {
        Self {
            own_id,
            hosted,
            is_host: false,
            profile,
            context,
            carried,
            linked: HashMap::new(),
            others: HashMap::new(),
        }
    }

    pub fn get(&mut self, id: MemberId) -> Option<&mut Contact> {
        self.linked.get_mut(&id)
    }

    pub fn seen(&mut self, id: MemberId, view: View, events: &mut VecDeque<Event>) {
        let View { presence, name, fingerprint, access, stalled, tiebreak, receipt, burst } = view;
        let (trust, name_conflict) = self.profile.judge(fingerprint, &name);
        let member = Member { id, name, fingerprint, trust, name_conflict, access, stalled };
        let before = self.others.remove(&id).map(|(_, presence)| presence);
        if presence == Presence::Linked {
            return self.link(member, Features { yields: tiebreak && id < self.own_id, receipt, burst }, events);
        }

        if let Some(contact) = self.linked.remove(&id) {
            events.push_back(Event::Left(member.clone()));
            // A guest must not be able to keep a transfer out of the hosts' reach by leaving.
            if presence != Presence::Gone || self.hosted {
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
    pub fn relay_lost(&mut self) {
        if self.hosted {
            self.linked.drain().for_each(|(_, contact)| contact.cut());
        }
    }

    fn link(&mut self, member: Member, features: Features, events: &mut VecDeque<Event>) {
        let id = member.id;
        let contact = self.linked.entry(id).or_insert_with(|| {
            events.push_back(Event::Joined(member.clone()));
            let peer = Peer::spawn(id, &self.context);
            let carrier =
                member.fingerprint.map(|_| Carrier::spawn(peer.handle(), self.own_id > id, self.carried.clone()));
            Contact { member: member.clone(), peer, carrier, resources: Default::default() }
        });
        contact.peer.set_features(features);
        if !member.access.may_present {
            events.extend(contact.resources.revoke().into_iter().map(Event::Withdrawn));
        }
        if std::mem::replace(&mut contact.member, member.clone()) != member {
            events.push_back(Event::Changed(member));
        }
    }
}
