//! The forms in which a file holds a password.

use std::num::NonZeroU32;

use anyhow::{Context, Result, anyhow, bail, ensure};
use argon2::password_hash::phc::PasswordHash;
use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use serde::Serialize;
use subtle::ConstantTimeEq;

use super::json::{Fields, Json, Object};
use crate::sha256;

/// Two checks run at once, and an allocation that fails would end the server.
const MAX_ARGON2_KIB: u32 = 1 << 20;

#[derive(Clone, Serialize)]
pub enum Password {
    /// The account has none yet, and nobody gets in.
    Unset,
    Any,
    Plain(String),
    Pbkdf2 {
        key: Vec<u8>,
        salt: Vec<u8>,
        iterations: NonZeroU32,
    },
    Bcrypt(String),
    Argon2(String),
}

impl Password {
    pub fn read(json: &Json) -> Result<Self> {
        let Json::Object(object) = json else { return json.text().map(Self::Plain) };
        let mut fields = Fields::of(object);
        let bytes = |json: &Json| hex::decode(json.text()?).ok().context("expected hex digits");
        let password = match fields.text("type")?.as_deref() {
            None => Self::Unset,
            Some("wildcard") => Self::Any,
            Some("plain") => Self::Plain(fields.require("key", Json::text)?),
            Some("pbkdf2") => {
                ensure!(fields.require("hash", Json::text)? == "sha-256", "`hash` must be \"sha-256\"");
                let (key, salt) = (fields.require("key", bytes)?, fields.require("salt", bytes)?);
                ensure!(key.len() >= 8, "`key` is too short");
                let iterations =
                    fields.require("iterations", Json::count)?.try_into().ok().context("`iterations` is 0")?;
                Self::Pbkdf2 { key, salt, iterations }
            }
            Some("bcrypt") => {
                let key = fields.require("key", Json::text)?;
                ensure!(key.parse::<bcrypt::HashParts>().is_ok(), "`key` is no bcrypt hash, which begins with $2");
                Self::Bcrypt(key)
            }
            Some("argon2id") => {
                let key = fields.require("key", Json::text)?;
                let hash = PasswordHash::new(&key).ok().filter(|hash| hash.algorithm == argon2::ARGON2ID_IDENT);
                let costs =
                    hash.filter(|hash| hash.hash.is_some()).and_then(|hash| argon2::Params::try_from(&hash).ok());
                let costs = costs.context("`key` is no argon2id hash: make one with `conclave hash-password`")?;
                ensure!(costs.m_cost() <= MAX_ARGON2_KIB, "`key` needs more than 1 GiB to check");
                Self::Argon2(key)
            }
            Some(_) => bail!("`type` must be argon2id, bcrypt, pbkdf2, plain or wildcard"),
        };
        fields.finish().map(|()| password)
    }

    /// A new hash, as it stands in a file.
    pub fn hash(password: &str) -> Result<Json> {
        let hash =
            Argon2::default().hash_password(password.as_bytes()).map_err(|error| anyhow!("cannot hash: {error}"))?;
        let entries = [("type", "argon2id".to_owned()), ("key", hash.to_string())];
        Ok(Json::Object(Object(entries.map(|(key, text)| (key.into(), Json::Plain(text.into()))).into())))
    }

    /// This is slow on purpose: keep it off the async threads.
    pub fn accepts(&self, given: &str) -> bool {
        let given = given.as_bytes();
        match self {
            Self::Unset => false,
            Self::Any => true,
            Self::Plain(own) => sha256(own.as_bytes()).ct_eq(&sha256(given)).into(),
            Self::Pbkdf2 { key, salt, iterations } => {
                ring::pbkdf2::verify(ring::pbkdf2::PBKDF2_HMAC_SHA256, *iterations, salt, given, key).is_ok()
            }
            Self::Bcrypt(hash) => bcrypt::verify(given, hash).unwrap_or(false),
            Self::Argon2(hash) => Argon2::default().verify_password(given, hash.as_str()).is_ok(),
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Unset => "no password set",
            Self::Any => "any password",
            Self::Plain(_) => "plain password",
            Self::Pbkdf2 { .. } => "pbkdf2",
            Self::Bcrypt(_) => "bcrypt",
            Self::Argon2(_) => "argon2id",
        }
    }

    /// Changes with the password.
    pub fn digest(&self) -> String {
        hex::encode(sha256(&crate::cluster::wire::encode(self)))
    }
}
