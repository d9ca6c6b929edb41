//! A group's file. `docs/groups.md` explains each key.

mod accounts;
mod json;
pub mod jwt;
mod password;
mod permissions;
#[cfg(test)]
mod tests;

use anyhow::{Context, Result, ensure};
use conclave_protocol::group::Rights;
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;
use url::Url;

pub use self::accounts::{Account, Accounts, ROLE_LISTS};
use self::json::Fields;
pub use self::json::{Json, Object};
use self::jwt::AuthKey;
pub use self::password::Password;
pub use self::permissions::Permissions;

const DEFAULT_HISTORY_SECONDS: u32 = 14_400;

/// For each text that is sent to members, or to whoever opens the start page.
const MAX_TEXT_BYTES: usize = 4096;

const CODECS: [&str; 8] = ["vp8", "vp9", "av1", "h264", "opus", "g722", "pcmu", "pcma"];

pub struct Definition {
    pub accounts: Accounts,
    pub auth_keys: Vec<AuthKey>,
    pub auth_server: Option<Address>,
    pub auth_portal: Option<Address>,
    pub redirect: Option<Address>,
    pub public: bool,
    pub display_name: Option<String>,
    pub description: Option<String>,
    pub welcome: Option<String>,
    pub contact: Option<String>,
    pub max_clients: Option<u32>,
    pub not_before: Option<u64>,
    pub expires: Option<u64>,
    pub history_seconds: u32,
    pub codecs: Vec<String>,
    pub allow_recording: bool,
    pub allow_anonymous: bool,
    pub unrestricted_tokens: bool,
    pub auto_subgroups: bool,
    pub autolock: bool,
    pub autokick: bool,
}

impl Definition {
    pub fn read(file: &Object) -> Result<Self> {
        let mut fields = Fields::of(file);
        fields.text("comment")?;
        let definition = Self {
            accounts: Accounts::of_group(&mut fields)?,
            auth_keys: fields.get("authKeys", |keys| keys.list(AuthKey::read))?.unwrap_or_default(),
            auth_server: fields.get("authServer", Address::read)?.flatten(),
            auth_portal: fields.get("authPortal", Address::read)?.flatten(),
            redirect: fields.get("redirect", Address::read)?.flatten(),
            public: fields.flag("public")?,
            display_name: fields.get("displayName", shown)?.flatten(),
            description: fields.get("description", shown)?.flatten(),
            welcome: fields.get("welcome", shown)?.flatten(),
            contact: fields.get("contact", shown)?.flatten(),
            max_clients: fields.get("max-clients", Json::count)?.filter(|most| *most > 0),
            not_before: fields.get("not-before", instant)?,
            expires: fields.get("expires", instant)?,
            history_seconds: fields.get("max-history-age", Json::count)?.unwrap_or(DEFAULT_HISTORY_SECONDS),
            codecs: fields.get("codecs", |codecs| codecs.list(codec))?.unwrap_or_default(),
            allow_recording: fields.flag("allow-recording")?,
            allow_anonymous: fields.flag("allow-anonymous")?,
            unrestricted_tokens: fields.flag("unrestricted-tokens")?,
            auto_subgroups: fields.flag("auto-subgroups")? | fields.flag("allow-subgroups")?,
            autolock: fields.flag("autolock")?,
            autokick: fields.flag("autokick")?,
        };
        fields.finish().map(|()| definition)
    }

    pub fn rights(&self, Permissions { rights, is_role }: Permissions) -> Rights {
        let token = rights.token || (is_role && rights.present && self.unrestricted_tokens);
        Rights { token, record: rights.record && self.allow_recording, ..rights }
    }
}

/// An HTTP URL, or a path on this host. It needs no escaping in a header.
pub struct Address(String);

impl Address {
    fn read(json: &Json) -> Result<Option<Self>> {
        let text = json.text()?;
        let url = if text.starts_with('/') { Url::parse("https://host")?.join(&text) } else { Url::parse(&text) };
        let is_plain = |host: &str| host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte));
        let is_valid =
            url.is_ok_and(|url| ["http", "https"].contains(&url.scheme()) && url.host_str().is_some_and(is_plain));
        ensure!(text.is_empty() || is_valid, "expected a URL that starts with https://");
        Ok((!text.is_empty()).then_some(Self(text)))
    }

    pub fn resolve(&self, site: Option<&Url>) -> Option<Url> {
        Url::options().base_url(site).parse(&self.0).ok()
    }
}

fn shown(json: &Json) -> Result<Option<String>> {
    let text = json.text()?;
    ensure!(text.len() <= MAX_TEXT_BYTES, "it has more than {MAX_TEXT_BYTES} bytes");
    Ok(Some(text).filter(|text| !text.is_empty()))
}

fn instant(json: &Json) -> Result<u64> {
    let time = OffsetDateTime::parse(&json.text()?, &Rfc3339).ok();
    let time = time.context("expected a time with its zone, such as \"2030-01-31T18:00:00+01:00\"")?;
    Ok(u64::try_from(time.unix_timestamp()).unwrap_or(0) * 1000)
}

fn codec(json: &Json) -> Result<String> {
    let name = json.text()?.to_ascii_lowercase();
    ensure!(CODECS.contains(&name.as_str()), "expected one of {}", CODECS.join(", "));
    Ok(name)
}
