//! The files that are followed, and keeping the daemon's own at the name `fb0`, whatever is put there.

use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use inotify::WatchDescriptor;
use lcmd_draw::pixels::Geometry;
use rustix::fs::RenameFlags;

use super::directory::{Inode, NEW};
use super::source::{MODE, Source};
use super::trouble::{Trouble, Troubles};
use super::watch::{Event, Watcher};
use super::{RuntimeDir, SETTLE};

pub const BUFFER: &str = "fb0";
pub const ASIDE: &str = ".fb0.aside";
const DESCRIPTION: &str = "fb0.json";
/// Of another user's file it cannot be asked who has it open. So it is followed until it has been quiet for this long.
const FOREIGN_PATIENCE: Duration = Duration::from_secs(5);
/// Each takes room on a small tmpfs.
const MAX_FORMER: usize = 3;

pub struct Files {
    pub dir: RuntimeDir,
    pub watcher: Watcher,
    /// `fb0`, unless that is missing or cannot be read.
    pub named: Option<Source>,
    /// The file that has changed places with it: see `stand_in.rs`.
    pub aside: Option<Source>,
    /// Those that have lost the name, while they may have a writer.
    former: Vec<Source>,
    /// Deleted files that are no longer followed, each since a time, until the last program has closed them.
    abandoned: Vec<(WatchDescriptor, Instant)>,
    /// The files that are there are of another size or format.
    is_outdated: bool,
    names_have_changed: bool,
    /// A tool has made a file at the name, and has not closed it yet.
    is_being_made: bool,
    /// From when a name with no readable file is the daemon's to fill.
    vacant_until: Option<Instant>,
}

impl Files {
    pub fn new(dir: RuntimeDir, geometry: Geometry, now: Instant) -> Result<Self> {
        let described = read_description(&dir);
        Ok(Self {
            watcher: Watcher::new()
                .context("cannot watch the shared buffer (is fs.inotify.max_user_instances used up?)")?,
            named: None,
            aside: None,
            former: Vec::new(),
            abandoned: Vec::new(),
            is_outdated: described.starts_with("{\"width\"") && described != geometry.json(),
            names_have_changed: true,
            is_being_made: false,
            vacant_until: Some(now),
            dir,
        })
    }

    pub fn path(&self) -> PathBuf {
        self.dir.path().join(BUFFER)
    }

    /// The next look starts new files.
    pub fn outdate(&mut self) {
        self.is_outdated = true;
        self.names_have_changed = true;
    }

    /// The one that was opened last comes last.
    pub fn all(&self) -> impl Iterator<Item = &Source> {
        self.former.iter().chain(&self.aside).chain(&self.named)
    }

    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut Source> {
        self.former.iter_mut().chain(&mut self.aside).chain(&mut self.named)
    }

    /// Whether something is left to do that no event will announce.
    pub fn are_unsettled(&self, now: Instant) -> bool {
        self.names_have_changed
            || self.all().any(|source| !source.is_own || source.is_short() || source.is_long())
            || self.aside.is_some()
            || self.abandoned.iter().any(|(_, since)| now < *since + SETTLE)
    }

    pub fn has_abandoned_user(&self, now: Instant) -> bool {
        self.abandoned.iter().any(|(_, since)| now >= *since + SETTLE)
    }

    /// Says whether more may be waiting.
    pub fn take_events(&mut self) -> bool {
        let (events, more_waiting) = self.watcher.take_events(BUFFER);
        for event in events {
            match event {
                Event::Directory => self.names_have_changed = true,
                Event::BufferIsBeingMade(is_open) => self.is_being_made = is_open,
                Event::Written(watch) => self.with_watch(&watch).for_each(Source::note_write),
                Event::Closed(watch) => self.with_watch(&watch).for_each(Source::note_close),
                Event::Gone(watch) => self.abandoned.retain(|(own, _)| *own != watch),
            }
        }
        more_waiting
    }

    fn with_watch(&mut self, watch: &WatchDescriptor) -> impl Iterator<Item = &mut Source> {
        self.all_mut().filter(move |source| source.watch == *watch)
    }

    pub fn open(&self, name: &str, picture: &[u8], now: Instant) -> io::Result<Source> {
        Source::new(self.dir.open(name)?, &self.watcher, picture, now)
    }

    /// A new file that holds the picture.
    pub fn create(&self, name: &str, picture: &[u8], now: Instant) -> io::Result<Source> {
        self.dir.create(name, picture, MODE)?;
        self.open(name, picture, now)
    }

    /// Finds out what has become of the names, and says whether it had to.
    pub fn follow_names(&mut self, geometry: Geometry, picture: &[u8], now: Instant) -> Result<bool> {
        if !self.names_have_changed {
            return Ok(false);
        }
        self.dir.renew()?;
        self.watcher.watch_directory(self.dir.path())?;
        self.names_have_changed = false;
        let outcome = self.find_files(geometry, picture, now);
        self.names_have_changed |= outcome.is_err() || self.named.is_none();
        outcome
            .with_context(|| format!("cannot create the shared buffer in {}", self.dir.path().display()))?;
        Ok(true)
    }

