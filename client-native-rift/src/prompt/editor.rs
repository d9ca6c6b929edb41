//! Reads the prompt's lines: with editing and completion on a terminal, and plainly from a script.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use clap::CommandFactory;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{CompletionType, Config, Context, ExternalPrinter};
use tokio::sync::mpsc;

use crate::{progress, terminal};

type Suggestions = Arc<Mutex<Vec<(&'static str, String)>>>;

/// Dropping it gives the terminal back as it was, though its thread may still be reading.
pub struct Editor {
    lines: mpsc::Receiver<io::Result<String>>,
    suggestions: Suggestions,
    interactive: bool,
    #[cfg(unix)]
    modes: Option<rustix::termios::Termios>,
}

struct Completion {
    suggestions: Suggestions,
    paths: FilenameCompleter,
}

impl Editor {
    pub fn start() -> Result<Self> {
        let (suggestions, interactive) =
            (Suggestions::default(), io::stdin().is_terminal() && io::stdout().is_terminal());
        #[cfg(unix)]
        let modes = rustix::termios::tcgetattr(io::stdin()).ok().filter(|_| interactive);
        let lines = if interactive { edit(suggestions.clone())? } else { terminal::lines() };
        Ok(Self {
            lines,
            suggestions,
            interactive,
            #[cfg(unix)]
            modes,
        })
    }

    pub fn is_interactive(&self) -> bool {
        self.interactive
    }

    pub fn suggest(&self, suggestions: Vec<(&'static str, String)>) {
        *self.suggestions.lock().unwrap_or_else(PoisonError::into_inner) = suggestions;
    }

    /// None at the input's end. Cancelling it loses nothing.
    pub async fn line(&mut self) -> io::Result<Option<String>> {
        self.lines.recv().await.transpose()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        terminal::set_prompt_printer(None);
        #[cfg(unix)]
        if let Some(modes) = &self.modes {
            let _ = rustix::termios::tcsetattr(io::stdin(), rustix::termios::OptionalActions::Now, modes);
        }
    }
}

fn edit(suggestions: Suggestions) -> Result<mpsc::Receiver<io::Result<String>>> {
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true).bracketed_paste(false);
    let mut editor = rustyline::Editor::with_history(config.build(), MemHistory::new())?;
    editor.set_helper(Some(Completion { suggestions, paths: FilenameCompleter::new() }));
    progress::say("Type `help` for the commands. Tab completes, and Ctrl+D leaves.");
    // A dumb terminal has no such printer, and needs none.
    if let Ok(mut printer) = editor.create_external_printer() {
        progress::hide_bars();
        terminal::set_prompt_printer(Some(Box::new(move |line| printer.print(format!("{line}\n")).is_ok())));
    }

    let (sender, lines) = mpsc::channel(1);
    std::thread::spawn(move || {
        loop {
            let line = match editor.readline("rift> ") {
                Err(ReadlineError::Eof | ReadlineError::Interrupted) => break,
                line => line.map_err(io::Error::other),
            };
            // Reading on would take the terminal again just as it is given back.
            let is_last = line.as_ref().is_ok_and(|line| matches!(line.trim(), "quit" | "exit"));
            if sender.blocking_send(line).is_err() || is_last {
                break;
            }
        }
    });
    Ok(lines)
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, at: usize, context: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let start = line[..at].rfind(' ').map_or(0, |space| space + 1);
        let words: Vec<String> = match line[..start].split_whitespace().collect::<Vec<_>>()[..] {
            [] => super::Line::command().get_subcommands().map(|command| command.get_name().into()).collect(),
            ["provide", ..] | ["download", _, ..] => return self.paths.complete(line, at, context),
            [typed] => {
                let suggestions = self.suggestions.lock().unwrap_or_else(PoisonError::into_inner);
                suggestions.iter().filter(|(command, _)| *command == typed).map(|(_, id)| id.clone()).collect()
            }
            _ => Vec::new(),
        };
        let fitting = words.into_iter().filter(|word| word.starts_with(&line[start..at]));
        Ok((start, fitting.map(|word| Pair { replacement: format!("{word} "), display: word }).collect()))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::Helper for Completion {}
