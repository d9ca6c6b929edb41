//! rift without a command: a prompt from which several things run at once.

mod editor;

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use clap::{Parser, Subcommand};
use conclave_client::{Destination, Event, ResourceId, ResourceKind, Source};
use futures_util::future::{AbortHandle, Abortable, LocalBoxFuture};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};

use self::editor::Editor;
use crate::arguments::InRoom;
use crate::ports::{self, Aim};
use crate::progress::{say, size};
use crate::roster::{short_id, summary};
use crate::terminal::print;
use crate::visit::Visit;
use crate::{chat, receive, send};

#[derive(Parser)]
#[command(multicall = true, help_template = "{subcommands}")]
struct Line {
    #[command(subcommand)]
    command: Typed,
}

#[derive(Subcommand)]
enum Typed {
    #[command(flatten)]
    InRoom(InRoom),
    /// End an offer, a download, an exposed port or a forward
    Stop {
        /// Its id from `list`, or its name [default: all of them]
        id: Option<String>,
    },
    /// Say the rest of the line
    Chat {
        /// What to say
        text: Vec<String>,
    },
    /// Leave the room
    #[command(alias = "exit")]
    Quit,
}

/// Something that the user started.
struct Job {
    number: u64,
    id: ResourceId,
    label: String,
    work: Work,
}

enum Work {
    Providing,
    Downloading(AbortHandle),
    Forwarding(AbortHandle, Aim),
}

struct Prompt<'a> {
    visit: &'a mut Visit,
    jobs: Vec<Job>,
    started: u64,
    /// Each gives its job's number, if it has one.
    running: FuturesUnordered<LocalBoxFuture<'static, (Option<u64>, Result<()>)>>,
    failures: usize,
}

pub async fn run(visit: &mut Visit) -> Result<()> {
    loop {
        match visit.next_connected().await? {
            Event::Ready => break,
            history @ Event::History(_) => chat::show(&history, true)?,
            _ => {}
        }
    }
    visit.roster.print()?;
    let mut editor = Editor::start()?;
    let mut prompt = Prompt { visit, jobs: Vec::new(), started: 0, running: FuturesUnordered::new(), failures: 0 };
    let mut reading = true;
    // A script's downloads finish after its last line.
    while reading || prompt.jobs.iter().any(|job| matches!(job.work, Work::Downloading(_))) {
        editor.suggest(prompt.suggestions());
        tokio::select! {
            event = prompt.visit.next() => prompt.hear(event?)?,
            Some((number, outcome)) = prompt.running.next() => {
                prompt.jobs.retain(|job| Some(job.number) != number);
                prompt.report(outcome);
            }
            line = editor.line(), if reading => match line? {
                None if editor.is_interactive() => break,
                None => reading = false,
                Some(line) => match parse(&line) {
                    Ok(Some(Typed::Quit)) => break,
                    Ok(Some(command)) => {
                        let outcome = prompt.obey(command).await;
                        prompt.report(outcome);
                    }
                    outcome => prompt.report(outcome.map(drop)),
                },
            },
        }
    }
    ensure!(editor.is_interactive() || prompt.failures == 0, "{} of the commands failed", prompt.failures);
    Ok(())
}

/// None if there is nothing more to do for the line.
fn parse(line: &str) -> Result<Option<Typed>> {
    // Chat is not quoted, so that an apostrophe is only that.
    if let Some(text) = line.trim_start().strip_prefix("chat ") {
        return Ok(Some(Typed::Chat { text: vec![text.into()] }));
    }
    let words = shlex::split(line).context("a quote is not closed")?;
    match Line::try_parse_from(&words) {
        _ if words.is_empty() => Ok(None),
        Ok(line) => Ok(Some(line.command)),
        Err(help) if !help.use_stderr() => help.to_string().lines().try_for_each(print).map(|()| None),
        Err(error) => {
            let error = error.to_string();
            let words: Vec<_> = error.split("\n\n").next().unwrap_or_default().split_whitespace().skip(1).collect();
            bail!("{}; `help` lists the commands", words.join(" "))
        }
    }
}

