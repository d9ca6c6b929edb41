//! Files between two users of the library.

use tokio::task::JoinSet;

use crate::*;

/// A provider, a receiver, and the file of `size` bytes between them.
async fn offer(server: &Server, size: usize) -> (Client, Client, Resource) {
    let (provider, mut receiver) = tokio::join!(Client::join(server, "provider"), Client::join(server, "receiver"));
    provider.room.provide_file("file", size as u64).await.unwrap();
    let file = receiver.provided().await;
    (provider, receiver, file)
}

async fn start(provider: &mut Client, receiver: &Client, file: &Resource) -> (Upload, Download) {
    let (upload, download) =
        tokio::join!(async { provider.requested().await.accept().await }, receiver.room.request_file(file));
    (upload.unwrap(), download.unwrap())
}

#[tokio::test]
async fn files_of_every_size_arrive_whole_over_one_connection() {
    let (_relay, server) = start_relay().await;
    let (mut a, mut b) = tokio::join!(Client::join(&server, "a"), Client::join(&server, "b"));
    for size in [0, 1, 32 << 10, (32 << 10) + 1, 5 << 20, 0, 7] {
        let content = content(size);
        a.room.provide_file("file", size as u64).await.unwrap();
        let file = b.provided().await;
        let (delivery, received) = tokio::join!(a.upload(&content), download(&b.room, &file));
        assert_eq!(delivery, Ok(Delivery::Saved));
        assert!(received.unwrap() == content);
        (a, b) = (b, a);
    }
}

#[tokio::test]
async fn two_members_download_from_each_other_at_once() {
    let (_relay, server) = start_relay().await;
    let (mut a, mut b, from_a) = offer(&server, 1).await;
    b.room.provide_file("file", 1).await.unwrap();
    let from_b = a.provided().await;

    let (room_a, room_b) = (a.room.clone(), b.room.clone());
    let uploads = async {
        let (asked_a, asked_b) = tokio::join!(a.requested(), b.requested());
        let send = async |request: FileRequest, byte| {
            let mut upload = request.accept().await?;
            upload.write(&[byte]).await?;
            upload.finish().await
        };
        tokio::join!(send(asked_a, 1), send(asked_b, 2))
    };
    let outcome = tokio::join!(uploads, download(&room_b, &from_a), download(&room_a, &from_b));
    assert_eq!(outcome, ((Ok(Delivery::Saved), Ok(Delivery::Saved)), Ok(vec![1]), Ok(vec![2])));
}

#[tokio::test]
async fn a_reader_that_pauses_holds_up_the_sender_and_loses_nothing() {
    let content = content(48 << 20);
    let (_relay, server) = start_relay().await;
    let (mut provider, receiver, file) = offer(&server, content.len()).await;
    let (mut upload, download) = start(&mut provider, &receiver, &file).await;

    let rest = write_until_held_up(&mut upload, &content).await;
    finish_and_compare(upload, rest, download, &content).await;
}

/// Gives what is left to write.
async fn write_until_held_up<'a>(upload: &mut Upload, mut content: &'a [u8]) -> &'a [u8] {
    loop {
        let (chunk, rest) = content.split_at_checked(32 << 10).expect("the sender was never held up");
        match tokio::time::timeout(Duration::from_secs(1), upload.write(chunk)).await {
            Ok(written) => written.unwrap(),
            Err(_) => return content,
        }
        content = rest;
    }
}

async fn finish_and_compare(mut upload: Upload, rest: &[u8], download: Download, content: &[u8]) {
    let send = async {
        upload.write(rest).await?;
        upload.finish().await
    };
    let (delivery, received) = tokio::join!(soon(send), read_all(download));
    assert_eq!(delivery, Ok(Delivery::Saved));
    assert!(received.unwrap() == content);
}

