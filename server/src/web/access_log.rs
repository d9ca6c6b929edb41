//! The optional access log. A thread writes it, so that a slow disk holds up no request.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::net::IpAddr;
use std::path::Path;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use anyhow::{Context, Result};
use axum::http::{Method, StatusCode};
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use crate::lock;

/// Lines that may wait for the disk. Further ones are dropped.
const QUEUED_LINES: usize = 4096;

#[derive(Default)]
pub struct AccessLog(Mutex<Option<(SyncSender<String>, JoinHandle<()>)>>);

impl AccessLog {
    /// Appends to this file from now on, or to none.
    pub fn open(&self, path: Option<&Path>) -> Result<()> {
        let writer = path.map(|path| {
            let mut options = OpenOptions::new();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o640);
            let file = options.append(true).create(true).open(path);
            let file = file.with_context(|| format!("cannot open the access log {}", path.display()))?;
            let (lines, queue) = sync_channel(QUEUED_LINES);
            anyhow::Ok((lines, std::thread::spawn(move || write(file, &queue))))
        });
        *lock(&self.0) = writer.transpose()?;
        Ok(())
    }

    pub fn record(&self, address: IpAddr, method: &Method, route: &str, status: StatusCode) {
        let Some((lines, _)) = &*lock(&self.0) else { return };
        let time = OffsetDateTime::now_utc().truncate_to_second().format(&Rfc3339).unwrap_or_default();
        // A name after /room/ is a secret, and so may be any path that does not exist, such as /room%23name.
        let shown = match route {
            _ if route.starts_with("/room/") => "/room/-",
            _ if route.starts_with("/group/") => "/group/-",
            _ if status.is_success() || status == StatusCode::NOT_MODIFIED || route == "/signaling" => route,
            _ => "-",
        };
        let _ = lines.try_send(format!("{time} {address} {:.16} {shown} {}\n", method.as_str(), status.as_u16()));
    }

    /// Waits until all is written.
    pub fn finish(&self) {
        let Some((lines, writer)) = lock(&self.0).take() else { return };
        drop(lines);
        let _ = writer.join();
    }
}

fn write(mut file: File, queue: &Receiver<String>) {
    let mut failing = false;
    for line in queue {
        let outcome = file.write_all(line.as_bytes());
        if let (Err(error), false) = (&outcome, failing) {
            tracing::error!("cannot write the access log: {error}");
        }
        failing = outcome.is_err();
    }
}
