//! This device's key, and the peers that its user has verified: `rift identity`, `rift verify` and `rift peers`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use conclave_client::{Event, Fingerprint, Profile, SafetyCode};

use crate::json::Json;
use crate::progress::say;
use crate::roster::{describe, is_meant};
use crate::terminal::{lines, print};
use crate::visit::Visit;

pub fn data_folder() -> Result<PathBuf> {
    let folders = directories::ProjectDirs::from("", "", "rift").context("there is no home folder to keep a key in")?;
    Ok(folders.data_local_dir().into())
}

/// The profile to enter a room with.
pub fn profile(throwaway: bool) -> Result<Profile> {
    let folder = data_folder().ok();
    if !throwaway {
        match stored_profile() {
            // A transfer should work where nothing can be stored, but a key that exists is never passed over.
            Err(error) if !folder.as_ref().is_some_and(|folder| folder.exists()) => {
                say(format!("Using a throwaway key: {error}."));
            }
            profile => return profile,
        }
    }
    Ok(Profile::throwaway(folder.as_deref())?)
}

pub fn stored_profile() -> Result<Profile> {
    Ok(Profile::open(&data_folder()?)?)
}

pub fn identity() -> Result<()> {
    print_key(stored_profile()?.fingerprint(), None)
}

fn print_key(key: Fingerprint, name: Option<&str>) -> Result<()> {
    Json::Key { fingerprint: key.to_string(), name }.emit();
    print(name.map_or(key.to_string(), |name| format!("{key}  {name}")))
}

pub fn peers(forget: Option<Fingerprint>) -> Result<()> {
    let profile = Profile::throwaway(Some(&data_folder()?))?;
    let peers = profile.verified();
    let Some(key) = forget else {
        return peers.iter().try_for_each(|peer| print_key(peer.fingerprint, Some(&peer.name)));
    };
    ensure!(peers.iter().any(|peer| peer.fingerprint == key), "no verified peer has that fingerprint");
    Ok(profile.forget(key)?)
}

pub async fn verify(visit: &mut Visit, profile: &Profile, who: Option<&str>) -> Result<()> {
    say("Waiting for someone to verify.");
    let (member, key) = loop {
        let Event::Joined(member) = visit.next_connected().await? else { continue };
        match member.fingerprint {
            _ if who.is_some_and(|who| !is_meant(&member, who)) => {}
            Some(key) => break (member, key),
            None => say(format!("{} has no key to verify.", describe(&member))),
        }
    };

    say(format!("The safety code with {}, whose fingerprint is {key}:", describe(&member)));
    let code = SafetyCode::new(profile.fingerprint(), key);
    Json::SafetyCode { emoji: code.emoji().join(" "), digits: code.digits().join(" ") }.emit();
    code.emoji().chunks(8).try_for_each(|row| print(row.join(" ")))?;
    code.digits().chunks(6).try_for_each(|row| print(row.join(" ")))?;
    say("Compare all emoji or all digits, in person or by a call that you trust. Are they the same? [y/N]");

    let answer = visit.during(async { Ok(lines().recv().await.transpose()?.unwrap_or_default()) }).await?;
    ensure!(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"), "{} was not verified", member.name);
    profile.mark_verified(key, &member.name)?;
    say(format!("{} is verified.", member.name));
    Ok(())
}
