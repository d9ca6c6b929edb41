//! Applies a changed config and renewed certificate files to the running server.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use tokio::sync::watch;

use crate::config::{Config, Source};
use crate::files::{Stamp, stamp};
use crate::serve::Site;

/// Looking at a few files costs nothing, and unlike notifications it follows swapped links and works on any mount.
pub const POLL_INTERVAL: Duration = Duration::from_millis(500);

pub struct Reloader {
    source: Source,
    config: watch::Sender<Arc<Config>>,
    config_file: Watched,
    certificate_files: Watched,
}

impl Reloader {
    /// Loads the first config.
    pub fn new(source: Source) -> Result<Self> {
        let config_file = Watched::new(source.path.iter().cloned().collect());
        let config = load(&source)?;
        let certificate_files = Watched::new(config.tls.certificate.iter().chain(&config.tls.key).cloned().collect());
        Ok(Self { source, config: watch::Sender::new(Arc::new(config)), config_file, certificate_files })
    }

    pub fn live(&self) -> crate::config::Live {
        self.config.subscribe()
    }

    pub fn poll(&mut self, site: &Site) {
        if self.config_file.has_changed() {
            self.reload_config(site);
        }
        if self.certificate_files.has_changed() {
            reload_certificate(site);
        }
    }

    pub fn reload_all(&mut self, site: &Site) {
        self.reload_config(site);
        reload_certificate(site);
    }

    fn reload_config(&mut self, site: &Site) {
        self.config_file.mark_read();
        match self.apply(site) {
            Ok(()) => tracing::info!("reloaded the config"),
            Err(error) => {
                tracing::error!("{error:#}; the config from before stays");
                // Or a rotated log would stay open for as long as the config is broken.
                let _ = site.access_log.open(site.config().log.access.as_deref());
            }
        }
    }

    fn apply(&self, site: &Site) -> Result<()> {
        // A pipe would now read as empty, which is a valid config.
        let is_pipe = self.source.path.as_ref().is_some_and(|path| path.exists() && !path.is_file());
        ensure!(!is_pipe, "the config is not a file, and cannot be read again");
        let mut config = load(&self.source)?;
        site.access_log.open(config.log.access.as_deref())?;
        for key in config.keep_from(&site.config()) {
            tracing::warn!("the change to {key} needs a restart");
        }
        site.relay.set_options(config.relay_options());
        self.config.send_replace(Arc::new(config));
        Ok(())
    }
}

fn load(source: &Source) -> Result<Config> {
    let loaded = source.load()?;
    for key in &loaded.unknown_keys {
        tracing::warn!("the config has a key that is ignored: {key}");
    }
    Ok(loaded.config)
}

fn reload_certificate(site: &Site) {
    let config = site.config();
    let (Some(tls), Some(certificate), Some(key)) = (&site.tls, &config.tls.certificate, &config.tls.key) else {
        return;
    };
    match tls.use_files(certificate, key) {
        Ok(()) => tracing::info!("reloaded the certificate"),
        Err(error) => tracing::error!("{error:#}; the certificate from before stays"),
    }
}

struct Watched {
    paths: Vec<PathBuf>,
    read: Vec<Stamp>,
    seen: Vec<Stamp>,
}

impl Watched {
    fn new(paths: Vec<PathBuf>) -> Self {
        let mut watched = Self { paths, read: Vec::new(), seen: Vec::new() };
        watched.mark_read();
        watched
    }

    fn mark_read(&mut self) {
        self.read = self.stamps();
    }

    /// True once the files have changed and then rested for one interval, so that none is read half written.
    fn has_changed(&mut self) -> bool {
        let now = self.stamps();
        let changed = now == self.seen && now != self.read;
        if changed {
            self.read.clone_from(&now);
        }
        self.seen = now;
        changed
    }

    fn stamps(&self) -> Vec<Stamp> {
        self.paths.iter().map(|path| stamp(path)).collect()
    }
}
