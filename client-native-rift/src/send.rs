//! `rift send` and `rift provide`: offer something, and serve those who ask for it.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use conclave_client::{Delivery, Error, Event, Offer, Source, TransferRequest, Trust};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use crate::arguments::Sending;
use crate::json::Json;
use crate::progress::{Gauge, note, say, size};
use crate::roster::describe;
use crate::visit::Visit;

/// Finds what is wrong with the paths before anyone is invited.
pub fn source(Sending { paths, text, name, keep, .. }: &Sending) -> Result<Source> {
    let is_pipe = paths.iter().any(|path| path == "-");
    ensure!(is_pipe || name.is_none(), "--name is for standard input; files keep their own");
    ensure!(!is_pipe || paths.len() == 1, "standard input cannot be sent together with files");
    ensure!(!is_pipe || !keep, "standard input can be read only once, so it cannot be kept on offer");
    Ok(match text {
        Some(text) => Source::text(text),
        None if is_pipe => Source::pipe(name.as_deref().unwrap_or("stdin"), std::io::stdin()),
        None => Source::paths(paths)?,
    })
}

pub async fn offer(visit: &mut Visit, source: Arc<Source>) -> Result<Offer> {
    let offer = visit.room.offer(source).await.context("cannot make the offer")?;
    offer.notes.iter().for_each(note);
    Json::Offered { id: offer.id.as_str(), label: &offer.label, size: offer.size }.emit();
    visit.provided.push(offer.id.clone());
    Ok(offer)
}

pub async fn run(visit: &mut Visit, source: Source, keep: bool) -> Result<()> {
    visit.may_offer().await?;
    let source = Arc::new(source);
    let offer = offer(visit, source.clone()).await?;
    say(format!("Offering {} ({}). Waiting for a receiver.", offer.label, size(offer.size)));

    let (mut uploads, mut delivered, mut failure) = (FuturesUnordered::new(), false, None);
    loop {
        tokio::select! {
            // Downloads that are under way may finish, whatever becomes of the relay.
            event = visit.next_unless_lost(uploads.is_empty()) => match event? {
                Event::Access(access) if !access.may_present => return Err(visit.forbidden("files")),
                Event::Joined(member) if member.trust == Trust::Base && !offer.suits_base_clients => {
                    say(format!("{} can take only a single file, and so is not told of the offer.", describe(&member)));
                }
                Event::Wanted(request) => uploads.push(serve(request, &offer.label)),
                _ => {}
            },
            Some(outcome) = uploads.next() => match outcome {
                Ok(()) if keep || delivered => {}
                Ok(()) => {
                    delivered = true;
                    visit.withdraw(&offer.id).await;
                }
                Err(error @ Error::Read { .. }) => return Err(error.into()),
                Err(error) if source.is_spent() => failure = Some(error),
                Err(_) => {}
            }
        }
        match failure.take_if(|_| uploads.is_empty()) {
            _ if delivered && uploads.is_empty() => return Ok(()),
            Some(error) => return Err(error).context("the input was not sent, and cannot be read again"),
            None => {}
        }
    }
}

/// Reports the outcome, which is the caller's to act on.
pub async fn serve(request: TransferRequest, label: impl AsRef<str>) -> Result<(), Error> {
    let (label, receiver) = (label.as_ref(), describe(request.member()));
    say(format!("Sending to {receiver}."));
    let gauge = Gauge::start(request.member(), label);
    match request.send(gauge.listener()).await {
        Ok(Delivery::Saved) => say(format!("{receiver} has saved {label}: {}.", gauge.done(true, Vec::new()))),
        Ok(_) => {
            let moved = gauge.done(false, Vec::new());
            say(format!("{receiver} got {label}, but its client cannot confirm that it saved it: {moved}."));
        }
        Err(error) => {
            gauge.failed(&error);
            say(format!("Not sent to {receiver}: {error}."));
            return Err(error);
        }
    }
    Ok(())
}
