//! What depends on time, with a clock that the test sets.

use std::sync::Mutex;

use conclave_protocol::group::{Failure, Order, Outcome};

use super::*;
use crate::cluster::Tidings;
use crate::groups::file::{Definition, Object};
use crate::groups::ticket::Applicant;

struct Node {
    hall: Hall,
    now: u64,
    sent: Arc<Mutex<Vec<bytes::Bytes>>>,
}

struct Member {
    stay: Stay,
    key: String,
    heard: Arc<Mutex<Vec<GroupNews>>>,
}

fn choir() -> GroupName {
    "choir".parse().unwrap()
}

impl Node {
    /// It has been up for a while.
    fn new(settings: &str) -> Self {
        let text = format!(r#"{{"op": [{{"username": "Studio"}}], "presenter": [{{}}], {settings}}}"#);
        let definition = Arc::new(Definition::read(&Object::parse(&text).unwrap()).unwrap());
        let mut node = Self { hall: Hall::new(0), now: AWAY_TIME, sent: Arc::default() };
        node.hall.set_folder(Arc::new(Folder { files: [(choir(), Ok(definition))].into(), ..Folder::default() }), 0);
        node.hall.take_stored(Ok(Vec::new()), 0);
        node.hall.ensure_key(0);
        let sent = node.sent.clone();
        node.hall.set_outlet(Box::new(move |_, bulletin| sent.lock().unwrap().push(bulletin)));
        node
    }

    fn restart(&mut self) {
        let mut hall = Hall::new(self.now);
        hall.set_folder(self.hall.folder(), self.now);
        hall.take_stored(Ok(self.hall.records.all().cloned().collect()), self.now);
        self.hall = hall;
    }

    fn wait(&mut self, time: u64) {
        self.now += time;
        self.hall.tick(self.now);
    }

    fn enter(&mut self, name: &str, pass: Option<String>) -> Result<Member, GroupRefusal> {
        let group = self.hall.find(&choir())?;
        let applicant = Applicant { group: &group, key: name, now: self.now };
        let ticket = match &pass {
            Some(pass) => self.hall.ticket_for_pass(&applicant, pass)?,
            None => applicant.by_password(name.into(), &group.definition.accounts.for_name(name)[0]),
        };
        let heard = Arc::<Mutex<Vec<_>>>::default();
        let (ears, id) = (heard.clone(), 1.try_into().unwrap());
        let voice = Box::new(move |news| ears.lock().unwrap().push(news));
        let arrived = Arrived { ticket, id, room: "room".into(), voice, seats: 5 };
        Ok(Member { stay: self.hall.admit(arrived, self.now).map_err(|refusal| refusal.0)?, key: name.into(), heard })
    }

    fn come_back(&mut self, member: &Member) -> Result<Member, GroupRefusal> {
        let pass = member.last(|news| if let GroupNews::Pass { pass, .. } = news { Some(pass) } else { None });
        self.enter(&member.key, pass)
    }

    fn order(&mut self, member: &Member, order: Order) -> Outcome {
        self.hall.carry_out(&member.stay, order, self.now)
    }

    fn drop_socket(&mut self, member: &Member) {
        self.hall.part(&member.stay, false, self.now);
    }

    fn hear(&mut self, other: &Self) {
        for bulletin in std::mem::take(&mut *other.sent.lock().unwrap()) {
            self.hall.hear(Tidings::Heard(1, bulletin), self.now);
        }
    }
}

impl Member {
    fn last<T>(&self, pick: impl Fn(GroupNews) -> Option<T>) -> Option<T> {
        self.heard.lock().unwrap().iter().rev().cloned().find_map(pick)
    }

