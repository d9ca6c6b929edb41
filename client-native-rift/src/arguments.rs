//! The command line. Help, completions and the man page all come from here.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use conclave_client::Fingerprint;

pub const EXIT_CODES: &str = "\
Exit codes:
  0         Done. After a transfer: the receiver has all of it, verified and flushed
  1         Failed, or a group refused us
  2         Wrong usage
  3         The relay or the other side was out of reach, or stopped. Running it again resumes
            Also: a group lets nobody in for now, as when it is locked or full
  130, 143  Stopped by SIGINT or SIGTERM";

pub const VARIABLES: &str = "\
Environment:
  RIFT_SECRET    The secret, or a link to a room or a group
  RIFT_SERVER    The server, unless --server or the link names one
  RIFT_PASSWORD  The password of --username in a group. Without it, rift asks on the terminal
  RIFT_TOKEN     An invitation or a JWT for a group, unless the link has one. It goes before the password";

/// Move files, folders, ports and tracks, end-to-end encrypted, through a Conclave room.
///
/// With no command, rift enters the room and shows a prompt.
#[derive(Parser)]
#[command(name = "rift", version, after_help = format!("{VARIABLES}\n\n{EXIT_CODES}"))]
pub struct Arguments {
    /// The room's secret, as for --secret
    #[arg(value_name = "SECRET")]
    pub leading_secret: Option<String>,

    #[command(flatten)]
    pub common: Common,

    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// The server, as an http, https, ws or wss URL [default: the link's, $RIFT_SERVER, the one from `rift setup`, or
    /// one nearby]
    #[arg(long, visible_alias = "signaling-uri", value_name = "URL", global = true)]
    pub server: Option<String>,

    /// The room's secret, or a whole link to a room or a group. The variable keeps it out of the process list
    #[arg(long, env = "RIFT_SECRET", hide_env_values = true, allow_hyphen_values = true, global = true)]
    pub secret: Option<String>,

    /// Meet in this group of the server, with $RIFT_TOKEN, $RIFT_PASSWORD or a password that is asked for. Without a
    /// secret, the server's operator could join
    #[arg(long, value_name = "NAME", global = true)]
    pub group: Option<String>,

    /// Also trust the certificates in this PEM file
    #[arg(long, value_name = "FILE", global = true)]
    pub ca: Option<PathBuf>,

    /// The name that others see, and to sign in to a group with [default: rift]
    #[arg(long, value_name = "NAME", global = true)]
    pub username: Option<String>,

    /// Deal only with this key, as `rift identity` or the browser shows it. May be repeated
    #[arg(long, value_name = "FINGERPRINT", global = true)]
    pub peer: Vec<Fingerprint>,

    /// Refuse base clients, which can neither seal messages nor prove a key
    #[arg(long, global = true)]
    pub sealed_only: bool,

    /// Use a new key and forget it afterwards, so that no one recognises this device
    #[arg(long, global = true)]
    pub throwaway_key: bool,

    /// What carries transfers and ports
    #[arg(long, value_enum, default_value_t = Choice::Auto, global = true)]
    pub transport: Choice,

    /// How long to wait for the relay or a sender to come back
    #[arg(long, value_name = "SECONDS", default_value_t = 60, global = true)]
    pub wait: u32,

