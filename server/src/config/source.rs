//! Reads a config from its file and the command line, and says where it is wrong.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use toml::de::DeTable;

use super::values::List;
use super::{Config, Domain};
use crate::files::{self, line_at};

/// Keys that are named one by one. Any other file than a config has many.
const MAX_UNKNOWN_KEYS: usize = 20;

/// It names every key, which a test checks.
const SHIPPED: &str = include_str!("../../../config/default.toml");

/// A file, and what overrides it.
#[derive(Clone, Default)]
pub struct Source {
    pub path: Option<PathBuf>,
    pub bind: Option<String>,
    pub domains: Vec<Domain>,
    pub self_signed: bool,
}

pub struct Loaded {
    pub config: Config,
    /// A sentence about each. They are no errors, so that a config for another version loads.
    pub unknown_keys: Vec<String>,
}

impl Source {
    pub fn load(&self) -> Result<Loaded> {
        let Some(path) = &self.path else { return self.parse("") };
        let loaded = read_text(path).and_then(|text| self.parse(&text));
        loaded.with_context(|| format!("cannot use the config {}", path.display()))
    }

    pub fn parse(&self, text: &str) -> Result<Loaded> {
        // The error's own display quotes the line, which may hold a password.
        let explain = |error: toml::de::Error| match error.span() {
            Some(span) => anyhow!("line {}: {}", line_at(text, span.start), error.message()),
            None => anyhow!("{}", error.message()),
        };
        let document = DeTable::parse(text).map_err(explain)?;
        let place = |key: &str| find(document.get_ref(), key).map(|at| format!("line {}: ", line_at(text, at)));

        let mut unknown = Vec::new();
        let tables = toml::Deserializer::from(document.clone());
        let mut config: Config =
            serde_ignored::deserialize(tables, |key| unknown.push(key.to_string())).map_err(explain)?;
        self.adjust(&mut config)?;
        config.complete().map_err(|(key, problem)| anyhow!("{}`{key}` {problem}", place(key).unwrap_or_default()))?;

        let describe = |key: &String| {
            let advice = nearest_key(key).map(|known| format!("; did you mean `{known}`?")).unwrap_or_default();
            format!("{}unknown key `{}`{advice}", place(key).unwrap_or_default(), key.escape_debug())
        };
        Ok(Loaded { config, unknown_keys: unknown.iter().take(MAX_UNKNOWN_KEYS).map(describe).collect() })
    }

    fn adjust(&self, config: &mut Config) -> Result<()> {
        let Config { server, tls, log, groups, .. } = config;
        if let Some(bind) = &self.bind {
            server.bind = List(vec![bind.parse().map_err(|cause| anyhow!("BIND is {bind}: {cause}"))?]);
        }
        if !self.domains.is_empty() {
            tls.domains = List(self.domains.clone());
        }
        tls.self_signed |= self.self_signed;

        let folder = self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let of_groups = [&mut groups.dir, &mut groups.state, &mut groups.administrators];
        let others = [&mut server.state_dir, &mut tls.acme_ca, &mut tls.certificate, &mut tls.key, &mut log.access];
        for path in others.into_iter().chain(of_groups) {
            *path = path.take().filter(|path| !path.as_os_str().is_empty()).map(|path| folder.join(path));
        }
        Ok(())
    }
}

/// Reads a config or a certificate.
pub fn read_text(path: &Path) -> Result<String> {
    files::read_text(path, 1)
}

/// The offset of `table` or `table.key`.
fn find(table: &DeTable<'_>, path: &str) -> Option<usize> {
    let (name, rest) = path.split_once('.').unwrap_or((path, ""));
    let (key, value) = table.iter().find(|(key, _)| key.get_ref() == name)?;
    if rest.is_empty() { Some(key.span().start) } else { find(value.get_ref().as_table()?, rest) }
}

/// Each `table` and `table.key`.
fn known_keys() -> impl Iterator<Item = String> {
    let mut table = "";
    SHIPPED.lines().filter_map(move |line| {
        if line.starts_with('[') {
            table = line.trim_matches(['[', ']']);
            return Some(table.to_owned());
        }
        let (key, _) = line.trim_start_matches('#').split_once(" = ").filter(|(key, _)| !key.contains(' '))?;
        Some(format!("{table}.{key}"))
    })
}

