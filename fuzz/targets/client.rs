//! What rift reads from a link, a peer or a file. The first byte chooses the parser.
#![no_main]

use conclave_client::{Recording, fuzzing};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match bytes.split_first() {
        Some((b't', text)) => fuzzing::text(&String::from_utf8_lossy(text)),
        Some((b'f', frames)) => fuzzing::frames(frames),
        Some((b'l', list)) => fuzzing::list(list),
        Some((b'm', media)) => {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, media).unwrap();
            let _ = Recording::open(&file).map(|recording| recording.duration());
        }
        _ => {}
    }
});
