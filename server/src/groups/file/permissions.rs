//! Roles and lists of single rights, and what they come to in a group.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result, bail};
use conclave_protocol::group::Rights;
use serde::{Deserialize, Serialize};

use super::json::Json;

type Field = fn(&mut Rights) -> &mut bool;

const RIGHTS: [(&str, Field); 7] = [
    ("op", |rights| &mut rights.op),
    ("present", |rights| &mut rights.present),
    ("message", |rights| &mut rights.message),
    ("caption", |rights| &mut rights.caption),
    ("token", |rights| &mut rights.token),
    ("record", |rights| &mut rights.record),
    ("admin", |rights| &mut rights.admin),
];

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Permissions {
    pub rights: Rights,
    /// A list means exactly what it says, while a role follows the group's settings.
    pub is_role: bool,
}

impl Permissions {
    pub const OP: Self =
        Self::role(Rights { op: true, caption: true, token: true, record: true, ..Self::PRESENT.rights });
    pub const PRESENT: Self = Self::role(Rights { present: true, ..Self::MESSAGE.rights });
    pub const MESSAGE: Self = Self::role(Rights { message: true, ..Self::NONE });
    const NONE: Rights =
        Rights { op: false, present: false, message: false, caption: false, token: false, record: false, admin: false };

    const fn role(rights: Rights) -> Self {
        Self { rights, is_role: true }
    }

    pub fn exactly(rights: Rights) -> Self {
        Self { rights, is_role: false }
    }

    pub fn read(json: &Json) -> Result<Self> {
        match json {
            Json::List(_) => json.list(|name| right(&name.text()?)).map(Self::of_fields),
            _ => Self::of_role(&json.text()?),
        }
    }

    /// A token's issuer may serve other programs too, so a right that we do not know is passed over.
    pub fn of_claim(json: &Json) -> Result<Self> {
        let Json::List(_) = json else { return Self::read(json) };
        Ok(Self::of_fields(json.list(Json::text)?.iter().filter_map(|name| right(name).ok())))
    }

    /// The single rights.
    pub fn names(mut self) -> Vec<&'static str> {
        RIGHTS.into_iter().filter(|(_, field)| *field(&mut self.rights)).map(|(name, _)| name).collect()
    }

    /// Whether it has no right beyond these.
    pub fn is_within(mut self, mut limit: Rights) -> bool {
        RIGHTS.into_iter().all(|(_, field)| !*field(&mut self.rights) || *field(&mut limit))
    }

    fn of_role(name: &str) -> Result<Self> {
        Ok(match name {
            "op" => Self::OP,
            "present" => Self::PRESENT,
            "message" => Self::MESSAGE,
            "observe" | "passive" => Self::role(Self::NONE),
            "caption" => Self::role(Rights { caption: true, ..Self::NONE }),
            "admin" => Self::role(Rights { admin: true, ..Self::NONE }),
            _ => bail!("expected op, present, message, observe, caption, admin, or a list of single rights"),
        })
    }

    fn of_fields(fields: impl IntoIterator<Item = Field>) -> Self {
        let mut rights = Self::NONE;
        fields.into_iter().for_each(|field| *field(&mut rights) = true);
        Self::exactly(rights)
    }
}

fn right(name: &str) -> Result<Field> {
    let found = RIGHTS.into_iter().find(|(known, _)| *known == name);
    found.map(|(_, field)| field).context("expected op, present, message, caption, token, record or admin")
}

/// A role, or single rights with commas.
impl FromStr for Permissions {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        if !text.contains(',') {
            return Self::of_role(text);
        }
        text.split_terminator(',').map(|name| right(name.trim())).collect::<Result<Vec<_>>>().map(Self::of_fields)
    }
}

/// What `from_str` takes.
impl fmt::Display for Permissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.names().as_slice() {
            [] => f.write_str("observe"),
            [first, ..] if self.is_role => f.write_str(first),
            [only] => write!(f, "{only},"),
            names => f.write_str(&names.join(",")),
        }
    }
}