/// A key that is spelt nearly the same, or else the same key in another table.
fn nearest_key(unknown: &str) -> Option<String> {
    let name = unknown.rsplit('.').next()?;
    let spelt_alike = known_keys().map(|known| (strsim::osa_distance(unknown, &known), known)).min();
    let spelt_alike = spelt_alike.filter(|(distance, _)| *distance <= 2).map(|(_, known)| known);
    spelt_alike.or_else(|| known_keys().find(|known| known.rsplit('.').next() == Some(name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Config> {
        Source::default().parse(text).map(|loaded| {
            assert_eq!(loaded.unknown_keys, [""; 0]);
            loaded.config
        })
    }

    #[test]
    fn the_shipped_file_states_the_defaults_and_names_no_other_host() {
        let default = parse("").unwrap();
        assert!(parse(SHIPPED).unwrap() == default);
        assert!(default.webrtc.stun.is_empty() && default.webrtc.turn.is_empty() && default.metrics.bind.is_empty());
        assert_eq!(default.server.bind[0].0, "127.0.0.1:24319");
    }

    #[test]
    fn the_shipped_files_examples_are_valid_and_cover_every_key() {
        for alternatives in [["#domains", "#turn_cred"].as_slice(), &["#certificate", "#key", "#turn_secret"]] {
            let lines = SHIPPED.lines().filter(|line| !alternatives.iter().any(|key| line.starts_with(key)));
            let lines = lines.map(|line| line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')).unwrap_or(line));
            let config = parse(&lines.collect::<Vec<_>>().join("\n")).unwrap();
            assert_eq!(serde_json::json!(config.appearance).as_object().unwrap().len(), 7);
        }
        let mut table = String::new();
        for line in include_str!("tables.rs").lines() {
            if let Some(name) = line.strip_prefix("pub struct ") {
                table = name.trim_end_matches(" {").to_lowercase();
            } else if let Some((key, _)) = line.strip_prefix("    pub ").and_then(|field| field.split_once(':')) {
                assert!(known_keys().any(|known| known == format!("{table}.{key}")), "{table}.{key}");
            }
        }
    }

    #[test]
    fn mistakes_are_named_by_line_without_quoting_the_password() {
        for (text, expected) in [
            ("[features]\nroom_watches = 3", "line 2"),
            ("\n[webrtc]\nturn_cred = \"swordfish", "line 3"),
            ("[webrtc]\nturn_cred = 31415", "line 2: expected a text"),
            ("[webrtc]\nstun = \"stun.example.org:3478\"", "stun:HOST:PORT"),
            ("[webrtc]\nturn = \"turn://example.org\"", "turn:HOST:PORT"),
            ("[webrtc]\nturn = \"turn:example.org\"", "line 2: `webrtc.turn` needs `turn_user`"),
            ("[webrtc]\nturn = \"turn:example.org\"\nturn_user = \"\"\nturn_cred = \"swordfish\"", "turn_user"),
            ("[cluster]\nnats = \"http://a:swordfish@b\"", "line 2: expected \"nats://"),
            ("[limits]\n\nconnections = 0", "line 3: expected a whole number from 1"),
            ("[limits]\nwatches = 513", "from 0 to 512"),
            ("[server]\nbind = [\"[::]:1\", \"::1:80\"]", "line 2: expected \"ADDRESS:PORT\""),
            ("[server]\npublic_url = \"example.org\"", "line 2: expected a URL"),
            ("[server]\npublic_url = \"https://example.org/room\"", "line 2"),
            ("[server]\npublic_url = \"https://example.org/a'b\"", "line 2"),
            ("[server]\nextra_origins = [\"https://example.org/app\"]", "without a path"),
            ("[tls]\nself_signed = true\nkey = \"k\"\ncertificate = \"c\"", "line 4: `tls.certificate` cannot go"),
            ("[tls]\ndomains = \"*.example.org\"", "a domain name alone"),
            ("[groups]\nplain_rooms = false", "line 2: `groups.plain_rooms` needs `dir`"),
            ("[turn]\npublic_address = \"0.0.0.0\"", "line 2"),
        ] {
            let error = parse(text).err().unwrap().to_string();
            assert!(error.contains(expected) && !error.contains("swordfish") && !error.contains("31415"), "{error}");
        }
    }

    #[test]
    fn unknown_keys_are_named_and_empty_urls_mean_none() {
        let text = "[server]\nbnid = 1\n[webrtc]\nstun = \"\"\nnats = 1\nzebra = 1\n[limit]";
        let Loaded { config, mut unknown_keys } = Source::default().parse(text).unwrap();
        unknown_keys.sort();
        let expected = [
            "line 2: unknown key `server.bnid`; did you mean `server.bind`?",
            "line 5: unknown key `webrtc.nats`; did you mean `cluster.nats`?",
            "line 6: unknown key `webrtc.zebra`",
            "line 7: unknown key `limit`; did you mean `limits`?",
        ];
        assert_eq!(unknown_keys, expected);
        assert!(config.webrtc.stun.is_empty());
    }

    #[test]
    fn a_domain_is_all_that_a_public_server_needs() {
        let source = Source { domains: vec!["Täst.example".parse().unwrap()], ..Source::default() };
        let config = source.load().unwrap().config;
        assert_eq!(config.public_url().unwrap().as_str(), "https://xn--tst-qla.example/");
        assert_eq!((config.server.bind[0].0.as_str(), config.turn.enabled), ("[::]:443", Some(true)));
    }

    #[test]
    fn files_saved_on_windows_load_unless_their_code_page_would_be_a_guess() {
        let text = "\u{feff}[server]\r\nbind = \"[::1]:1\"\r\n";
        let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        for bytes in [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            let source = Source { path: Some(file.path().into()), ..Source::default() };
            assert_eq!(source.load().unwrap().config.server.bind[0].0, "[::1]:1");
        }
        for (bytes, line) in [(&b"[appearance]\ntitle = 'Caf\xe9'"[..], "line 2 is not"), (b"[\0s\0", "line 1 is not")]
        {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            assert!(read_text(file.path()).unwrap_err().to_string().starts_with(line));
        }
    }
}