#[tokio::test]
async fn neither_side_takes_a_broken_transfer_for_complete() {
    let (_relay, server) = start_relay().await;
    let (mut provider, receiver, file) = offer(&server, 2).await;

    let (mut upload, download) = start(&mut provider, &receiver, &file).await;
    upload.write(b"a").await.unwrap();
    assert_eq!(upload.write(b"bc").await, Err(Error::WrongSize(2)));
    assert_eq!(upload.finish().await, Err(Error::WrongSize(2)));
    assert_eq!(read_all(download).await, Err(Error::Interrupted));

    // Received in full, but never stored.
    let (mut upload, mut download) = start(&mut provider, &receiver, &file).await;
    upload.write(b"ab").await.unwrap();
    let read = async move { while download.chunk().await.unwrap().is_some() {} };
    assert_eq!(tokio::join!(soon(upload.finish()), read).0, Err(Error::Interrupted));

    let (upload, download) = start(&mut provider, &receiver, &file).await;
    provider.room.leave().await;
    assert_eq!(read_all(download).await, Err(Error::Interrupted));
    drop(upload);
}

#[tokio::test]
async fn a_repeated_request_replaces_the_earlier_one() {
    let (_relay, server) = start_relay().await;
    let (mut provider, receiver, file) = offer(&server, 2).await;
    let (mut old_upload, old_download) = start(&mut provider, &receiver, &file).await;
    let (mut upload, download) = start(&mut provider, &receiver, &file).await;
    assert_eq!(old_upload.write(b"ab").await, Err(Error::Interrupted));

    drop(old_download);
    receiver.room.chat("anything that the drop sent is ahead of this").await.unwrap();
    assert!(matches!(provider.next().await, Event::Chat { .. }));
    upload.write(b"ab").await.unwrap();
    assert_eq!(tokio::join!(upload.finish(), read_all(download)), (Ok(Delivery::Saved), Ok(b"ab".into())));
}

#[tokio::test]
async fn a_transfer_outlives_the_relay() {
    let (relay, server) = start_relay().await;
    let (mut provider, receiver, file) = offer(&server, 2).await;
    let (mut upload, download) = start(&mut provider, &receiver, &file).await;
    relay.shut_down().await;
    assert!(matches!(provider.next().await, Event::Disconnected(_)));
    upload.write(b"ab").await.unwrap();
    assert_eq!(tokio::join!(upload.finish(), read_all(download)), (Ok(Delivery::Saved), Ok(b"ab".into())));
}

#[tokio::test]
async fn a_channel_opens_at_whatever_stage_the_connection_is() {
    const FILES: u64 = 300;
    let (_relay, server) = start_relay().await;
    let mut provider = Client::join(&server, "provider").await;
    for _ in 0..FILES {
        provider.room.provide_file("file", 0).await.unwrap();
    }
    let mut receiver = Client::join(&server, "receiver").await;
    let ask = async {
        let mut downloads = JoinSet::new();
        for _ in 0..FILES {
            let (room, file) = (receiver.room.clone(), receiver.provided().await);
            downloads.spawn(async move { download(&room, &file).await });
        }
        downloads.join_all().await
    };
    let answer = async {
        let mut uploads = JoinSet::new();
        for _ in 0..FILES {
            let request = provider.requested().await;
            uploads.spawn(async { request.accept().await?.finish().await });
            // Spreads the openings over the ICE, DTLS and SCTP handshakes, and over the closing of the first channels.
            tokio::time::sleep(Duration::from_micros(500)).await;
        }
        uploads.join_all().await
    };
    let (downloads, uploads) = tokio::join!(ask, answer);
    assert_eq!(downloads.into_iter().find(Result::is_err), None);
    assert_eq!(uploads.into_iter().find(Result::is_err), None);
}

#[tokio::test]
async fn cancelling_a_paused_download_leaves_the_connection_usable() {
    let content = content(40 << 20);
    let (_relay, server) = start_relay().await;
    let (mut provider, receiver, file) = offer(&server, content.len()).await;
    for cancel in [true, false] {
        let (mut upload, download) = start(&mut provider, &receiver, &file).await;
        let rest = write_until_held_up(&mut upload, &content).await;
        if !cancel {
            finish_and_compare(upload, rest, download, &content).await;
        }
    }
}
