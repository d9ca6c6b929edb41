//! What a device keeps between meetings: its key, the peers that its user verified, and hosts' decisions.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use conclave_protocol::{RoomHash, SignedDecision};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::{Fingerprint, Identity, store};
use crate::{Error, Trust};

const IDENTITY_FILE: &str = "identity.json";
const PEERS_FILE: &str = "peers.json";

/// A device's identity and memory. Clones share them, and several processes may use one folder at once.
///
/// Its methods read and write small files, and block while they do.
#[derive(Clone)]
pub struct Profile {
    pub(crate) identity: Identity,
    folder: Option<PathBuf>,
    verified: Arc<Mutex<Vec<VerifiedPeer>>>,
}

/// A key that the user has verified, and the name that it had then.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerifiedPeer {
    /// The key.
    pub fingerprint: Fingerprint,
    /// The name.
    pub name: String,
}

#[derive(Serialize, Deserialize)]
struct IdentityFile {
    /// The Ed25519 seed in hex.
    key: Zeroizing<String>,
}

#[derive(Default, Serialize, Deserialize)]
struct PeersFile {
    peers: Vec<PeerRecord>,
}

#[derive(Serialize, Deserialize)]
struct PeerRecord {
    fingerprint: String,
    name: String,
}

#[derive(Default, Serialize, Deserialize)]
struct RoomFile {
    decisions: Vec<SignedDecision>,
}

impl Profile {
    /// The profile in `folder`. The folder and the key are made on first use.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let identity = match read_identity(folder)? {
            Some(identity) => identity,
            None => create_identity(folder)?,
        };
        Self::with_identity(identity, Some(folder))
    }

    /// A new key that is never stored. With a folder, its verified peers and decisions still apply.
    pub fn throwaway(folder: Option<&Path>) -> Result<Self, Error> {
        Self::with_identity(Identity::generate()?, folder)
    }

    fn with_identity(identity: Identity, folder: Option<&Path>) -> Result<Self, Error> {
        let verified = folder.map(read_peers).transpose()?.unwrap_or_default();
        Ok(Self { identity, folder: folder.map(Into::into), verified: Arc::new(Mutex::new(verified)) })
    }

    /// What others know this device by.
    pub fn fingerprint(&self) -> Fingerprint {
        self.identity.fingerprint()
    }

    /// The peers that the user has verified.
    pub fn verified(&self) -> Vec<VerifiedPeer> {
        self.peers().clone()
    }

    /// Remembers that the user compared the [`SafetyCode`](crate::SafetyCode) with this key's owner.
    /// Members that are reported from now on show it.
    pub fn mark_verified(&self, fingerprint: Fingerprint, name: &str) -> Result<(), Error> {
        self.replace_peer(fingerprint, Some(name))
    }

    /// Undoes [`mark_verified`](Self::mark_verified).
    pub fn forget(&self, fingerprint: Fingerprint) -> Result<(), Error> {
        self.replace_peer(fingerprint, None)
    }

    fn replace_peer(&self, fingerprint: Fingerprint, name: Option<&str>) -> Result<(), Error> {
        let _lock = self.folder.as_deref().map(store::lock).transpose()?;
        // Read again, for what another process has added.
        let mut peers = self.folder.as_deref().map_or_else(|| Ok(self.verified()), read_peers)?;
        peers.retain(|peer| peer.fingerprint != fingerprint);
        peers.extend(name.map(|name| VerifiedPeer { fingerprint, name: name.into() }));
        if let Some(folder) = &self.folder {
            let record =
                |peer: &VerifiedPeer| PeerRecord { fingerprint: peer.fingerprint.to_string(), name: peer.name.clone() };
            store::write(&folder.join(PEERS_FILE), &PeersFile { peers: peers.iter().map(record).collect() })?;
        }
        *self.peers() = peers;
        Ok(())
    }

    /// How far a member is trusted, and whether its name belongs to a verified key that is not its own.
    pub(crate) fn judge(&self, fingerprint: Option<Fingerprint>, name: &str) -> (Trust, bool) {
        let (peers, name) = (self.peers(), comparable(name));
        let is_theirs = |peer: &VerifiedPeer| Some(peer.fingerprint) == fingerprint;
        let trust = match fingerprint {
            None => Trust::Base,
            Some(_) if peers.iter().any(is_theirs) => Trust::Verified,
            Some(_) => Trust::Sealed,
        };
        let mut namesakes = peers.iter().filter(|peer| comparable(&peer.name) == name).peekable();
        (trust, namesakes.peek().is_some() && !namesakes.any(is_theirs))
    }

    pub(crate) fn decisions(&self, room: &RoomHash) -> Result<Vec<SignedDecision>, Error> {
        let file: Option<RoomFile> = self.room_path(room).map_or(Ok(None), |path| store::read(&path))?;
        Ok(file.unwrap_or_default().decisions)
    }

    pub(crate) fn store_decisions(&self, room: &RoomHash, decisions: Vec<SignedDecision>) -> Result<(), Error> {
        self.room_path(room).map_or(Ok(()), |path| store::write(&path, &RoomFile { decisions }))
    }

    /// Not named by the hash itself, with which anyone could watch the room.
    fn room_path(&self, room: &RoomHash) -> Option<PathBuf> {
        let name = hex::encode(&Sha256::digest(room.as_str())[..16]);
        Some(self.folder.as_ref()?.join("rooms").join(name + ".json"))
    }

    fn peers(&self) -> MutexGuard<'_, Vec<VerifiedPeer>> {
        self.verified.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profile").field("fingerprint", &self.fingerprint()).finish_non_exhaustive()
    }
}