impl Prompt<'_> {
    fn hear(&mut self, event: Event) -> Result<()> {
        chat::show(&event, true)?;
        match event {
            Event::Provided(resource) => say(format!("{} provides {}", resource.provider.name, summary(&resource))),
            Event::Wanted(request) => {
                let offer = self.jobs.iter().find(|job| job.id == *request.offer());
                let upload = send::serve(request, offer.map(|job| job.label.clone()).unwrap_or_default());
                self.running.push(upload.map(|_| (None, Ok(()))).boxed_local());
            }
            Event::Access(access) if !access.may_present => {
                self.jobs.retain(|job| !matches!(job.work, Work::Providing))
            }
            _ => {}
        }
        for job in &self.jobs {
            if let Work::Forwarding(_, aim) = &job.work {
                aim.follow(&self.visit.roster);
            }
        }
        Ok(())
    }

    async fn obey(&mut self, command: Typed) -> Result<()> {
        match command {
            Typed::InRoom(InRoom::List) => self.list()?,
            Typed::InRoom(InRoom::Provide { paths }) => {
                let offer = send::offer(self.visit, Arc::new(Source::paths(&paths)?)).await?;
                say(format!("Offering {} ({}) as {}.", offer.label, size(offer.size), short_id(offer.id.as_str())));
                self.add(offer.id, offer.label, Work::Providing);
            }
            Typed::InRoom(InRoom::Expose { port }) => {
                let id = ports::start_exposing(self.visit, port).await?;
                self.add(id, port.to_string(), Work::Providing);
            }
            Typed::InRoom(InRoom::Download { id, destination }) => {
                let file = self.visit.roster.resource(ResourceKind::File, &id)?.clone();
                ensure!(self.jobs.iter().all(|job| job.id != file.id), "{id} is being downloaded already");
                let destination = Destination::path(destination, false)?.patience(self.visit.patience);
                let abort = self.spawn(receive::fetch(self.visit.room.clone(), file.clone(), destination));
                self.add(file.id, file.label.unwrap_or_default(), Work::Downloading(abort));
            }
            Typed::InRoom(InRoom::Forward { id, port }) => {
                let target = self.visit.roster.resource(ResourceKind::Port, &id)?.id.clone();
                let listener = ports::listen(port).await?;
                let label = listener.local_addr()?.port().to_string();
                let (aim, forwarding) = ports::start_forwarding(self.visit, &id, listener)?;
                let abort = self.spawn(forwarding);
                self.add(target, label, Work::Forwarding(abort, aim));
            }
            Typed::Stop { id } => self.stop(id.as_deref()).await?,
            Typed::Chat { text } => {
                ensure!(!text.is_empty(), "say something after `chat`");
                ensure!(self.visit.room.chat(&text.join(" ")).await? > 0, "nobody is in the room to hear that");
            }
            Typed::Quit => {}
        }
        Ok(())
    }

    fn list(&self) -> Result<()> {
        self.visit.roster.print()?;
        for (position, job) in self.jobs.iter().enumerate() {
            if position == 0 {
                print("This rift")?;
            }
            let doing = match job.work {
                Work::Providing => "provides",
                Work::Downloading(_) => "downloads",
                Work::Forwarding(..) => "forwards from",
            };
            print(format!("  {}  {doing} {}", short_id(job.id.as_str()), job.label))?;
        }
        Ok(())
    }

    async fn stop(&mut self, name: Option<&str>) -> Result<()> {
        let is_label = self.jobs.iter().any(|job| Some(&*job.label) == name);
        let meant = |job: &mut Job| {
            name.is_none_or(|name| if is_label { job.label == name } else { job.id.as_str().starts_with(name) })
        };
        let stopped: Vec<_> = self.jobs.extract_if(.., meant).collect();
        ensure!(!stopped.is_empty(), "there is no such thing to stop");
        for job in stopped {
            match job.work {
                Work::Providing => self.visit.withdraw(&job.id).await,
                Work::Downloading(abort) | Work::Forwarding(abort, _) => abort.abort(),
            }
            say(format!("Stopped {}.", job.label));
        }
        Ok(())
    }

    /// For the job that is added next.
    fn spawn(&mut self, work: impl Future<Output = Result<()>> + 'static) -> AbortHandle {
        let ((abort, registration), number) = (AbortHandle::new_pair(), self.started);
        let work = Abortable::new(work, registration).map(move |outcome| (Some(number), outcome.unwrap_or(Ok(()))));
        self.running.push(work.boxed_local());
        abort
    }

    fn add(&mut self, id: ResourceId, label: String, work: Work) {
        self.jobs.push(Job { number: self.started, id, label, work });
        self.started += 1;
    }

    fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.failures += 1;
            say(format!("Failed: {error:#}"));
        }
    }

    /// Each id with the command that takes it.
    fn suggestions(&self) -> Vec<(&'static str, String)> {
        let theirs = self.visit.roster.resources.iter().filter_map(|resource| match resource.kind {
            ResourceKind::File => Some(("download", &resource.id)),
            ResourceKind::Port => Some(("forward", &resource.id)),
            _ => None,
        });
        let all = theirs.chain(self.jobs.iter().map(|job| ("stop", &job.id)));
        all.map(|(command, id)| (command, conclave_client::inert(&short_id(id.as_str())))).collect()
    }
}
