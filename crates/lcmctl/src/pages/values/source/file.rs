//! Reading a source's file. Any call here may hang, so it is made on a thread of its own.

use std::fs::{File, OpenOptions};
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::{Found, Source};
use crate::pages::values::fault::{Fault, MAX_BYTES};

#[derive(Clone, Debug, PartialEq)]
pub struct FileName {
    path: PathBuf,
    /// For when no file has that very name.
    pattern: Option<String>,
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

fn check_age(path: &Path, written: SystemTime, limit: Duration) -> Result<(), Fault> {
    match written.elapsed() {
        Ok(age) if age > limit => Err(Fault::Stale(path.to_owned(), limit)),
        Err(ahead) if ahead.duration() > limit => Err(Fault::DatedAhead(path.to_owned())),
        _ => Ok(()),
    }
}

impl FileName {
    pub fn new(directory: &Path, name: &str) -> Self {
        let escaped = glob::Pattern::escape(&directory.to_string_lossy());
        let pattern = Path::new(&escaped).join(name).to_string_lossy().into_owned();
        Self { path: directory.join(name), pattern: name.contains(['*', '?', '[']).then_some(pattern) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn find(&self) -> Result<PathBuf, Fault> {
        let Some(pattern) = self.pattern.as_ref().filter(|_| !self.path.exists()) else {
            return Ok(self.path.clone());
        };
        let matches = glob::glob(pattern).map_err(|error| Fault::BadPattern(self.path.clone(), error))?;
        // As in a shell. A hidden file is often one that is half written.
        let mut matches = matches.flatten().filter(|path| {
            is_hidden(path) == is_hidden(&self.path) && path.metadata().is_ok_and(|found| !found.is_dir())
        });
        let first = matches.next().ok_or_else(|| Fault::NoMatch(self.path.clone()))?;
        // sysfs has many links to one file.
        match matches.find(|other| other.canonicalize().ok() != first.canonicalize().ok()) {
            Some(second) => Err(Fault::SeveralMatches(first, second)),
            None => Ok(first),
        }
    }

    pub fn read(&self, source: &Source) -> Result<Found, Fault> {
        let path = self.find()?;
        let cannot_read = |error| Fault::CannotRead(path.clone(), error);
        // Without O_NONBLOCK a pipe with no writer would stall the open.
        let opened =
            OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(&path);
        let file = opened.map_err(cannot_read)?;
        let metadata = file.metadata().map_err(cannot_read)?;
        if metadata.file_type().is_fifo() {
            return Ok(Found::Pipe(file));
        }
        if let Some(limit) = source.stale_after {
            check_age(&path, metadata.modified().map_err(cannot_read)?, limit)?;
        }
        let mut bytes = Vec::new();
        file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(cannot_read)?;
        source.whole(&bytes)
    }

    /// Whether the name still leads to this file.
    pub fn is(&self, open: &File) -> bool {
        let identity = |stat: rustix::fs::Stat| (stat.st_dev, stat.st_ino);
        let named = self.find().ok().and_then(|path| rustix::fs::stat(path).ok());
        named.map(identity) == rustix::fs::fstat(open).ok().map(identity)
    }
}
