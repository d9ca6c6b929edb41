//! Shell completions and the man page.

use std::io::Write;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::arguments::{Arguments, EXIT_CODES, VARIABLES};

pub fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "rift", &mut script);
    write(&script)
}

/// One page, with a section for each command.
pub fn page() -> Result<()> {
    let (rift, mut page, mut rest) = (Arguments::command(), Vec::new(), Roff::new());
    let man = Man::new(rift.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_description_section(&mut page)?;
    man.render_options_section(&mut page)?;

    let verbatim = |rest: &mut Roff, text: &str| {
        rest.control("nf", []);
        text.lines().for_each(|line| _ = rest.text([roman(line)]));
        rest.control("fi", []);
    };
    rest.control("SH", ["COMMANDS"]);
    for command in rift.get_subcommands() {
        let name = format!("rift {}", command.get_name());
        rest.control("SS", [name.as_str()]);
        rest.text([roman(command.get_about().map(ToString::to_string).unwrap_or_default())]).control("PP", []);
        let mut command = command.clone().bin_name(name).disable_help_flag(true).help_template("{usage}\n\n{all-args}");
        verbatim(&mut rest, command.render_help().to_string().trim_end());
    }
    rest.control("SH", ["ENVIRONMENT"]);
    verbatim(&mut rest, VARIABLES.split_once('\n').unwrap_or_default().1);
    rest.control("SH", ["EXIT STATUS"]);
    verbatim(&mut rest, EXIT_CODES.split_once('\n').unwrap_or_default().1);
    rest.to_writer(&mut page)?;
    write(&page)
}

fn write(text: &[u8]) -> Result<()> {
    std::io::stdout().write_all(text).context("cannot write to standard output")
}