    fn find_files(&mut self, geometry: Geometry, picture: &[u8], now: Instant) -> io::Result<()> {
        let group = self.dir.group()?;
        self.all_mut().try_for_each(|source| source.mend_access(group))?;
        let (aside, named) = (self.dir.inode_at(ASIDE), self.dir.inode_at(BUFFER));
        self.former.extend(self.aside.take_if(|source| Some(source.inode) != aside || !source.is_own));
        self.former.extend(self.named.take_if(|source| Some(source.inode) != named));
        if self.aside.is_none() && aside.is_some() {
            // An earlier run may have left one, with a writer.
            self.aside = self.adopt(ASIDE, picture, now).filter(|source| source.is_own);
            if self.aside.is_none() {
                self.dir.remove(ASIDE)?;
            }
        }
        if self.named.is_none()
            && let Some(named) = self.adopt(BUFFER, picture, now)
        {
            self.named = Some(named);
            self.vacant_until = None;
            // From here on its own watch tells when its maker closes it.
            self.take_events();
            if let Some(named) = &mut self.named {
                named.is_closed = !self.is_being_made;
                named.is_fresh |= self.aside.is_none();
                named.mend_access(group)?;
            }
        }
        if self.is_outdated {
            self.start_afresh(picture, now)?;
        }
        if read_description(&self.dir) != geometry.json() {
            self.dir.replace(DESCRIPTION, geometry.json().as_bytes(), 0o640)?;
        }
        Ok(())
    }

    /// The file at a name. It may be one that had the name before, and was moved away and back.
    fn adopt(&mut self, name: &str, picture: &[u8], now: Instant) -> Option<Source> {
        let inode = self.dir.inode_at(name)?;
        match self.former.iter().position(|source| source.inode == inode) {
            Some(_) if name == ASIDE => None,
            Some(index) => Some(self.former.remove(index)),
            None => self.open(name, picture, now).ok(),
        }
    }

    fn start_afresh(&mut self, picture: &[u8], now: Instant) -> io::Result<()> {
        let mut old: Vec<Source> = self.aside.take().into_iter().chain(self.named.take()).collect();
        // They may fill the tmpfs.
        old.iter_mut().for_each(Source::free_all);
        old.append(&mut self.former);
        self.dir.remove(ASIDE)?;
        let is_replaced = self.dir.replace(BUFFER, picture, MODE).is_ok();
        if !is_replaced {
            // Another user's file gives its room back only once it is deleted and closed.
            self.dir.remove(BUFFER)?;
        }
        old.into_iter().for_each(|source| self.abandon(source, now));
        if !is_replaced {
            self.dir.replace(BUFFER, picture, MODE)?;
        }
        self.named = Some(self.open(BUFFER, picture, now)?);
        self.is_outdated = false;
        self.vacant_until = None;
        Ok(())
    }

    /// Puts a file of the daemon's own at the name, if there is none.
    ///
    /// `mv` and `install` delete the file, make one that only root may read, fill it, and then set its mode. So
    /// a name that has no readable file is left alone for a while.
    pub fn reclaim_name(&mut self, picture: &[u8], troubles: &mut Troubles, now: Instant) -> io::Result<()> {
        let intruder = match &self.named {
            Some(named) if named.is_own => return Ok(()),
            Some(foreign) => Some(foreign.inode),
            None if now < *self.vacant_until.get_or_insert(now + SETTLE) => return Ok(()),
            None => {
                let unreadable = self.dir.inode_at(BUFFER);
                if unreadable.is_some() {
                    troubles.note(Trouble::Unreadable, now);
                    if self.is_being_made
                        && self
                            .dir
                            .open(BUFFER)
                            .is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
                    {
                        return Ok(());
                    }
                }
                unreadable
            }
        };
        self.names_have_changed = true;
        self.take_over_from(intruder, picture, now)
    }

    fn take_over_from(&mut self, intruder: Option<Inode>, picture: &[u8], now: Instant) -> io::Result<()> {
        let own = match self.create(NEW, picture, now) {
            Ok(own) => own,
            Err(error) if error.kind() == ErrorKind::StorageFull && intruder.is_some() => {
                // The intruder has filled the tmpfs. Its frame has been taken.
                self.dir.remove(BUFFER)?;
                if let Some(foreign) = self.named.take() {
                    self.abandon(foreign, now);
                }
                self.vacant_until = Some(now);
                return Ok(());
            }
            Err(error) => return Err(error),
        };
        let is_in_place = match intruder {
            Some(inode) => self.dir.exchange(NEW, BUFFER, inode)?,
            None => match self.dir.rename(NEW, BUFFER, RenameFlags::NOREPLACE) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => false,
                outcome => outcome.map(|()| true)?,
            },
        };
        self.vacant_until = None;
        if is_in_place {
            self.former.extend(self.named.replace(own));
        }
        self.dir.remove(NEW)
    }

    /// Lets go of the former files that nobody writes any more.
    pub fn drop_former(&mut self, now: Instant) {
        let is_over = |source: &mut Source| {
            !source.has_writer && (source.is_own || now >= source.active_at + FOREIGN_PATIENCE)
        };
        let mut dropped: Vec<Source> = self.former.extract_if(.., is_over).collect();
        while self.former.len() > MAX_FORMER {
            dropped.push(
                self.former.remove(self.former.iter().position(|source| !source.has_writer).unwrap_or(0)),
            );
        }
        // Whoever still has one of the daemon's own open can only be reading it.
        dropped.retain(|source| source.has_writer || !source.is_own || !source.is_deleted());
        dropped.into_iter().for_each(|source| self.abandon(source, now));
    }

    /// Stops following a file, but watches for a program that goes on writing to it in vain.
    fn abandon(&mut self, source: Source, now: Instant) {
        if source.is_deleted() {
            self.abandoned.push((source.watch, now));
        } else {
            self.watcher.forget(source.watch);
        }
    }
}

fn read_description(dir: &RuntimeDir) -> String {
    let mut described = String::new();
    let _ = dir.open(DESCRIPTION).and_then(|file| file.take(256).read_to_string(&mut described));
    described
}
