//! The receiver's side of one attempt at a transfer. It runs on a blocking thread.

use bytes::Buf;
use conclave_protocol::Entry;
use tokio_util::sync::CancellationToken;

use super::list::List;
use super::plan::Plan;
use super::sink::{Held, Sink};
use super::{Progress, Received, Report, wait};
use crate::peer::unless;
use crate::stream::{Kind, Reader, Stream, put_record};
use crate::{Download, Error};

const HAVES_PER_RECORD: usize = 4096;

/// `one_file` is whether the offer promised no more than that.
pub fn over_stream(mut reader: Reader, sink: &mut Sink, one_file: bool, report: &Report) -> Result<Received, Error> {
    let list = read_list(&mut reader)?;
    if list.entries().is_empty() || (one_file && !matches!(list.entries(), [only] if !only.is_folder())) {
        return Err(Error::Malformed("something other than it offered"));
    }
    let plan = sink.plan(list, report)?;
    let held = sink.prepare(&plan, Some(&reader.stream))?;
    tell_held(&reader.stream, &held)?;

    let (mut held, mut bytes) = (held.into_iter().peekable(), 0_u64);
    for (index, _) in plan.list.files() {
        let held = held.next_if(|held| held.index == index);
        bytes += receive_file(&mut reader, sink, &plan, index, held.as_ref(), report)?;
        sink.finish_file(&plan, index)?;
    }
    sink.commit(&plan, bytes)
}

/// From a base client: one file, which is checked only for its length.
pub fn from_base(
    download: &mut Download,
    file: Entry,
    sink: &mut Sink,
    dropped: &CancellationToken,
    report: &Report,
) -> Result<Received, Error> {
    let mut list = List::default();
    list.push(file).map_err(Error::Malformed)?;
    let plan = sink.plan(list, report)?;
    sink.prepare(&plan, None)?;
    sink.start(&plan, 0, 0, None)?;
    let mut bytes = 0;
    while let Some(chunk) = wait(unless(dropped, download.chunk()))? {
        sink.write(&chunk)?;
        bytes += chunk.len() as u64;
        report(Progress::Moved(chunk.len() as u64));
    }
    sink.finish_file(&plan, 0)?;
    sink.commit(&plan, bytes)
}

fn read_list(reader: &mut Reader) -> Result<List, Error> {
    let mut list = List::default();
    loop {
        let page: Result<Vec<Entry>, _> = serde_json::from_slice(&wait(reader.expect(Kind::List))?);
        let page = page.map_err(|_| Error::Malformed("an unreadable list of files"))?;
        if page.is_empty() {
            return Ok(list);
        }
        page.into_iter().try_for_each(|entry| list.push(entry).map(drop)).map_err(Error::Malformed)?;
    }
}

fn tell_held(stream: &Stream, held: &[Held]) -> Result<(), Error> {
    for page in held.chunks(HAVES_PER_RECORD).chain([&[][..]]) {
        let encode =
            |held: &Held| [&held.index.to_be_bytes()[..], &held.length.to_be_bytes(), held.hash.as_bytes()].concat();
        let mut record = Vec::new();
        put_record(&mut record, Kind::Have, &[&page.iter().flat_map(encode).collect::<Vec<_>>()]);
        wait(stream.write(record.into()))?;
    }
    Ok(())
}

/// Gives the file's length.
fn receive_file(
    reader: &mut Reader,
    sink: &mut Sink,
    plan: &Plan,
    index: u32,
    held: Option<&Held>,
    report: &Report,
) -> Result<u64, Error> {
    let mut start = wait(reader.expect(Kind::Start))?;
    let offset = match (start.try_get_u32(), start.try_get_u64()) {
        (Ok(started), Ok(offset)) if started == index && [0, held.map_or(0, |held| held.length)].contains(&offset) => {
            offset
        }
        _ => return Err(Error::Malformed("a file out of turn")),
    };
    sink.start(plan, index, offset, held)?;
    if offset > 0 {
        report(Progress::Kept(offset));
    }
    let whole = held.filter(|held| offset > 0 && held.hasher.is_none()).map(|held| held.hash);
    let (size, mut length) = (plan.list.entries()[index as usize].size, offset);
    loop {
        let (mut block, mut hash) = (wait(reader.expect(Kind::Block))?, [0; blake3::OUT_LEN]);
        let (Ok(last), Ok(())) = (block.try_get_u8(), block.try_copy_to_slice(&mut hash)) else {
            return Err(Error::Malformed("a block without a hash"));
        };
        length += block.len() as u64;
        if let Some(size) = size.filter(|size| length > *size || (last == 1 && length != *size)) {
            return Err(Error::WrongSize(size));
        }
        if whole.unwrap_or_else(|| sink.hasher.update(&block).finalize()) != hash {
            return Err(Error::Corrupt);
        }
        sink.write(&block)?;
        report(Progress::Moved(block.len() as u64));
        if last == 1 {
            return Ok(length);
        }
    }
}
