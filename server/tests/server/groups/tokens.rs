//! Invitations and JWTs.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use ring::signature::{
    ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair, RSA_PKCS1_SHA256, RsaKeyPair, RsaPublicKeyComponents,
};
use ring::{hmac, rand};

use super::*;

fn seconds() -> u64 {
    std::time::UNIX_EPOCH.elapsed().unwrap().as_secs()
}

#[tokio::test]
async fn an_invitation_works_until_it_expires_or_is_revoked() {
    let world = World::new().await;
    world.group("band", cast(json!({})).to_string());
    let server = world.serve_choir(cast(json!({"unrestricted-tokens": true, "auto-subgroups": true}))).await;
    let enter = async |token: &str, name: &str| server.caller("choir").token(token, name).await;
    let (mut op, mut member) = (server.sign_in("op").await, server.sign_in("present").await);
    let named = op.invite(json!({"username": "Laptop", "rights": {"message": true}})).await;
    let open = member.invite(json!({})).await;
    let laptop = enter(&named, "Another").await.unwrap();
    assert_eq!(
        (&laptop.own()["name"], &laptop.own()["vouched"], laptop.rights().as_str()),
        (&json!("Laptop"), &json!(true), "message")
    );
    let by_member = member.invite(json!({"username": "Studio"})).await;
    assert_eq!(enter(&by_member, "").await.unwrap().own()["vouched"], false);
    for (name, expected) in [("Phone", "message present"), ("", "refused: name_needed"), ("OP ", "refused: name_taken")]
    {
        assert_eq!(outcome(enter(&open, name).await), expected);
    }
    for group in ["band", "choir/altos"] {
        assert_eq!(outcome(server.caller(group).token(&open, "Phone").await), "refused: bad_token");
    }
    assert_eq!(op.order(json!({"invite": {"username": "Present"}})).await, failed("name_taken"));
    assert_eq!(op.order(json!({"invite": {"seconds": 0}})).await, failed("invalid"));
    for (lister, count) in [(&mut op, 3), (&mut member, 2)] {
        assert_eq!(lister.order(json!("list_invitations")).await["invitations"].as_array().unwrap().len(), count);
    }

    let phone = enter(&open, "Phone").await.unwrap();
    op.order(json!({"revoke": {"token": open}})).await;
    assert_eq!(outcome(enter(&open, "Phone").await), "refused: bad_token");
    assert_eq!(outcome(phone.come_back(&server).await), "refused: bad_pass");
    assert_eq!(member.order(json!({"reinvite": {"token": open}})).await, failed("not_allowed"));

    op.order(json!({"reinvite": {"token": named, "seconds": 1}})).await;
    assert!(comes_true(async || outcome(enter(&named, "").await) == "refused: expired_token").await);
    laptop.come_back(&server).await.unwrap();
    op.order(json!({"reinvite": {"token": named}})).await;
    assert_eq!(outcome(enter(&named, "").await), "message");
    assert!(!server.output().contains(&named));
}

