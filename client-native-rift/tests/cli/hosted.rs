//! rift as a guest in a hosted room.

use conclave_client::{Decision, Fingerprint, Profile};

use crate::*;

struct Host {
    room: Room,
    events: Events,
}

/// Makes the world's room a hosted one, and enters it as its owner.
async fn host(world: &mut World) -> Host {
    let profile = Profile::throwaway(None).unwrap();
    let secret = Secret::new("hunter2").unwrap().hosted_by(profile.fingerprint());
    world.secret = secret.reveal().into();
    let (room, events) = Room::join(Options::new(world.url.parse().unwrap(), secret).profile(profile)).await.unwrap();
    Host { room, events }
}

impl Host {
    async fn answer_knock(&mut self, decision: fn(Fingerprint) -> Decision) -> Fingerprint {
        loop {
            if let Event::Knocked(member) = soon(self.events.next()).await.unwrap() {
                self.decide(decision(member.fingerprint.unwrap())).await;
                return member.fingerprint.unwrap();
            }
        }
    }

    async fn decide(&self, decision: Decision) {
        self.room.decide(decision).await.unwrap();
    }
}

#[tokio::test]
async fn a_guest_waits_and_says_why_it_is_put_out() {
    let mut world = World::new().await;
    let mut host = host(&mut world).await;
    let mut guest = world.on("Phone", &["chat"]);
    guest.says("Waiting for a host").await;
    let key = host.answer_knock(Decision::Refuse).await;
    guest.fails_with("refused").await;

    for (decision, reason) in [(Decision::Remove(key), "removed"), (Decision::Ban(key), "banned")] {
        let mut guest = world.on("Phone", &["chat"]);
        host.answer_knock(Decision::Admit).await;
        guest.says("is here").await;
        host.decide(decision).await;
        guest.fails_with(reason).await;
    }
    world.on("Phone", &["chat", "again"]).fails_with("banned").await;
    host.decide(Decision::Lock).await;
    world.on("Laptop", &["chat", "hello"]).fails_with("locked").await;
    host.decide(Decision::Admit(key)).await;
    world.on("Phone", &["chat", "back"]).exits(0).await;
}

#[tokio::test]
async fn guests_enforce_stored_decisions_with_the_host_gone() {
    let mut world = World::new().await;
    let mut host = host(&mut world).await;
    let mut guests = Vec::new();
    for name in ["Studio", "Laptop", "Phone"] {
        let mut guest = world.on(name, &["chat"]);
        host.answer_knock(Decision::Admit).await;
        guest.says("is here").await;
        // The host's chat reaches a guest only once the host has seen it come in too.
        while !matches!(soon(host.events.next()).await.unwrap(), Event::Joined(_)) {}
        guests.push(guest);
    }
    // Studio is away when it is banned, and so comes back with its admission.
    guests.remove(0).signal("KILL").await;
    host.decide(Decision::Ban(world.fingerprint("Studio").await.parse().unwrap())).await;
    host.room.chat("decided").await.unwrap();
    for mut guest in guests {
        guest.line().await;
        drop(guest.process.stdin.take());
        guest.exits(0).await;
    }
    host.room.leave().await;

    fs::write(world.path("f"), "x").unwrap();
    let mut sender = world.on("Laptop", &["send", "../f"]);
    sender.says("Offering").await;
    world.on("Studio", &["receive", "stolen"]).fails_with("banned").await;
    world.on("Phone", &["receive"]).exits(0).await;
    sender.exits(0).await;
    assert_eq!(world.listing("in"), ["f"]);
}

#[tokio::test]
async fn decisions_end_a_running_transfer() {
    let mut world = World::new().await;
    let host = host(&mut world).await;
    drop(host.events);
    host.room.decide(Decision::OpenDoor).await.unwrap();
    let [sender_key, receiver_key] =
        [world.fingerprint("Laptop").await, world.fingerprint("Phone").await].map(|key| key.parse().unwrap());
    world.endless_file("huge");
    let mut sender = world.on("Laptop", &["send", "../huge"]);

    let receiver = world.on("Phone", &["receive"]);
    world.download_grows("huge").await;
    host.room.decide(Decision::Remove(receiver_key)).await.unwrap();
    receiver.fails_with("removed").await;
    sender.says("Not sent to Phone").await;

    let receiver = world.on("Studio", &["receive", "--wait", "0", "other"]);
    sender.says("Sending to Studio").await;
    host.room.decide(Decision::DenyPresent(sender_key)).await.unwrap();
    sender.fails_with("withdrew our right").await;
    receiver.exits_with(3, "was not received").await;
    assert!(!world.path("in/other").exists());

    host.room.decide(Decision::DenyChat(sender_key)).await.unwrap();
    world.on("Laptop", &["chat", "hello"]).fails_with("do not allow").await;
}