    fn refusal(&self) -> Option<GroupRefusal> {
        self.last(|news| if let GroupNews::Refused { reason, .. } = news { Some(reason) } else { None })
    }
}

#[test]
fn autokick_waits_for_an_operator_who_is_away_or_has_yet_to_return_from_a_restart() {
    let mut node = Node::new(r#""autokick": true"#);
    let (op, phone) = (node.enter("Studio", None).unwrap(), node.enter("Phone", None).unwrap());
    node.drop_socket(&op);
    node.wait(AWAY_TIME - 1);
    let op = node.come_back(&op).unwrap();
    node.wait(AWAY_TIME);
    assert_eq!(phone.refusal(), None);

    node.restart();
    let phone = node.come_back(&phone).unwrap();
    assert_eq!(node.enter("Laptop", None).err(), Some(GroupRefusal::NoOperator));
    node.wait(AWAY_TIME);
    assert_eq!(
        (phone.refusal(), node.come_back(&phone).err()),
        (Some(GroupRefusal::NoOperator), Some(GroupRefusal::NoOperator))
    );

    let (op, phone) = (node.come_back(&op).unwrap(), node.come_back(&phone).unwrap());
    node.hall.part(&op.stay, true, node.now);
    assert_eq!(phone.refusal(), Some(GroupRefusal::NoOperator));
    assert!(node.hall.gatherings.is_empty());
}

#[test]
fn autolock_locks_whenever_the_operators_are_gone_but_not_for_a_restart() {
    let mut node = Node::new(r#""autolock": true"#);
    let op = node.enter("Studio", None).unwrap();
    node.order(&op, Order::Unlock);
    node.restart();
    let op = node.come_back(&op).unwrap();
    let phone = node.enter("Phone", None).unwrap();

    node.drop_socket(&op);
    node.wait(AWAY_TIME);
    let op = node.come_back(&op).unwrap();
    assert_eq!((node.enter("Laptop", None).err(), phone.refusal()), (Some(GroupRefusal::Locked), None));

    node.order(&op, Order::Unlock);
    node.restart();
    node.enter("Studio", None).unwrap();
    assert_eq!(node.enter("Laptop", None).err(), Some(GroupRefusal::Locked));
}

#[test]
fn a_pass_is_renewed_while_its_member_is_in_and_lapses_ten_minutes_later() {
    let mut node = Node::new(r#""max-clients": 1, "expires": "1970-01-01T00:01:00Z""#);
    let phone = node.enter("Phone", None).unwrap();
    node.drop_socket(&phone);
    assert_eq!(node.enter("Laptop", None).err(), Some(GroupRefusal::Full));
    let phone = node.enter("Phone", None).unwrap();
    (0..30).for_each(|_| node.wait(120_000));
    node.drop_socket(&phone);
    node.wait(599_999);
    node.come_back(&phone).unwrap();
    node.wait(1);
    assert_eq!(node.come_back(&phone).err(), Some(GroupRefusal::BadPass));
    assert_eq!(node.enter("Phone", None).err(), Some(GroupRefusal::Expired));
}

#[test]
fn a_lost_nodes_members_are_away_and_then_gone_and_come_back_with_it() {
    let [mut one, mut two] = [(); 2].map(|()| Node::new(r#""autokick": true"#));
    let op = one.enter("Studio", None).unwrap();
    two.hear(&one);
    let phone = two.enter("Phone", None).unwrap();
    two.hall.hear(Tidings::Lost(1), two.now);
    two.wait(AWAY_TIME - 1);
    assert_eq!(phone.refusal(), None);
    two.wait(1);
    assert_eq!(phone.refusal(), Some(GroupRefusal::NoOperator));

    one.order(&op, Order::Lock { message: None });
    one.sent.lock().unwrap().clear();
    one.hall.hear(Tidings::Met(2), one.now);
    two.hear(&one);
    two.come_back(&phone).unwrap();
    assert_eq!(two.enter("Laptop", None).err(), Some(GroupRefusal::Locked));
}

#[test]
fn a_flood_of_invitations_leaves_room_for_a_ban_and_is_forgotten() {
    let mut node = Node::new(r#""unrestricted-tokens": true"#);
    let (op, phone) = (node.enter("Studio", None).unwrap(), node.enter("Phone", None).unwrap());
    let invite = || Order::Invite { username: None, seconds: None, rights: None };
    let made = (0..2000).take_while(|_| node.order(&phone, invite()) != Outcome::Failed(Failure::TooMany)).count();
    assert_eq!(made, 1000);
    assert!(matches!(node.order(&op, invite()), Outcome::Invitation(_)));
    assert_eq!(node.order(&op, Order::Ban { visit: phone.stay.visit.clone() }), Outcome::Done);
    node.wait(32 * crate::groups::DAY);
    assert_eq!(node.hall.records.count_within(&choir()), 1);
}

#[test]
fn strangers_who_come_and_go_can_hold_only_so_many_places() {
    let mut node = Node::new(r#""public": true"#);
    let mut come_and_go = |name: &usize| node.enter(&name.to_string(), None).map(|member| node.drop_socket(&member));
    assert_eq!((0..100).take_while(|name| come_and_go(name).is_ok()).count(), 10);
    node.enter("Studio", None).unwrap();
    node.wait(AWAY_TIME);
    node.enter("Phone", None).unwrap();
}