    /// Print events as JSON, one on each line
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Choice {
    /// Start on the first that connects, and move to the best
    Auto,
    /// A WebRTC data channel
    Webrtc,
    /// Directly, between two rifts
    Quic,
    /// Sealed, through the server
    Relay,
}

#[derive(Subcommand)]
pub enum Command {
    /// Offer files and folders until someone has received them. Without a secret, make one and print how to receive
    Send(Sending),
    /// Wait for an offer and save it. Without a secret, ask for it
    #[command(override_usage = "rift receive [OPTIONS] [LINK] [DEST]")]
    Receive {
        /// The link to the room or the group, or else DEST
        #[arg(value_name = "LINK", value_hint = ValueHint::AnyPath)]
        first: Option<PathBuf>,
        /// A folder to save in, the name to save under, or - for standard output [default: .]
        #[arg(value_name = "DEST")]
        second: Option<PathBuf>,
        /// Replace a file of the same name, once the new one is complete
        #[arg(long)]
        overwrite: bool,
    },
    /// Save every offer in a folder of its own, until stopped
    Monitor {
        /// Where those folders go
        #[arg(value_name = "DIR", default_value = ".", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        /// Refuse a larger offer. K, M, G and T are powers of 1,000; KiB, MiB, GiB and TiB of 1,024
        #[arg(long, value_name = "SIZE", default_value = "10G", value_parser = size)]
        max_size: u64,
    },
    #[command(flatten)]
    InRoom(InRoom),
    /// Say TEXT and exit. Without it, send standard input's lines and print the room's until the input ends
    Chat {
        /// What to say
        text: Option<String>,
        /// Say it privately to the member of this name or fingerprint
        #[arg(long, value_name = "WHO")]
        to: Option<String>,
    },
    /// Save the members' tracks until stopped, and tell the room so
    Record {
        /// Where the files go: video as .ivf, audio as .ogg
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Play recordings to the room, from the start for each viewer, until one has seen them to the end
    Play {
        /// VP8 in IVF, or Opus in Ogg
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// Repeat them until stopped
        #[arg(long = "loop")]
        repeat: bool,
    },
    /// Compare the safety code with a member, and remember its key if they match
    Verify {
        /// The member's name or fingerprint [default: the first one to appear]
        who: Option<String>,
    },
    /// Print this device's fingerprint
    Identity,
    /// List the peers that you have verified
    Peers {
        /// Forget this one instead
        #[arg(long, value_name = "FINGERPRINT")]
        forget: Option<Fingerprint>,
    },
    /// Check a server and store it as the default, with the certificates of --ca. Without URL, print the default
    Setup {
        /// The server
        url: Option<String>,
        /// Forget the default
        #[arg(long, conflicts_with = "url")]
        forget: bool,
    },
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Manual,
}

#[derive(Args, Default)]
pub struct Sending {
    /// Files and folders, or - for standard input
    #[arg(value_name = "PATH", required_unless_present = "text")]
    pub paths: Vec<PathBuf>,
    /// Send this text instead
    #[arg(long, conflicts_with = "paths", allow_hyphen_values = true)]
    pub text: Option<String>,
    /// The name for standard input [default: stdin]
    #[arg(long)]
    pub name: Option<String>,
    /// Serve any number of receivers, until stopped
    #[arg(long)]
    pub keep: bool,
    /// Show the link as a QR code too
    #[arg(long)]
    pub qr: bool,
}

/// The commands that the prompt has too. An ID is one from `list`, or its start, or a resource's name.
#[derive(Subcommand)]
pub enum InRoom {
    /// Print the members and their resources
    List,
    /// Offer files and folders until stopped
    Provide {
        /// Files and folders
        #[arg(value_name = "PATH", required = true)]
        paths: Vec<PathBuf>,
    },
    /// Save one particular offer
    Download {
        /// Its id from `list`, or its name
        id: String,
        /// A folder to save in, or the name to save under
        #[arg(value_name = "DEST", default_value = ".")]
        destination: PathBuf,
    },
    /// Let the room's members connect to a TCP port on this machine's loopback address
    Expose {
        /// The port
        #[arg(value_parser = clap::value_parser!(u16).range(1..))]
        port: u16,
    },
    /// Listen on loopback, and carry each connection to a member's port
    Forward {
        /// Its id from `list`, or its number
        id: String,
        /// Where to listen [default: a free port]
        port: Option<u16>,
    },
}

fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit = unit.trim().to_ascii_uppercase();
    let unit = unit.strip_suffix('B').unwrap_or(&unit);
    let (prefix, base) = unit.strip_suffix('I').map_or((unit, 1000_f64), |prefix| (prefix, 1024_f64));
    match (number.parse::<f64>(), ["", "K", "M", "G", "T"].iter().position(|known| *known == prefix)) {
        (Ok(number), Some(power)) => Ok((number * base.powi(power as i32)) as u64),
        _ => Err("a size looks like 500M or 2GiB".into()),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_manual_has_every_command_and_option() {
        let (manual, rift) = (include_str!("../../docs/rift.md"), Arguments::command());
        for command in rift.get_subcommands() {
            assert!(manual.contains(&format!("rift {}", command.get_name())), "{}", command.get_name());
        }
        for option in rift.get_subcommands().chain([&rift]).flat_map(clap::Command::get_arguments) {
            assert!(option.get_long().is_none_or(|name| manual.contains(&format!("--{name}"))), "{option}");
        }
    }

    #[test]
    fn sizes_have_decimal_and_binary_units() {
        assert_eq!(["7", "1.5k", "2 MB", "1GiB"].map(size), [7, 1500, 2_000_000, 1 << 30].map(Ok));
        assert!(["", "-1", "G", "1X", "1.2.3"].map(size).iter().all(Result::is_err));
    }
}
