//! `expose` and `forward`.

use std::io::ErrorKind;

use tokio::net::TcpStream;

use crate::*;

/// The two rifts, and the address that leads to `service`.
async fn tunnel(world: &World, service: &TcpListener) -> (Running, Running, String) {
    let port = service.local_addr().unwrap().port().to_string();
    let mut exposing = world.rift(&["expose", &port]);
    exposing.says("can now connect").await;
    let mut forwarding = world.rift(&["forward", &port, "--json"]);
    let address = forwarding.event("listening").await["address"].as_str().unwrap().to_owned();
    assert!(address.starts_with("127.0.0.1:"));
    (exposing, forwarding, address)
}

#[tokio::test]
async fn more_connections_than_a_pair_has_streams_each_half_close_and_get_their_own_answer() {
    let (world, service) = (World::new().await, TcpListener::bind("127.0.0.1:0").await.unwrap());
    let (_exposing, _forwarding, address) = tunnel(&world, &service).await;
    tokio::spawn(async move {
        loop {
            let mut tcp = service.accept().await.unwrap().0;
            tokio::spawn(async move {
                let mut question = Vec::new();
                tcp.read_to_end(&mut question).await.unwrap();
                tcp.write_all(&question).await.unwrap();
            });
        }
    });
    let ask = async |number: usize| {
        let (mut tcp, question, mut answer) =
            (TcpStream::connect(&address).await.unwrap(), content(number * 300), vec![]);
        tcp.write_all(&question).await.unwrap();
        tcp.shutdown().await.unwrap();
        tcp.read_to_end(&mut answer).await.unwrap();
        assert!(answer == question);
    };
    soon(futures_util::future::join_all((0..300).map(ask))).await;
}

#[tokio::test]
async fn a_connection_that_is_not_read_holds_up_only_itself_and_a_break_is_no_clean_end() {
    let (world, service) = (World::new().await, TcpListener::bind("127.0.0.1:0").await.unwrap());
    let (exposing, mut forwarding, address) = tunnel(&world, &service).await;
    let connect = async || (TcpStream::connect(&address).await.unwrap(), soon(service.accept()).await.unwrap().0);

    let (mut unread, mut flooding) = connect().await;
    let mut written = 0;
    while let Ok(length) = tokio::time::timeout(Duration::from_secs(1), flooding.write(&[7; 1 << 16])).await {
        written += length.unwrap();
        assert!(written < 64 << 20, "nothing holds it back");
    }
    let (mut near, mut far) = connect().await;
    far.write_u8(1).await.unwrap();
    assert_eq!(soon(near.read_u8()).await.unwrap(), 1);
    drop(flooding);
    assert_eq!(soon(tokio::io::copy(&mut unread, &mut tokio::io::sink())).await.unwrap(), written as u64);

    exposing.signal("KILL").await;
    assert_eq!(soon(near.read_u8()).await.unwrap_err().kind(), ErrorKind::ConnectionReset);

    // The forward finds the same device's port again.
    let _exposing = world.rift(&["expose", &service.local_addr().unwrap().port().to_string()]);
    forwarding.event("resource").await;
    drop((connect().await, service));
    let mut refused = TcpStream::connect(&address).await.unwrap();
    assert_eq!(soon(refused.read_u8()).await.unwrap_err().kind(), ErrorKind::ConnectionReset);
    forwarding.says("its port does not answer").await;
}
