//! The config file. `config/default.toml` explains each key.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use conclave_protocol::{Appearance, DEFAULT_ADDRESS, Features, IceServers, SiteConfig};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;

/// Far above any real config; it keeps a wrong path, such as a device's, from filling memory.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// A checked config.
pub struct Config {
    pub bind: String,
    pub site: SiteConfig,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Tables {
    server: Server,
    features: Features,
    appearance: Appearance,
    webrtc: IceServers,
}

#[derive(Default, Deserialize)]
struct Server {
    bind: Option<String>,
}

impl Default for Config {
    fn default() -> Self {
        Tables::default().into()
    }
}

impl From<Tables> for Config {
    fn from(Tables { server, features, appearance, mut webrtc }: Tables) -> Self {
        // An empty value is a common way to switch a key off, and browsers throw on an empty URL.
        webrtc.stun.take_if(|url| url.is_empty());
        webrtc.turn.take_if(|url| url.is_empty());
        let bind = server.bind.unwrap_or_else(|| DEFAULT_ADDRESS.into());
        Self { bind, site: SiteConfig { features, appearance, webrtc } }
    }
}

impl Config {
    /// Reads a file. An unknown key is only a warning, so that a keks-meet config loads as it is.
    pub fn load(path: &Path) -> Result<Self> {
        let unknown = |key: String| tracing::warn!("{}: ignoring the unknown key `{key}`", path.display());
        read_text(path)
            .and_then(|text| Self::parse(&text, unknown))
            .with_context(|| format!("cannot use the config {}", path.display()))
    }

    fn parse(text: &str, mut unknown: impl FnMut(String)) -> Result<Self> {
        let tables: Tables = toml::Deserializer::parse(text)
            .and_then(|toml| serde_ignored::deserialize(toml, |key| unknown(key.to_string())))
            .map_err(|error| {
                // The error's own display quotes the line, which may hold the TURN password.
                let before = text.bytes().take(error.span().map_or(0, |span| span.start));
                anyhow!("line {}: {}", before.filter(|byte| *byte == b'\n').count() + 1, error.message())
            })?;
        let config = Self::from(tables);
        check_ice_servers(&config.site.webrtc)?;
        Ok(config)
    }
}

/// Reads UTF-8, or UTF-16 that has a byte-order mark, as Windows editors save it.
fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let mut decoder = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(File::open(path)?);
    decoder.by_ref().take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "it is larger than 1 MiB");
    String::from_utf8(bytes).ok().filter(|text| !text.contains('\0')).context("it is not UTF-8 text: save it as UTF-8")
}

/// Refuses what would make every browser refuse to connect.
fn check_ice_servers(servers: &IceServers) -> Result<()> {
    for (key, url) in [("stun", &servers.stun), ("turn", &servers.turn)] {
        let Some(url) = url else { continue };
        match url.split_once(':') {
            Some((scheme, address))
                if scheme.strip_suffix('s').unwrap_or(scheme) == key
                    && !address.is_empty()
                    && !address.contains(['/', ' ']) => {}
            _ => bail!("[webrtc] {key} must look like \"{key}:HOST:PORT\""),
        }
    }
    let has_login =
        [&servers.turn_user, &servers.turn_cred].iter().all(|part| part.as_ref().is_some_and(|p| !p.is_empty()));
    ensure!(servers.turn.is_none() || has_login, "[webrtc] turn needs turn_user and turn_cred too");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEFAULT: &str = include_str!("../../config/default.toml");

    fn parse(text: &str) -> Result<Config> {
        Config::parse(text, |key| panic!("unknown key {key}"))
    }

    #[test]
    fn the_shipped_file_states_the_defaults_and_names_no_other_host() {
        let (shipped, default) = (parse(DEFAULT).unwrap(), Config::default());
        assert!(shipped.bind == default.bind && shipped.site == default.site);
        assert!(default.site.webrtc == IceServers::default());
    }

    #[test]
    fn the_shipped_files_examples_are_valid_and_cover_every_key() {
        let lines =
            DEFAULT.lines().map(|line| line.strip_prefix('#').filter(|rest| rest.contains(" = \"")).unwrap_or(line));
        let site = serde_json::json!(parse(&lines.collect::<Vec<_>>().join("\n")).unwrap().site);
        let keys = |table: &str| site[table].as_object().unwrap().len();
        assert_eq!([keys("features"), keys("appearance"), keys("webrtc")], [1, 7, 4]);
    }

    #[test]
    fn mistakes_are_named_without_quoting_the_password() {
        for (text, expected) in [
            ("[features]\nroom_watches = 3", "line 2"),
            ("\n[webrtc]\nturn_cred = \"swordfish", "line 3"),
            ("[webrtc]\nstun = \"stun.example.org:3478\"", "stun:HOST:PORT"),
            ("[webrtc]\nturn = \"turn://example.org\"", "turn:HOST:PORT"),
            ("[webrtc]\nturn = \"turn:example.org\"", "turn_user"),
            ("[webrtc]\nturn = \"turn:example.org\"\nturn_user = \"\"\nturn_cred = \"swordfish\"", "turn_user"),
        ] {
            let error = parse(text).err().unwrap().to_string();
            assert!(error.contains(expected) && !error.contains("swordfish"), "{error}");
        }
    }

    #[test]
    fn unknown_keys_are_reported_and_empty_urls_mean_none() {
        let mut unknown = Vec::new();
        let config = Config::parse("[server]\nbnid = 1\n[webrtc]\nstun = \"\"", |key| unknown.push(key)).unwrap();
        assert_eq!(unknown, ["server.bnid"]);
        assert_eq!(config.site.webrtc.stun, None);
    }

    #[test]
    fn files_saved_on_windows_load() {
        let text = "\u{feff}[server]\r\nbind = \"[::1]:1\"\r\n";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(Config::load(file.path()).unwrap().bind, "[::1]:1");
        }
    }
}
