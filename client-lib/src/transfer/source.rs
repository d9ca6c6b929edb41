//! What can be sent.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use conclave_protocol::{Entry, Shape};

use super::walk::{Root, Stamp, Tree};
use super::{Progress, on_thread};
use crate::{Error, ResourceId};

/// Files and folders, a text or a pipe. Files are read as they are when someone fetches them.
pub struct Source {
    label: String,
    content: Content,
    /// Held during a walk, so that a member who asks again and again cannot have many in memory.
    pub(super) walking: Mutex<()>,
}

enum Content {
    Paths(Vec<Root>),
    Text(Arc<[u8]>),
    Pipe(Mutex<Option<Box<dyn Read + Send>>>),
}

/// What [`Room::offer`](crate::Room::offer) has announced.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Offer {
    /// To withdraw it with.
    pub id: ResourceId,
    /// The name that others see.
    pub label: String,
    /// The length of all files together; none for a pipe.
    pub size: Option<u64>,
    /// Whether it is one file, which base clients can fetch too.
    pub suits_base_clients: bool,
    /// What is [skipped](Progress::Skipped) or [renamed](Progress::Renamed).
    pub notes: Vec<Progress>,
}

/// One file that is being read.
pub enum Input {
    File { file: File, path: PathBuf, stamp: Stamp },
    Text(Cursor<Arc<[u8]>>),
    Pipe(Box<dyn Read + Send>),
}

impl Source {
    /// Files and folders, each under its own name. Links and special files inside the folders are skipped.
    pub fn paths(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let roots: Vec<_> = paths.iter().map(|path| Root::inspect(path.as_ref())).collect::<Result<_, _>>()?;
        let label = match &roots[..] {
            [] => return Err(Error::read(Path::new(""), "no path was given")),
            [only] => only.name(),
            [first, others @ ..] => format!("{} and {} more", first.name(), others.len()),
        };
        Ok(Self::new(label, Content::Paths(roots)))
    }

    /// A text that the receiver shows.
    pub fn text(text: &str) -> Self {
        Self::new("message.txt".into(), Content::Text(text.as_bytes().into()))
    }

    /// One file of unknown length. The first to fetch it gets it, and a break cannot be resumed.
    pub fn pipe(name: &str, content: impl Read + Send + 'static) -> Self {
        Self::new(name.into(), Content::Pipe(Mutex::new(Some(Box::new(content)))))
    }

    /// Whether it is a pipe that someone has begun to fetch.
    pub fn is_spent(&self) -> bool {
        matches!(&self.content, Content::Pipe(pipe) if pipe.lock().is_ok_and(|pipe| pipe.is_none()))
    }

    fn new(label: String, content: Content) -> Self {
        Self { label, content, walking: Mutex::default() }
    }

    pub(crate) fn shape(&self) -> Shape {
        match &self.content {
            Content::Paths(roots) if roots.len() > 1 => Shape::Files,
            Content::Paths(roots) if roots.iter().any(|root| root.is_folder) => Shape::Folder,
            Content::Paths(_) => Shape::File,
            Content::Text(_) => Shape::Text,
            Content::Pipe(_) => Shape::Pipe,
        }
    }

    pub(crate) async fn survey(self: Arc<Self>, id: ResourceId) -> Result<Offer, Error> {
        on_thread(move || {
            let Tree { list, notes, .. } = self.tree()?;
            let size = (self.shape() != Shape::Pipe).then_some(list.bytes);
            Ok(Offer { id, label: self.label.clone(), size, suits_base_clients: self.shape().is_one_file(), notes })
        })
        .await
    }

    pub(super) fn tree(&self) -> Result<Tree, Error> {
        let size = match &self.content {
            Content::Paths(roots) => return Tree::walk(roots),
            Content::Text(text) => Some(text.len() as u64),
            Content::Pipe(_) => None,
        };
        let (mut tree, entry) = (Tree::default(), Entry { name: self.label.clone(), size, ..Default::default() });
        tree.list.push(entry).map_err(|_| Error::TooLarge)?;
        Ok(tree)
    }

    pub(super) fn open(&self, tree: &Tree, index: u32) -> Result<Input, Error> {
        match &self.content {
            Content::Text(text) => Ok(Input::Text(Cursor::new(text.clone()))),
            Content::Pipe(pipe) => {
                pipe.lock().unwrap_or_else(PoisonError::into_inner).take().map(Input::Pipe).ok_or(Error::NotResumable)
            }
            Content::Paths(_) => {
                let path = tree.path(index);
                match tree.open(index, &path) {
                    Ok((file, stamp)) if Some(stamp.0) == tree.list.entries()[index as usize].size => {
                        Ok(Input::File { file, path, stamp })
                    }
                    Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::read(&path, error)),
                    _ => Err(Error::Changed),
                }
            }
        }
    }
}

impl Input {
    /// Appends up to `most` bytes, and says whether they are the last. A pipe gives what it has, without waiting for more.
    pub fn read_block(&mut self, out: &mut Vec<u8>, most: usize) -> Result<bool, Error> {
        let start = out.len();
        let outcome = match self {
            Self::Pipe(pipe) => {
                out.resize(start + most, 0);
                let length = loop {
                    match pipe.read(&mut out[start..]) {
                        Err(error) if error.kind() == ErrorKind::Interrupted => {}
                        length => break length,
                    }
                };
                out.truncate(start + length.as_ref().map_or(0, |length| *length));
                length.map(|length| length == 0)
            }
            Self::File { file, .. } => file.take(most as u64).read_to_end(out).map(|length| length < most),
            Self::Text(text) => text.take(most as u64).read_to_end(out).map(|length| length < most),
        };
        outcome.map_err(|error| self.unreadable(error))
    }

    /// Fails unless the `length` bytes that were read are the file as it was at one moment.
    pub fn ensure_unchanged(&self, length: u64) -> Result<(), Error> {
        let Self::File { file, stamp, path } = self else { return Ok(()) };
        if Stamp::of(file).map_err(|error| self.unreadable(error))? != *stamp {
            return Err(Error::Changed);
        }
        let untrue = || Error::read(path, "its content does not have the size that the system reports");
        if length == stamp.0 { Ok(()) } else { Err(untrue()) }
    }

    pub fn unreadable(&self, error: io::Error) -> Error {
        Error::read(if let Self::File { path, .. } = self { path } else { Path::new("the input") }, error)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("shape", &self.shape()).finish_non_exhaustive()
    }
}
