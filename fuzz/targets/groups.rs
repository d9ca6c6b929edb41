//! Any text as a group's file, and as a token for a group that has a key.
#![no_main]

use std::sync::LazyLock;

use conclave_server::groups::file::{Definition, Object, jwt};

static GROUP: LazyLock<Definition> = LazyLock::new(|| {
    let file = format!(r#"{{"authKeys": [{{"kty": "oct", "alg": "HS256", "k": "{}"}}]}}"#, "A".repeat(44));
    Definition::read(&Object::parse(&file).unwrap()).unwrap()
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    assert!(jwt::verify(text, &GROUP.auth_keys).is_err());
    if let Ok(file) = Object::parse(text) {
        let written = Object::parse(&serde_json::to_string(&file).unwrap()).unwrap();
        assert_eq!(Definition::read(&file).is_ok(), Definition::read(&written).is_ok());
    }
});