fn read_identity(folder: &Path) -> Result<Option<Identity>, Error> {
    let path = folder.join(IDENTITY_FILE);
    let Some(IdentityFile { key }) = store::read(&path)? else { return Ok(None) };
    #[cfg(unix)]
    if path.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o077 != 0) {
        return Err(store::failure(&path, "other users have access to this key; run chmod 600 on it"));
    }
    let mut seed = Zeroizing::new([0; 32]);
    hex::decode_to_slice(&*key, &mut *seed).map_err(|_| store::failure(&path, "its key is damaged"))?;
    Ok(Some(Identity::from_seed(&seed)))
}

fn create_identity(folder: &Path) -> Result<Identity, Error> {
    let _lock = store::lock(folder)?;
    // Another process may have been first.
    if let Some(identity) = read_identity(folder)? {
        return Ok(identity);
    }
    let identity = Identity::generate()?;
    store::write(&folder.join(IDENTITY_FILE), &IdentityFile { key: hex::encode(identity.0.as_bytes()).into() })?;
    Ok(identity)
}

fn read_peers(folder: &Path) -> Result<Vec<VerifiedPeer>, Error> {
    let path = folder.join(PEERS_FILE);
    let parse = |PeerRecord { fingerprint, name }| {
        Ok(VerifiedPeer { fingerprint: fingerprint.parse().map_err(|error| store::failure(&path, error))?, name })
    };
    store::read::<PeersFile>(&path)?.unwrap_or_default().peers.into_iter().map(parse).collect()
}

