//! Any text as the server's config.
#![no_main]

use conclave_server::config::Source;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(loaded) = Source::default().parse(text) {
        assert!(!loaded.config.server.bind.is_empty());
        assert!(!loaded.config.prefix().contains(['"', '<', '\n']));
    }
});
