//! What inotify says of the runtime directory and of the buffer's files.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::path::{Path, PathBuf};

use inotify::{EventMask, Inotify, WatchDescriptor, WatchMask};

/// Reads of the event queue in one go, so that a writer that never pauses cannot keep the daemon there.
const MAX_READS: usize = 16;
const QUEUE_BYTES: usize = 4096;
/// An event's header, and the longest name.
const LARGEST_EVENT: usize = 16 + 256;

pub enum Event {
    /// Something in the directory was made, renamed, deleted or given another owner or mode.
    Directory,
    /// The file with the buffer's name has just been made, or has been closed by a writer.
    BufferIsBeingMade(bool),
    Written(WatchDescriptor),
    Closed(WatchDescriptor),
    /// A deleted file has lost its last descriptor and mapping.
    Gone(WatchDescriptor),
}

pub struct Watcher {
    inotify: Inotify,
    space: Vec<u8>,
}

/// Leads to the file itself, whatever has become of its name.
pub fn path_of(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

impl Watcher {
    pub fn new() -> io::Result<Self> {
        Ok(Self { inotify: Inotify::init()?, space: vec![0; QUEUE_BYTES] })
    }

    pub fn watch_directory(&self, path: &Path) -> io::Result<()> {
        let names = WatchMask::CREATE | WatchMask::DELETE | WatchMask::MOVE | WatchMask::MOVE_SELF;
        self.inotify.watches().add(path, names | WatchMask::ATTRIB | WatchMask::CLOSE_WRITE).map(drop)
    }

    /// An open is no [`Event`], but it wakes the daemon, since a mapping may follow.
    pub fn watch_file(&self, file: &File) -> io::Result<WatchDescriptor> {
        self.inotify
            .watches()
            .add(path_of(file), WatchMask::OPEN | WatchMask::MODIFY | WatchMask::CLOSE_WRITE)
    }

    pub fn forget(&self, watch: WatchDescriptor) {
        let _ = self.inotify.watches().remove(watch);
    }

    /// A descriptor that turns readable when there are events.
    pub fn event_source(&self) -> io::Result<OwnedFd> {
        self.inotify.as_fd().try_clone_to_owned()
    }

    /// Gives the events so far, and whether more may be waiting.
    pub fn take_events(&mut self, buffer_name: &str) -> (Vec<Event>, bool) {
        let mut found = Vec::new();
        for _ in 0..MAX_READS {
            let Ok(events) = self.inotify.read_events(&mut self.space) else { return (found, false) };
            let mut count = 0;
            for event in events {
                count += 1;
                let (mask, is_closed) = (event.mask, event.mask.contains(EventMask::CLOSE_WRITE));
                match event.name {
                    Some(name) => {
                        if name == buffer_name && !mask.contains(EventMask::ATTRIB) {
                            found.push(Event::BufferIsBeingMade(mask.contains(EventMask::CREATE)));
                        }
                        if !is_closed {
                            found.push(Event::Directory);
                        }
                    }
                    None if is_closed => found.push(Event::Closed(event.wd)),
                    None if mask.contains(EventMask::MODIFY) => found.push(Event::Written(event.wd)),
                    None if mask.contains(EventMask::OPEN) => {}
                    None if mask.contains(EventMask::IGNORED) => {
                        found.extend([Event::Gone(event.wd), Event::Directory])
                    }
                    None => found.push(Event::Directory),
                }
            }
            // With room left for one more, the queue was empty.
            if (count + 1) * LARGEST_EVENT <= QUEUE_BYTES {
                return (found, false);
            }
        }
        (found, true)
    }
}