/// Case, spacing, punctuation and invisible characters must not be enough to dodge the warning.
fn comparable(name: &str) -> String {
    let folded = name.nfkc().collect::<String>().to_lowercase();
    // The two Hangul fillers count as letters, but show nothing.
    let letters: String =
        folded.chars().filter(|c| c.is_alphanumeric() && !matches!(c, '\u{115f}' | '\u{1160}')).collect();
    if letters.is_empty() { folded } else { letters }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn shared_name_vectors_hold() {
        for vector in crate::vectors::sealed()["names"].as_array().unwrap() {
            let [verified, seen] = ["verified", "seen"].map(|key| comparable(vector[key].as_str().unwrap()));
            assert_eq!(verified == seen, vector["same"], "{vector}");
        }
    }

    #[test]
    fn a_verified_name_with_another_key_or_none_is_flagged() {
        let profile = Profile::throwaway(None).unwrap();
        let [laptop, second_laptop, phone, stranger] = [1, 2, 3, 4].map(Fingerprint);
        for (key, name) in [(laptop, "Laptop"), (second_laptop, "Laptop"), (phone, "Phone")] {
            profile.mark_verified(key, name).unwrap();
        }
        assert_eq!(profile.judge(Some(second_laptop), "Laptop"), (Trust::Verified, false));
        assert_eq!(profile.judge(Some(phone), "Renamed"), (Trust::Verified, false));
        assert_eq!(profile.judge(Some(phone), "Laptop"), (Trust::Verified, true));
        assert_eq!(profile.judge(Some(stranger), "laptop"), (Trust::Sealed, true));
        assert_eq!(profile.judge(None, "Laptop"), (Trust::Base, true));
        assert_eq!(profile.judge(None, "Studio"), (Trust::Base, false));
    }

    #[test]
    fn users_of_one_folder_share_a_key_and_lose_no_peer() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new");
        let first_use = |number| {
            let profile = Profile::open(&path).unwrap();
            profile.mark_verified(Fingerprint(number), "peer").unwrap();
            profile.fingerprint()
        };
        let keys = std::thread::scope(|scope| {
            [1, 2, 3, 4].map(|n| scope.spawn(move || first_use(n))).map(|t| t.join().unwrap())
        });
        let profile = Profile::open(&path).unwrap();
        assert_eq!((keys, profile.verified().len()), ([profile.fingerprint(); 4], 4));
        assert_eq!(path.join(IDENTITY_FILE).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }

    /// These are version 1 of each format, and must open in every later release.
    #[test]
    fn version_1_files_open() {
        let (folder, side) = (tempfile::tempdir().unwrap(), &crate::vectors::sealed()["initiator"]);
        let key = folder.path().join(IDENTITY_FILE);
        fs::write(&key, format!("\u{feff}{{\"version\": 1,\r\n\"key\": {}}}", side["identity_seed"])).unwrap();
        let peers =
            r#"{"version": 1, "peers": [{"fingerprint": "000000000000000000000000000000ff", "name": "Phone"}]}"#;
        fs::write(folder.path().join(PEERS_FILE), peers).unwrap();
        let decisions = &crate::vectors::decisions()["cases"][2]["batches"][0];
        fs::create_dir(folder.path().join("rooms")).unwrap();
        let room = folder.path().join("rooms/ba7816bf8f01cfea414140de5dae2223.json");
        fs::write(room, format!(r#"{{"version": 1, "decisions": {decisions}}}"#)).unwrap();

        fs::set_permissions(&key, fs::Permissions::from_mode(0o644)).unwrap();
        assert!(Profile::open(folder.path()).unwrap_err().to_string().contains("chmod 600"));
        fs::set_permissions(&key, fs::Permissions::from_mode(0o600)).unwrap();
        let profile = Profile::open(folder.path()).unwrap();
        assert_eq!(profile.fingerprint().to_string(), side["fingerprint"]);
        assert_eq!(profile.verified(), [VerifiedPeer { fingerprint: Fingerprint(255), name: "Phone".into() }]);
        assert_eq!(&serde_json::json!(profile.decisions(&"abc".to_owned().try_into().unwrap()).unwrap()), decisions);
    }

    #[test]
    fn a_damaged_or_newer_file_is_named_and_left_alone() {
        for name in [IDENTITY_FILE, PEERS_FILE] {
            for (content, cause) in
                [("", "damaged"), (r#"{"version": "swordfish"}"#, "damaged"), (r#"{"version": 2}"#, "version 2")]
            {
                let folder = tempfile::tempdir().unwrap();
                fs::write(folder.path().join(name), content).unwrap();
                let error = Profile::open(folder.path()).unwrap_err().to_string();
                assert!(error.contains(name) && error.contains(cause) && !error.contains("swordfish"), "{error}");
                assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), content);
            }
        }
    }
}
