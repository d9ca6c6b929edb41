//! Tells the user how the other side gets into the room. The secret never stands among a command's arguments.

use std::io::IsTerminal;

use anyhow::{Context, Result};
use conclave_client::{GroupName, Link, Secret, Server};
use qrcode::render::unicode::Dense1x2;
use qrcode::{EcLevel, QrCode};

use crate::json::Json;
use crate::progress::say;
use crate::terminal::{print, print_raw};

pub struct Invitation<'a> {
    /// None if this rift is the relay, which has no page for browsers.
    pub server: Option<&'a Server>,
    pub group: Option<&'a GroupName>,
    pub secret: &'a Secret,
    /// The command for the other side.
    pub counterpart: &'a str,
}

impl Invitation<'_> {
    pub fn print(&self, qr: bool) -> Result<()> {
        let link = self.server.map(|server| match self.group {
            Some(group) => Link::format_group(server, group, self.secret),
            None => Link::format(server, self.secret),
        });
        Json::Invitation { secret: self.secret.reveal(), link: link.as_deref() }.emit();

        let (value, options, what) = match link.as_ref().filter(|_| self.group.is_some()) {
            Some(link) => (quote(link), String::new(), "link"),
            None => {
                let server = self.server.map(|server| format!(" --server {}", quote(&server.to_string())));
                // Escaped as in a link, which is how it will be read.
                let secret = Link::format(&Server::default(), self.secret);
                (secret.split_once('#').unwrap_or_default().1.into(), server.unwrap_or_default(), "secret")
            }
        };
        let mut text =
            format!("On the other side, run\n\n    RIFT_SECRET={value} rift{options} {}\n\n", self.counterpart);
        text += &format!("or leave out RIFT_SECRET, and type the {what} when it is asked for.");
        text += &link.as_ref().map(|link| format!(" In a browser, open\n\n    {link}")).unwrap_or_default();
        if self.group.is_some() {
            text += "\n\nThe other side signs in to the group with a password or an invitation of its own.";
        }
        text.split('\n').chain([""]).try_for_each(print)?;
        match link.filter(|_| qr) {
            Some(link) => print_qr(&link)?,
            None if qr => say("There is no link to show as a QR code, since a browser needs a server."),
            None => {}
        }
        Ok(())
    }
}

/// A URL's path and an IPv6 address may hold characters that a shell would read.
fn quote(address: &str) -> String {
    let plain = address.chars().all(|c| c.is_ascii_alphanumeric() || ":/.-_".contains(c));
    if plain { address.into() } else { format!("'{}'", address.replace('\'', "%27")) }
}

fn print_qr(link: &str) -> Result<()> {
    let code = QrCode::with_error_correction_level(link, EcLevel::L).ok();
    let code = code.context("the link is too long for a QR code")?.render::<Dense1x2>().build();
    // Black on white, whatever the terminal's own colours are.
    let (start, end) = if std::io::stdout().is_terminal() { ("\x1b[30;107m", "\x1b[0m") } else { ("", "") };
    code.lines().try_for_each(|line| print_raw(&format!("{start}{line}{end}")))
}
