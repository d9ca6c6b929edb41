//! A group's `authKeys`, and the tokens that they sign.

use anyhow::{Context, Result, bail, ensure};
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use conclave_protocol::group::GroupRefusal;
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};

use super::Permissions;
use super::json::{Fields, Json, Object};

/// How far the issuer's clock may differ from ours.
const LEEWAY_SECONDS: u64 = 5;

pub struct AuthKey {
    id: Option<String>,
    /// The only one that it is ever tried with, whatever a token says.
    algorithm: Algorithm,
    key: DecodingKey,
    /// Changes with the key.
    pub digest: String,
}

/// What a token says that has a good signature and is in date.
pub struct Claims {
    pub name: Option<String>,
    pub audiences: Vec<String>,
    pub permissions: Permissions,
    pub includes_subgroups: bool,
}

impl AuthKey {
    /// A JWK may have any other member.
    pub fn read(json: &Json) -> Result<Self> {
        let mut fields = Fields::of(json.object()?);
        let (id, kind) = (fields.text("kid")?, fields.require("kty", Json::text)?);
        let (name, curve) = (fields.require("alg", Json::text)?, fields.text("crv")?);
        let mut bytes = |key| {
            fields.require(key, |json| {
                BASE64.decode(json.text()?.trim_end_matches('=')).ok().context("expected base64url")
            })
        };
        let (key, material) = match (kind.as_str(), name.as_str()) {
            ("oct", "HS256" | "HS384" | "HS512") => {
                let secret = bytes("k")?;
                ensure!(secret.len() >= 32, "`k` must have at least 32 bytes, or it could be guessed from a token");
                (DecodingKey::from_secret(&secret)?, secret)
            }
            ("EC", "ES256") => {
                let (x, y) = (bytes("x")?, bytes("y")?);
                ensure!(curve.as_deref() == Some("P-256") && x.len() == 32 && y.len() == 32, "it is no key on P-256");
                let point = [&[4], &x[..], &y[..]].concat();
                (DecodingKey::from_ec_der(&point), point)
            }
            ("RSA", "RS256") => {
                let (n, e) = (bytes("n")?, bytes("e")?);
                ensure!(n.len() >= 256, "`n` must have at least 2048 bits");
                (DecodingKey::from_rsa_raw_components(&n, &e), [n, e].concat())
            }
            _ => bail!("`kty` and `alg` must be oct with HS256, HS384 or HS512, EC with ES256, or RSA with RS256"),
        };
        Ok(Self { id, algorithm: name.parse()?, key, digest: hex::encode(crate::sha256(&material)) })
    }
}

/// Tries the keys for the token's algorithm, or only the one that its `kid` names. The audience is left to check.
pub fn verify<'a>(token: &str, keys: &'a [AuthKey]) -> Result<(Claims, &'a AuthKey), GroupRefusal> {
    let header = jsonwebtoken::decode_header(token).map_err(|_| GroupRefusal::BadToken)?;
    let fits = |key: &&AuthKey| key.algorithm == header.alg && (header.kid.is_none() || key.id == header.kid);
    for key in keys.iter().filter(fits) {
        let mut validation = Validation::new(key.algorithm);
        validation.set_required_spec_claims(&["exp"]);
        (validation.leeway, validation.validate_nbf, validation.validate_aud) = (LEEWAY_SECONDS, true, false);
        match jsonwebtoken::decode::<Object>(token, &key.key, &validation) {
            Ok(found) => return claims(&found.claims).map(|claims| (claims, key)).map_err(|_| GroupRefusal::BadToken),
            Err(error) if *error.kind() == ErrorKind::ExpiredSignature => return Err(GroupRefusal::ExpiredToken),
            Err(_) => {}
        }
    }
    Err(GroupRefusal::BadToken)
}

fn claims(object: &Object) -> Result<Claims> {
    let mut fields = Fields::of(object);
    Ok(Claims {
        name: fields.get("sub", Json::text)?,
        audiences: fields.require("aud", |json| json.text().map(|one| vec![one]).or_else(|_| json.list(Json::text)))?,
        permissions: fields.get("permissions", Permissions::of_claim)?.unwrap_or_default(),
        includes_subgroups: fields.flag("include-subgroups")?,
    })
}
