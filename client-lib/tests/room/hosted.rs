//! A hosted room over real sockets. The simulation in `src/membership` covers the rules.

use crate::*;

#[tokio::test]
async fn a_guest_is_admitted_removed_and_admitted_again() {
    let (_relay, server) = start_relay().await;
    let (owner, plain) = (Profile::throwaway(None).unwrap(), Secret::new(SECRET).unwrap());
    let hosted = Options::new(server.clone(), plain.hosted_by(owner.fingerprint()));
    let mut host = Client::with(hosted.clone().profile(owner)).await;
    assert!(matches!(host.next().await, Event::Access(access) if access.host));
    host.room.provide_file("agenda", 2).await.unwrap();

    // Without the ending, the secret opens another room.
    let elsewhere = Client::join(&server, "Studio").await;
    let mut guest = Client::with(hosted.username("Phone")).await;
    assert!(matches!(guest.next().await, Event::Access(access) if access.standing == Standing::Waiting));
    let Event::Knocked(knocker) = host.next().await else { panic!("expected a knock") };
    let key = knocker.fingerprint.unwrap();
    assert_eq!((host.room.chat("unheard").await, elsewhere.room.chat("unheard").await), (Ok(0), Ok(0)));
    assert_eq!(guest.room.chat("unheard").await, Err(Error::NotAllowed));
    assert_eq!(guest.room.decide(Decision::Admit(key)).await, Err(Error::NotAllowed));

    for _ in 0..2 {
        host.room.decide(Decision::Admit(key)).await.unwrap();
        let file = guest.provided().await;
        assert_eq!(
            tokio::join!(host.upload(b"hi"), download(&guest.room, &file)),
            (Ok(Delivery::Saved), Ok(b"hi".into()))
        );

        host.room.decide(Decision::Remove(key)).await.unwrap();
        assert!(matches!(guest.next().await, Event::Access(access) if access.standing == Standing::Removed));
        assert!(matches!(guest.next().await, Event::Left(_)));
        assert_eq!(guest.room.request_file(&file).await.unwrap_err(), Error::Unavailable);
    }
}
