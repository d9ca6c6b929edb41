//! The provider's side of a transfer.

use std::io::{self, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use blake3::{Hash, Hasher};
use bytes::Buf;
use conclave_protocol::Shape;
use conclave_protocol::limits::BLOCK_BYTES;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::source::Input;
use super::{Progress, Report, Source, WATCH_INTERVAL, hash_start, on_thread, run_blocking, wait};
use crate::limits::LATE_DATA;
use crate::stream::{Kind, Reader, Stream, put_record};
use crate::{Delivery, Error, FileRequest, Member, ResourceId, Transport};

/// A page of the longest names, each byte escaped in JSON, still fits a record.
const PAGE_ENTRIES: usize = 64;

/// A block's record header, its flag and its hash.
const BLOCK_HEADER_BYTES: usize = 5 + 1 + blake3::OUT_LEN;

/// Records of small files are gathered up to this.
const BATCH_BYTES: usize = 64 << 10;

/// How long a thread that waits on a pipe may take to notice that its stream has failed.
const THREAD_PATIENCE: Duration = Duration::from_millis(500);

/// A member's request for what we [offered](crate::Room::offer). Dropping it turns the member away.
#[derive(Debug)]
pub struct TransferRequest {
    pub(crate) member: Member,
    pub(crate) offer: ResourceId,
    pub(crate) source: Arc<Source>,
    pub(crate) way: Way,
}

#[derive(Debug)]
pub enum Way {
    Stream { reader: Reader, stopped: CancellationToken },
    Base(FileRequest),
}

/// The start of a file that the receiver has.
struct Have {
    index: u32,
    length: u64,
    hash: Hash,
}

impl TransferRequest {
    /// Who asks.
    pub fn member(&self) -> &Member {
        &self.member
    }

    /// For which offer.
    pub fn offer(&self) -> &ResourceId {
        &self.offer
    }

    /// Sends all that the member lacks, and waits until it is stored. After a break the member asks again.
    ///
    /// [`Error::Read`] means that the source is at fault; every other error concerns only this attempt.
    pub async fn send(self, progress: impl Fn(Progress) + Send + Sync + 'static) -> Result<Delivery, Error> {
        let (source, report): (_, Report) = (self.source, Arc::new(progress));
        let (reader, stopped) = match self.way {
            Way::Stream { reader, stopped } => (reader, stopped),
            Way::Base(request) => return send_base(request, source, report).await,
        };
        let stream = reader.stream.clone();
        let unreported = Arc::new(AtomicU64::new(0));
        let mut sender = Sender { reader, batch: Vec::new(), unreported: unreported.clone(), report: report.clone() };
        // What is read can be a whole window ahead of what has arrived, which on a slow link is minutes.
        let report_moved = |under_way: u64| {
            let arrived = unreported.load(Ordering::Relaxed).saturating_sub(under_way);
            if arrived > 0 {
                unreported.fetch_sub(arrived, Ordering::Relaxed);
                report(Progress::Moved(arrived));
            }
        };
        let follow = async {
            loop {
                sleep(WATCH_INTERVAL).await;
                stream.unacknowledged().into_iter().for_each(report_moved);
            }
        };
        let abandoned = async {
            let error = stream.failed().await;
            sleep(THREAD_PATIENCE).await;
            error
        };
        let is_pipe = source.shape() == Shape::Pipe;
        tokio::select! {
            outcome = run_blocking(stream.clone(), report.clone(), move || sender.run(&source)) => outcome?,
            never = follow => never,
            error = abandoned, if is_pipe => return Err(error),
            () = stopped.cancelled() => return Err(Error::Interrupted),
        }
        report_moved(0);
        stream.end();
        let _ = timeout(LATE_DATA, stream.delivered()).await;
        Ok(Delivery::Saved)
    }
}

struct Sender {
    reader: Reader,
    batch: Vec<u8>,
    /// Content that is read, and not yet reported as moved.
    unreported: Arc<AtomicU64>,
    report: Report,
}

impl Sender {
    fn run(&mut self, source: &Source) -> Result<(), Error> {
        let tree = {
            let _turn = source.walking.lock();
            self.reader.stream.ensure_alive().and_then(|()| source.tree())?
        };
        (self.report)(tree.list.announcement());
        for page in tree.list.entries().chunks(PAGE_ENTRIES).chain([&[][..]]) {
            let json = serde_json::to_vec(page).expect("entries hold only strings and integers");
            put_record(&mut self.batch, Kind::List, &[&json]);
            self.flush_beyond(if page.is_empty() { 0 } else { BATCH_BYTES })?;
        }

        let mut haves = self.read_haves(tree.list.entries().len())?.into_iter().peekable();
        for (index, entry) in tree.list.files() {
            while haves.next_if(|have| have.index < index).is_some() {}
            let mut input = source.open(&tree, index)?;
            let hasher = match haves.next_if(|have| have.index == index) {
                Some(have) => skip(&mut input, &have, &self.reader.stream)?,
                None => Hasher::new(),
            };
            put_record(&mut self.batch, Kind::Start, &[&index.to_be_bytes(), &hasher.count().to_be_bytes()]);
            self.send_file(&mut input, hasher, entry.size)?;
        }
        self.flush_beyond(0)?;
        wait(self.reader.expect(Kind::Saved)).map(drop)
    }

    fn read_haves(&mut self, most: usize) -> Result<Vec<Have>, Error> {
        let mut haves = Vec::new();
        loop {
            let mut body = wait(self.reader.expect(Kind::Have))?;
            if body.is_empty() {
                return Ok(haves);
            }
            while !body.is_empty() {
                let mut hash = [0; blake3::OUT_LEN];
                let fields = (body.try_get_u32(), body.try_get_u64(), body.try_copy_to_slice(&mut hash));
                let ((Ok(index), Ok(length), Ok(())), true) = (fields, haves.len() < most) else {
                    return Err(Error::Malformed("an unreadable list of what it has"));
                };
                haves.push(Have { index, length, hash: hash.into() });
            }
        }
    }

    /// Reads each block into its place in the batch, and then fills in the header before it.
    fn send_file(&mut self, input: &mut Input, mut hasher: Hasher, size: Option<u64>) -> Result<(), Error> {
        if hasher.count() > 0 {
            (self.report)(Progress::Kept(hasher.count()));
        }
        loop {
            // A full batch is one frame over QUIC, and so reaches the receiver's file without being joined.
            let most = BLOCK_BYTES - BLOCK_HEADER_BYTES - self.batch.len();
            let expected = size.map_or(most, |size| size.saturating_sub(hasher.count()).min(most as u64) as usize);
            let start = self.batch.len() + BLOCK_HEADER_BYTES;
            self.batch.reserve(BLOCK_HEADER_BYTES + expected + 1);
            self.batch.resize(start, 0);
            let last = input.read_block(&mut self.batch, most)?;

            let (before, content) = self.batch.split_at_mut(start);
            hasher.update(content);
            if last || size.is_some_and(|size| hasher.count() > size) {
                input.ensure_unchanged(hasher.count())?;
            }
            let length = (1 + blake3::OUT_LEN + content.len()) as u32;
            let hash = hasher.finalize();
            let header = [&[Kind::Block as u8][..], &length.to_be_bytes(), &[last.into()], hash.as_bytes()];
            before[start - BLOCK_HEADER_BYTES..].copy_from_slice(&header.concat());
            let read = content.len() as u64;
            if size.is_none() {
                self.batch.shrink_to_fit();
            }
            self.flush_beyond(if size.is_some() { BATCH_BYTES } else { 0 })?;
            self.unreported.fetch_add(read, Ordering::Relaxed);
            if last {
                return Ok(());
            }
        }
    }

    fn flush_beyond(&mut self, bytes: usize) -> Result<(), Error> {
        if self.batch.len() <= bytes {
            return Ok(());
        }
        wait(self.reader.stream.write(std::mem::take(&mut self.batch).into()))
    }
}

/// Moves past what the receiver has, if that is how the file begins. Gives the hash of what was passed.
fn skip(input: &mut Input, have: &Have, stream: &Stream) -> Result<Hasher, Error> {
    let outcome = match input {
        Input::File { file, .. } => skip_or_rewind(file, have, stream),
        Input::Text(text) => skip_or_rewind(text, have, stream),
        Input::Pipe(_) => Ok(Hasher::new()),
    };
    outcome.map_err(|error| input.unreadable(error))
}

fn skip_or_rewind(mut content: impl Read + Seek, have: &Have, stream: &Stream) -> io::Result<Hasher> {
    let hasher = hash_start(&mut content, have.length, stream)?;
    let same = hasher.count() == have.length && hasher.finalize() == have.hash;
    if same { Ok(hasher) } else { content.rewind().map(|()| Hasher::new()) }
}

/// To a base client, which takes one file of the size that was announced.
async fn send_base(request: FileRequest, source: Arc<Source>, report: Report) -> Result<Delivery, Error> {
    // Accepted first, so that the receiver sees a failure here at once, as a closed channel.
    let mut upload = request.accept().await?;
    let (mut input, list) = on_thread(move || {
        let tree = source.tree()?;
        Ok((source.open(&tree, 0)?, tree.list))
    })
    .await?;
    report(list.announcement());
    report(Progress::Using(Transport::WebRtc));

    let mut sent = 0;
    loop {
        let (block, last);
        (input, block, last) = on_thread(move || {
            let mut block = Vec::new();
            input.read_block(&mut block, BLOCK_BYTES).map(|last| (input, block, last))
        })
        .await?;
        sent += block.len() as u64;
        if last {
            input.ensure_unchanged(sent)?;
        }
        upload.write(&block).await?;
        report(Progress::Moved(block.len() as u64));
        if last {
            return upload.finish().await;
        }
    }
}
