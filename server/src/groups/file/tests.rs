use super::*;

fn read(text: &str) -> Result<Definition> {
    Definition::read(&Object::parse(text)?)
}

#[test]
fn a_mistake_is_named_by_its_key_without_quoting_a_password() {
    let user = |password: &str| format!(r#"{{"users": {{"Studio": {{"password": {password}}}}}}}"#);
    for (text, expected) in [
        ("", "it is not JSON"),
        ("{\n\"public\": true,\n}", "line 3"),
        ("[]", "expected an object"),
        (r#"{"public": "swordfish"}"#, "`public`: expected true or false"),
        (r#"{"public": true, "Public": false}"#, "`public` is there twice"),
        (r#"{"users": {"Studio": {}, "Studio ": {}}}"#, "`Studio` is there twice"),
        (r#"{"users": {"Studio": "swordfish"}}"#, "`users`: `Studio`: expected an object"),
        (r#"{"users": {"Studio": {"permission": "op"}}}"#, "unknown key `permission`; did you mean `permissions`?"),
        (r#"{"op": [{}, {"username": "Studio", "pasword": "swordfish"}]}"#, "`op`: item 2: unknown key `pasword`"),
        (r#"{"wildcard-user": {"permissions": "swordfish"}}"#, "expected op, present"),
        (r#"{"max-clients": -1}"#, "expected a whole number"),
        (r#"{"expires": "2030-01-31"}"#, "with its zone"),
        (r#"{"codecs": ["vp8", "mp3"]}"#, "item 2: expected one of"),
        (r#"{"authPortal": "javascript:swordfish"}"#, "expected a URL"),
        (r#"{"authServer": "https://a;script-src/"}"#, "expected a URL"),
        (r#"{"authKeys": [{"kty": "oct", "k": "swordfish"}]}"#, "`alg` is missing"),
        (r#"{"authKeys": [{"kty": "oct", "alg": "HS256", "k": "swordfishAAA"}]}"#, "at least 32 bytes"),
        (r#"{"authKeys": [{"kty": "RSA", "alg": "HS256", "k": "swordfish"}]}"#, "`kty` and `alg` must be"),
        (&user("31415"), "`password`: expected a text"),
        (&user(r#"{"type": "md5", "key": "swordfish"}"#), "`type` must be"),
        (&user(r#"{"key": "swordfish"}"#), "unknown key `key`"),
        (&user(r#"{"type": "bcrypt", "key": "swordfish"}"#), "no bcrypt hash"),
        (&user(r#"{"type": "argon2id", "key": "$argon2id$v=19$m=8,t=1,p=1$swordfishAAA"}"#), "no argon2id hash"),
        (&user(r#"{"type": "pbkdf2", "hash": "sha-256", "key": "", "salt": "", "iterations": 1}"#), "too short"),
    ] {
        let error = format!("{:#}", read(text).err().unwrap());
        assert!(error.contains(expected) && !error.contains("swordfish") && !error.contains("31415"), "{error}");
    }
}

#[test]
fn null_empty_and_the_case_of_keys_mean_what_they_do_to_galene() {
    let text = r#"{"DisplayName": "Choir", "redirect": "", "expires": null, "max-clients": 0, "users": null}"#;
    let file = read(text).unwrap();
    assert!(file.redirect.is_none() && file.expires.is_none() && file.max_clients.is_none());
    assert_eq!((file.display_name.as_deref(), file.history_seconds), (Some("Choir"), 14_400));
}

#[test]
fn recording_and_inviting_follow_the_groups_settings() {
    for (settings, permissions, expected) in [
        ("{}", "op", "op,present,message,caption,token"),
        (r#"{"allow-recording": true}"#, "op", "op,present,message,caption,token,record"),
        (r#"{"allow-recording": true}"#, "present", "present,message"),
        ("{}", "present,record", "present,"),
        (r#"{"unrestricted-tokens": true}"#, "present", "present,message,token"),
        (r#"{"unrestricted-tokens": true}"#, "present,", "present,"),
        (r#"{"unrestricted-tokens": true}"#, "message", "message,"),
    ] {
        let rights = read(settings).unwrap().rights(permissions.parse().unwrap());
        assert_eq!(Permissions::exactly(rights).to_string(), expected, "{settings} {permissions}");
    }
}

#[test]
fn the_shipped_examples_load() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../config/groups")).unwrap();
    let loaded = files.map(|file| Definition::read(&Object::load(&file.unwrap().path()).unwrap()).unwrap());
    assert_eq!(loaded.filter(|group| group.display_name.is_some()).count(), 2);
}
