//! Each side of a transfer against a scripted other, on a stream in memory.

use std::fs;
use std::sync::Arc;

use serde_json::{Value, json};
use tempfile::TempDir;
use tokio_util::sync::CancellationToken;

use super::sink::Sink;
use super::*;
use crate::stream::{Kind, Reader, Streams, put_record};
use crate::{Access, Delivery, Member, Trust};

/// The opener's and the provider's end, with `open` already read.
async fn stream() -> (Reader, Reader) {
    let [opener, provider] = [true, false].map(Streams::new);
    for (from, to) in [(&opener, &provider), (&provider, &opener)] {
        let (carriage, to) = (from.carry_on(Transport::Quic), to.clone());
        tokio::spawn(async move {
            loop {
                to.hear(Transport::Quic, carriage.next_frame().await.into_bytes().into());
            }
        });
    }
    let opened = opener.open(&String::from("r").try_into().unwrap(), 1 << 20).await.unwrap();
    let mut accepted = Reader::new(provider.accept().await);
    assert_eq!(accepted.wanted().await.unwrap().as_str(), "r");
    (Reader::new(opened), accepted)
}

fn vector(side: &str) -> Vec<Vec<u8>> {
    let vectors: Value = serde_json::from_str(include_str!("../../../protocol/vectors/streams.json")).unwrap();
    vectors["transfer"][side]
        .as_array()
        .unwrap()
        .iter()
        .map(|hex| hex::decode(hex.as_str().unwrap()).unwrap())
        .collect()
}

/// What a provider sends for these entries, with one block for each file.
fn script(entries: Value, contents: &[(u32, &[u8])]) -> Vec<u8> {
    let mut out = Vec::new();
    put_record(&mut out, Kind::List, &[entries.to_string().as_bytes()]);
    put_record(&mut out, Kind::List, &[b"[]"]);
    for (index, content) in contents {
        put_record(&mut out, Kind::Start, &[&index.to_be_bytes(), &[0; 8]]);
        put_record(&mut out, Kind::Block, &[&[1], blake3::hash(content).as_bytes(), content]);
    }
    out
}

async fn receive(script: Vec<u8>, destination: Destination) -> Result<Received, Error> {
    let (opener, provider) = stream().await;
    provider.stream.write(script.into()).await.unwrap();
    provider.stream.end();
    let report: Report = Arc::new(drop);
    on_thread(move || receive::over_stream(opener, &mut Sink::open(&destination, "label")?, false, &report)).await
}

fn folder() -> (TempDir, Destination) {
    let root = TempDir::new().unwrap();
    fs::create_dir(root.path().join("in")).unwrap();
    let destination = Destination::path(root.path().join("in"), false).unwrap();
    (root, destination)
}

fn visible(folder: impl AsRef<std::path::Path>) -> Vec<String> {
    let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| !name.starts_with(".rift-")).collect();
    names.sort();
    names
}

#[tokio::test]
async fn the_provider_resumes_as_the_vectors_say() {
    let (mut opener, reader) = stream().await;
    let member = Member {
        vouched: false,
        id: 1.try_into().unwrap(),
        name: String::new(),
        fingerprint: None,
        trust: Trust::Sealed,
        name_conflict: false,
        access: Access::PLAIN,
        stalled: false,
    };
    let (source, way) =
        (Source::text("hello, world").into(), Way::Stream { reader, stopped: CancellationToken::new() });
    let request = TransferRequest { member, offer: String::from("r").try_into().unwrap(), source, way };
    opener.stream.write(vector("opener")[1..].concat().into()).await.unwrap();
    assert_eq!(request.send(drop).await, Ok(Delivery::Saved));

    let mut sent = Vec::new();
    while let Some(bytes) = opener.rest().await.unwrap() {
        sent.extend(bytes);
    }
    // The list has the text's own name.
    assert!(sent.ends_with(&vector("provider")[1..].concat()));
}

/// This is also the stored format of a partial download, version 1.
#[tokio::test]
async fn the_receiver_resumes_from_a_stored_part_as_the_vectors_say() {
    let (root, destination) = folder();
    let part = root.path().join(format!("in/.rift-{}.part", &blake3::hash(b"label").to_hex()[..16]));
    fs::create_dir_all(part.join("content/stale")).unwrap();
    fs::write(part.join("content/a.txt"), "hello").unwrap();

    fs::write(part.join("format"), "rift partial download 2\n").unwrap();
    let refusal = receive(vector("provider").concat(), destination.clone()).await.unwrap_err();
    assert!(refusal.to_string().contains("later release") && part.join("content/a.txt").exists());

    fs::write(part.join("format"), "rift partial download 1\n").unwrap();
    assert_eq!(receive(vector("provider").concat(), destination).await.unwrap().bytes, 12);
    assert_eq!(fs::read(root.path().join("in/a.txt")).unwrap(), b"hello, world");
    assert_eq!((visible(root.path().join("in")), part.exists()), (vec!["a.txt".into()], false));
}

