//! A group's history, as its members hand it on.

use conclave_protocol::group::{GroupNews, GroupState, Post};
use conclave_protocol::limits::MAX_HISTORY_POSTS;
use conclave_protocol::{MemberId, Message};

use super::force;
use super::group::{Group, OBSERVER, OPERATOR, PRESENTER};
use super::network::Faults;
use crate::membership::Output;

impl Group {
    fn say(&mut self, id: MemberId, text: &str) {
        let now = self.network.now;
        self.network.node(id).membership.say(text.into(), now).unwrap();
        self.network.run(100);
    }

    /// What that member has been shown as earlier since the last call.
    fn history(&mut self, id: MemberId) -> Vec<String> {
        let posts = |output| if let Output::History(posts) = output { posts } else { Vec::new() };
        self.outputs(id).into_iter().flat_map(posts).map(|post| post.wire().text.clone()).collect()
    }

    fn heard(&self, id: MemberId) -> Vec<&str> {
        self.network.nodes[&id].heard.iter().map(|(.., text)| &**text).collect()
    }

    /// Lets in a newcomer whose `recall` gets no answer from `witness`.
    fn enter_unanswered(&mut self, witness: MemberId) -> MemberId {
        let (newcomer, now) = (self.arrive(9, OBSERVER), self.network.now);
        self.network.node(witness).membership.seats.get_mut(&newcomer).unwrap().answered = Some(now);
        self.network.run(1000);
        newcomer
    }
}

#[test]
fn a_newcomer_gets_each_post_once_and_in_order_though_its_author_has_left() {
    let mut group = Group::new(0, Faults::default());
    let [author, first, _] = [1, 2, 3].map(|key| group.enter(key, PRESENTER));
    let long = "x".repeat(4097);
    ["one", &long, "two"].into_iter().for_each(|text| group.say(author, text));
    group.say(first, "three");
    assert_eq!(group.heard(first), ["one", &long, "two"]);
    group.leave(author);
    let late = group.enter(4, OBSERVER);
    assert_eq!(group.history(late), ["one", "two", "three"]);
    assert!(group.history(first).is_empty() && group.heard(late).is_empty());
}

#[test]
fn old_and_cleared_posts_are_not_handed_on_and_only_the_latest_are_kept() {
    let mut group = Group::new(0, Faults::default());
    let author = group.enter(1, PRESENTER);
    group.say(author, "old");
    group.network.run(200_000);
    group.say(author, "young");
    group.network.run(101_000);
    let late = group.enter(2, OBSERVER);
    assert_eq!(group.history(late), ["young"]);

    group.state.epoch += 1;
    group.tell_all(&GroupNews::State(group.state.clone()));
    let later = group.enter(3, OBSERVER);
    assert!(group.history(later).is_empty());

    // All in the same millisecond.
    let texts: Vec<_> = (0..=MAX_HISTORY_POSTS).map(|number| group.sign(author, &number.to_string()).text).collect();
    let last = group.enter(4, OBSERVER);
    assert_eq!(group.history(last), texts[1..]);
}

#[test]
fn a_witness_cannot_forge_alter_revive_or_repeat_a_post() {
    let mut group = Group::new(0, Faults::default());
    let [witness, author, silenced] = [1, 2, 3].map(|key| group.enter(key, PRESENTER));
    let cleared = group.sign(author, "cleared");
    group.state = GroupState { epoch: 1, ..group.state };
    group.tell_all(&GroupNews::State(group.state.clone()));
    let old = group.sign(author, "old");
    group.network.run(301_000);
    let (sound, own, unwanted) = (group.sign(author, "sound"), group.sign(witness, "own"), group.sign(silenced, "no"));
    group.leave(author);
    let news = group.with_rights(silenced, OBSERVER);
    group.tell_all(&news);

    let altered = Post { text: "altered".into(), ..sound.clone() };
    let under_another_name = Post { name: sound.name.clone(), badge: sound.badge.clone(), ..own };
    let revived = Post { epoch: 1, time: sound.time + 1, ..cleared.clone() };
    let posts = vec![cleared, revived, old, altered, under_another_name, unwanted, sound.clone(), sound];
    let newcomer = group.enter_unanswered(witness);
    force(&mut group.network, witness, &Message::History(posts));
    assert_eq!(group.history(newcomer), ["sound"]);

    let unasked = group.sign(witness, "unasked");
    force(&mut group.network, witness, &Message::History(vec![unasked]));
    assert!(group.history(newcomer).is_empty());
}

#[test]
fn a_live_post_is_shown_once_and_only_from_its_author() {
    let mut group = Group::new(0, Faults::default());
    let [listener, author, other] = [1, 2, 3].map(|key| group.enter(key, PRESENTER));
    let [post, theirs] = ["sound", "passed on"].map(|text| group.sign(author, text));
    let unsound = Post { text: "unsound".into(), time: 1, ..post.clone() };
    for (sender, post) in [(other, theirs), (author, post.clone()), (author, post), (author, unsound)] {
        force(&mut group.network, sender, &Message::Post(Box::new(post)));
        group.network.run(100);
    }
    assert_eq!(group.heard(listener), ["sound", "unsound"]);
    [author, other].into_iter().for_each(|id| group.leave(id));
    let late = group.enter(4, OBSERVER);
    assert_eq!(group.history(late), ["sound"]);
}

#[test]
fn the_oldest_members_and_operators_are_asked_and_answer_once_in_ten_seconds() {
    let mut group = Group::new(0, Faults::default());
    let roles = [PRESENTER, OPERATOR, PRESENTER, PRESENTER, OPERATOR, OPERATOR, OPERATOR];
    let members: Vec<_> = roles.into_iter().zip(1..).map(|(rights, key)| group.enter(key, rights)).collect();
    members.iter().zip(1..).for_each(|(id, number)| _ = group.sign(*id, &format!("{number}")));
    let late = group.enter(9, OBSERVER);
    let mut asked = group.history(late);
    asked.sort();
    assert_eq!(asked, ["1", "2", "3", "5", "6"]);
    let asked_newcomer = group.network.nodes[&late].membership.seats.values().any(|seat| seat.answered.is_some());
    assert!(!asked_newcomer && group.network.nodes[&members[1]].membership.seats[&members[0]].answered.is_none());

    group.network.run(10_000);
    group.network.node(late).spy = Some(Vec::new());
    (0..3).for_each(|_| force(&mut group.network, late, &Message::Recall(0)));
    group.network.run(1000);
    assert_eq!(group.network.nodes[&late].spy.as_ref().unwrap().len(), members.len());
}

#[test]
fn a_witness_that_does_not_answer_holds_up_a_newcomer_only_briefly() {
    let mut group = Group::new(0, Faults::default());
    let witness = group.enter(1, PRESENTER);
    let newcomer = group.enter_unanswered(witness);
    assert!(!group.network.nodes[&newcomer].membership.is_settled());
    group.network.run(3000);
    assert!(group.network.nodes[&newcomer].membership.is_settled());
}
