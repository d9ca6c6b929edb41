//! The default server, which `rift setup` stores in `settings.json`.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use conclave_client::{Error, Options, Room, Secret, Server};
use serde::{Deserialize, Serialize};

use crate::json::Json;
use crate::people::{data_folder, stored_profile};
use crate::progress::say;
use crate::terminal::print;

const VERSION: u64 = 1;

/// Several times a system's whole list of authorities.
const MAX_FILE_BYTES: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Settings {
    version: u64,
    server: String,
    /// PEM text, which is trusted for this server only.
    #[serde(skip_serializing_if = "Option::is_none")]
    certificates: Option<String>,
}

/// The server to use, with all that is trusted for it. `named` is the one that the user gave.
pub fn complete(named: Option<Server>, ca: Option<&Path>) -> Result<Option<Server>> {
    let stored = match (stored(), &named) {
        (Err(error), Some(_)) => {
            say(format!("Warning: {error:#}"));
            None
        }
        (stored, _) => stored?,
    };
    let server = match (named, stored) {
        (Some(named), Some(stored)) if named.to_string() == stored.to_string() => Some(stored),
        (named, stored) => named.or(stored),
    };
    let Some(ca) = ca else { return Ok(server) };
    trust(server.context("--ca needs a server: name one with --server")?, ca).map(|(server, _)| Some(server))
}

pub async fn setup(url: Option<&str>, ca: Option<&Path>, forget: bool) -> Result<()> {
    let path = path()?;
    let Some(url) = url else {
        if forget {
            let gone = |error: std::io::Error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) };
            return fs::remove_file(&path).or_else(gone).with_context(|| format!("cannot remove {}", path.display()));
        }
        let server = stored()?.context("no default server is stored: run `rift setup URL`")?.to_string();
        Json::Server { server: &server }.emit();
        return print(server);
    };
    let (server, certificates) = match ca {
        Some(ca) => trust(url.parse()?, ca).map(|(server, pem)| (server, Some(pem)))?,
        None => (url.parse()?, None),
    };
    match Room::join(Options::new(server.clone(), Secret::generate()?)).await {
        Err(Error::OnlyGroups) => say("It has only groups, so each command needs --group or a group's link."),
        joined => joined?.0.leave().await,
    }

    let write = || -> Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(path.parent().context("it has no folder")?)?;
        let settings = Settings { version: VERSION, server: server.to_string(), certificates };
        writeln!(file, "{}", serde_json::to_string_pretty(&settings)?)?;
        file.as_file().sync_all()?;
        Ok(file.persist(&path).map(drop)?)
    };
    // This makes the folder, with the permissions that a key needs.
    stored_profile()?;
    write().with_context(|| format!("cannot write {}", path.display()))?;
    say(format!("{server} answers, and is now the default server."));
    Ok(())
}

fn path() -> Result<PathBuf> {
    Ok(data_folder()?.join("settings.json"))
}

fn stored() -> Result<Option<Server>> {
    let Some(path) = path().ok().filter(|path| path.exists()) else { return Ok(None) };
    let load = || -> Result<Server> {
        let settings: serde_json::Value = serde_json::from_str(&read(&path)?)?;
        ensure!(settings["version"] == VERSION, "it is not of format version {VERSION}");
        let Settings { server, certificates, .. } = serde_json::from_value(settings)?;
        Ok(certificates.iter().try_fold(server.parse()?, |server: Server, pem| server.trusting(pem.as_bytes()))?)
    };
    load().map(Some).with_context(|| format!("cannot use {}, which `rift setup` replaces", path.display()))
}

/// Also gives the file's certificates, without any private key that lay beside them.
fn trust(server: Server, ca: &Path) -> Result<(Server, String)> {
    const END: &str = "-----END CERTIFICATE-----";
    let load = || -> Result<_> {
        let text = read(ca)?;
        let server = server.trusting(text.as_bytes())?;
        let blocks =
            text.split_inclusive(END).filter_map(|part| Some(&part[part.rfind("-----BEGIN CERTIFICATE-----")?..]));
        Ok((server, blocks.collect::<Vec<_>>().join("\n")))
    };
    load().with_context(|| format!("cannot use {}", ca.display()))
}

/// An editor on Windows may have added a byte-order mark, or saved it as UTF-16.
fn read(path: &Path) -> Result<String> {
    let (mut text, file) = (String::new(), File::open(path)?);
    let decoded = encoding_rs_io::DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file);
    ensure!((decoded.take(MAX_FILE_BYTES).read_to_string(&mut text)? as u64) < MAX_FILE_BYTES, "it is too large");
    Ok(text)
}