#[tokio::test]
async fn hostile_names_land_inside_the_destination_and_none_hidden_at_its_top() {
    for chosen in [false, true] {
        let (root, destination) = folder();
        std::os::unix::fs::symlink("..", root.path().join("in/link")).unwrap();
        let outside = root.path().join("b").display().to_string();
        let names = ["../a", &outside, "..\\c", "link/d", ".profile", "a"];
        let mut entries =
            vec![json!({"name": "..", "folder": true}), json!({"name": "../../e", "parent": 0, "size": 0})];
        entries.extend(names.map(|name| json!({"name": name, "size": 0})));
        let contents: Vec<_> = (1..8).map(|index| (index, &b""[..])).collect();

        let top = root.path().join(if chosen { "in/new" } else { "in" });
        let destination = if chosen { Destination::path(&top, false).unwrap() } else { destination };
        receive(script(entries.into(), &contents), destination).await.unwrap();
        assert_eq!(visible(root.path()), ["in"]);
        assert_eq!(visible(&top)[..7], ["_.profile", "a", "a (2)", "b", "c", "d", "download"]);
        assert_eq!(visible(top.join("download")), [".._.._e"]);
    }
}

#[tokio::test]
async fn whatever_is_wrong_with_a_transfer_nothing_gets_a_name() {
    let file = |size| json!([{"name": "a", "size": size}]);
    let mut corrupt = script(file(2), &[(0, b"hi")]);
    *corrupt.last_mut().unwrap() ^= 1;
    let deep: Vec<_> =
        (0..300_u32).map(|level| json!({"name": "a", "folder": true, "parent": level.checked_sub(1)})).collect();
    let empties: Vec<_> = (0..300).map(|number| json!({"name": number.to_string(), "size": 0})).collect();
    for (script, complaint) in [
        (corrupt, "BLAKE3"),
        (script(file(1), &[(0, b"hi")]), "the 1 bytes"),
        (script(file(3), &[(0, b"hi")]), "the 3 bytes"),
        (script(file(2), &[]), "an end before"),
        (script(file(2), &[(1, b"hi")]), "out of turn"),
        (script(file(2_000_000), &[]), "larger than the limit"),
        (script(empties.into(), &[]), "larger than the limit"),
        (script(json!([{"name": "a"}]), &[(0, &[0; 400_000])]), "larger than the limit"),
        (script(json!([{"name": "a", "parent": 0}]), &[]), "in no folder"),
        (script(json!([{"name": "a"}, {"name": "b", "parent": 0}]), &[]), "in no folder"),
        (script(json!([{"name": "a", "size": u64::MAX}, {"name": "b", "size": 1}]), &[]), "impossible size"),
        (script(json!([{"name": "a".repeat(2000)}]), &[]), "overlong"),
        (script(deep.into(), &[]), "256 levels"),
        (script(json!([]), &[]), "other than it offered"),
        (script(json!({}), &[]), "unreadable"),
        (vec![1, 255, 255, 255, 255], "oversized"),
    ] {
        let (root, destination) = folder();
        let error = receive(script, destination.max_bytes(300_000)).await.unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
        assert_eq!(visible(root.path().join("in")), [""; 0]);
    }
}

#[tokio::test]
async fn impossible_times_and_unknown_records_do_no_harm() {
    let (root, destination) = folder();
    let entries = json!([{"name": "a", "size": 0, "modified": [i64::MIN, 0], "later": 1}, {"name": "b", "folder": true, "modified": [i64::MAX, u32::MAX]}]);
    receive([vec![99, 0, 0, 0, 1, 0], script(entries, &[(0, b"")])].concat(), destination).await.unwrap();
    assert_eq!(visible(root.path().join("in")), ["a", "b"]);
}

#[tokio::test]
async fn a_link_in_the_place_of_the_hidden_folder_or_its_content_is_not_followed() {
    for link in ["", "/content"] {
        let (root, destination) = folder();
        let part = format!("{}/in/.rift-{}.part", root.path().display(), &blake3::hash(b"label").to_hex()[..16]);
        let precious = root.path().join(if link.is_empty() { "in/precious" } else { "precious" });
        fs::create_dir_all(precious.join("content/kept")).unwrap();
        if !link.is_empty() {
            fs::create_dir(&part).unwrap();
        }
        std::os::unix::fs::symlink(if link.is_empty() { "precious" } else { "../../precious" }, part + link).unwrap();
        assert!(matches!(receive(vector("provider").concat(), destination).await, Err(Error::Write { .. })));
        assert_eq!(
            (visible(&precious), visible(precious.join("content"))),
            (vec!["content".into()], vec!["kept".into()])
        );
    }
}
