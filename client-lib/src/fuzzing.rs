//! Ways to the private parsers for `fuzz/`, with what must hold of their results.

use bytes::Bytes;
use conclave_protocol::{Entry, IceServer};
use futures_util::FutureExt;

use crate::ice::Ice;
use crate::stream::Streams;
use crate::transfer::{FileName, List, Rules};
use crate::{Fingerprint, Link, Server, Transport, inert};

/// As a link, a fingerprint, an ICE URL and a file's name.
pub fn text(text: &str) {
    let _ = (text.parse::<Server>(), text.parse::<Fingerprint>());
    if let Ok(link) = text.parse::<Link>() {
        let again: Link = Link::format(&Server::default(), link.secret()).parse().expect("our own link parses");
        assert!(again.secret().reveal() == link.secret().reveal());
        if let Some(group) = link.group() {
            let again = Link::format_group(&Server::default(), group, link.secret());
            assert!(again.parse::<Link>().is_ok_and(|again| again.group() == Some(group)));
        }
    }
    let login = Some("login".to_owned());
    Ice::new(Server::default(), &[IceServer { urls: vec![text.into()], username: login.clone(), credential: login }]);
    assert!(!inert(text).contains('\u{1b}'));
    for rules in [Rules::default(), Rules { strict: true, folds_case: true }] {
        assert!(!FileName::at_top(text, rules).as_str().starts_with('.'));
        for name in
            [FileName::at_top(text, rules), FileName::inside(text, rules), FileName::inside(text, rules).numbered(9)]
        {
            let name = name.as_str();
            assert!(!["", ".", ".."].contains(&name) && !name.contains(['/', '\0']) && name.len() <= 255);
        }
    }
}

/// As frames, each behind one byte of length, whose streams are read.
pub fn frames(mut bytes: &[u8]) {
    let streams = Streams::new(bytes.len().is_multiple_of(2));
    let (carriage, mut accepted) = (streams.carry_on(Transport::Relay), Vec::new());
    while let Some((frame, rest)) =
        bytes.split_first().and_then(|(length, rest)| rest.split_at_checked((*length).into()))
    {
        streams.hear(Transport::Relay, Bytes::copy_from_slice(frame));
        accepted.extend(streams.accept().now_or_never());
        for stream in &accepted {
            let _ = (stream.read().now_or_never(), stream.write(Bytes::from_static(b"answer")).now_or_never());
        }
        while carriage.next_frame().now_or_never().is_some() {}
        bytes = rest;
    }
}

/// As a page of a transfer's list.
pub fn list(json: &[u8]) {
    let mut list = List::default();
    for entry in serde_json::from_slice::<Vec<Entry>>(json).unwrap_or_default() {
        let Ok(index) = list.push(entry) else { return };
        assert!(list.path(index, &|_| "name").is_relative());
    }
    list.announcement();
}