#[tokio::test]
async fn only_a_signed_token_for_this_group_and_time_is_taken() {
    let world = World::new().await;
    let (random, algorithm) = (rand::SystemRandom::new(), &ECDSA_P256_SHA256_FIXED_SIGNING);
    let ec = EcdsaKeyPair::from_pkcs8(
        algorithm,
        EcdsaKeyPair::generate_pkcs8(algorithm, &random).unwrap().as_ref(),
        &random,
    )
    .unwrap();
    let script = "openssl genrsa 2048 | openssl pkcs8 -topk8 -nocrypt -outform der";
    let rsa = RsaKeyPair::from_pkcs8(&world.command("sh").args(["-c", script]).output().await.unwrap().stdout).unwrap();
    let (point, RsaPublicKeyComponents::<Vec<u8>> { n, e }) = (ec.public_key().as_ref(), rsa.public().into());
    let oct =
        |alg, byte| json!({"kty": "oct", "alg": alg, "kid": format!("key{byte}"), "k": BASE64.encode([byte; 64])});
    let keys = json!([oct("HS256", 1), oct("HS256", 2), oct("HS384", 3), oct("HS512", 4),
        {"kty": "EC", "alg": "ES256", "crv": "P-256", "x": BASE64.encode(&point[1..33]), "y": BASE64.encode(&point[33..])},
        {"kty": "RSA", "alg": "RS256", "use": "sig", "n": BASE64.encode(&n), "e": BASE64.encode(e)}]);
    world.group("choir", cast(json!({"authKeys": keys, "auto-subgroups": true})).to_string());
    let server = world.serve(&format!("{CONFIG}[server]\npublic_url = 'https://meet.test/meet'")).await;

    let mint = |header: Value, secret: &[u8], changes: Value| {
        let mut claims = json!({"sub": "Laptop", "aud": "https://meet.test/meet/group/choir/", "exp": seconds() + 600, "permissions": ["present", "unheard-of"]});
        claims.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        claims.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        let signed = format!("{}.{}", BASE64.encode(header.to_string()), BASE64.encode(claims.to_string()));
        let mac = |hash| hmac::sign(&hmac::Key::new(hash, secret), signed.as_bytes()).as_ref().to_vec();
        let signature = match header["alg"].as_str().unwrap() {
            "HS256" => mac(hmac::HMAC_SHA256),
            "HS384" => mac(hmac::HMAC_SHA384),
            "HS512" => mac(hmac::HMAC_SHA512),
            "ES256" => ec.sign(&random, signed.as_bytes()).unwrap().as_ref().to_vec(),
            "RS256" => {
                let mut signature = vec![0; 256];
                rsa.sign(&RSA_PKCS1_SHA256, &random, signed.as_bytes(), &mut signature).unwrap();
                signature
            }
            _ => Vec::new(),
        };
        format!("{signed}.{}", BASE64.encode(signature))
    };
    let with = |alg: &str, secret: &[u8]| mint(json!({"alg": alg}), secret, json!({}));
    let claiming = |changes| mint(json!({"alg": "HS256", "typ": "JWT"}), &[1; 64], changes);
    let selecting = |kid: &str| mint(json!({"alg": "HS256", "kid": kid}), &[2; 64], json!({}));
    let swap_claims = |token: String| {
        let more = claiming(json!({"permissions": "op"}));
        format!("{}.{}", more.rsplit_once('.').unwrap().0, token.rsplit_once('.').unwrap().1)
    };
    let bad = "refused: bad_token";
    for (case, token, expected) in [
        ("HS256", with("HS256", &[2; 64]), "present"),
        ("HS384", with("HS384", &[3; 64]), "present"),
        ("HS512", with("HS512", &[4; 64]), "present"),
        ("ES256", with("ES256", &[]), "present"),
        ("RS256", with("RS256", &[]), "present"),
        ("its kid", selecting("key2"), "present"),
        ("a role", claiming(json!({"permissions": "message"})), "message"),
        ("no permissions", claiming(json!({"permissions": null})), ""),
        ("several audiences", claiming(json!({"aud": ["other", "https://meet.test:443/meet/group/choir"]})), "present"),
        ("another kid", selecting("key1"), bad),
        ("an unknown kid", selecting("key9"), bad),
        ("an unknown key", with("HS256", &[9; 64]), bad),
        ("unsigned", with("none", &[]), bad),
        ("without its signature", format!("{}.", claiming(json!({})).rsplit_once('.').unwrap().0), bad),
        ("altered", swap_claims(claiming(json!({}))), bad),
        ("another algorithm than the key's", with("HS512", &[1; 64]), bad),
        ("a public point as a secret", with("HS256", point), bad),
        ("a modulus as a secret", with("HS256", &n), bad),
        ("expired", claiming(json!({"exp": seconds() - 10})), "refused: expired_token"),
        ("endless", claiming(json!({"exp": null})), bad),
        ("exp as text", claiming(json!({"exp": "9999999999"})), bad),
        ("early", claiming(json!({"nbf": seconds() + 300})), bad),
        ("no audience", claiming(json!({"aud": null})), bad),
        ("another group", claiming(json!({"aud": "https://meet.test/meet/group/choir2/"})), bad),
        ("a subgroup", claiming(json!({"aud": "https://meet.test/meet/group/choir/altos/"})), bad),
        ("another host", claiming(json!({"aud": "https://other.test/meet/group/choir/"})), bad),
        ("another path", claiming(json!({"aud": "https://meet.test/group/choir/"})), bad),
        ("the request's host", claiming(json!({"aud": format!("{}/meet/group/choir/", server.url)})), bad),
        ("no name, and an account's typed", claiming(json!({"sub": null})), "refused: name_taken"),
        ("rubbish", "a.b.c".into(), bad),
    ] {
        assert_eq!(outcome(server.caller("choir").token(&token, "op").await), expected, "{case}");
    }
    for (wide, expected) in [(false, bad), (true, "present")] {
        let token = claiming(json!({"include-subgroups": wide}));
        assert_eq!(outcome(server.caller("choir/altos").token(&token, "").await), expected);
    }

    let (mut op, waiting) = (server.sign_in("op").await, server.caller("choir"));
    op.does(json!({"lock": {}})).await;
    let mut credentials = json!({"token": {"token": claiming(json!({})), "username": ""}});
    for _ in 0..2 {
        let (mut member, challenge) = waiting.challenged().await;
        member.send(waiting.request(&challenge, credentials)).await;
        credentials = json!({"pass": member.next().await["group"]["pass"]["pass"].as_str().unwrap()});
        assert_eq!(member.next().await["group"]["refused"]["reason"], "locked");
    }
    op.does(json!("unlock")).await;
    assert_eq!(outcome(server.caller("choir").enter(credentials.clone()).await), "refused: bad_pass");
    assert_eq!(outcome(waiting.enter(credentials).await), "present");

    let mut laptop = server.caller("choir").token(&claiming(json!({})), "Typed").await.unwrap();
    assert_eq!((&laptop.own()["name"], &laptop.own()["vouched"]), (&json!("Laptop"), &json!(true)));
    world.group("choir", json!({"authKeys": [oct("HS256", 2)]}).to_string());
    assert_eq!(laptop.put_out().await, "withdrawn");
}
