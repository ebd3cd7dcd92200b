//! Adding files to `/dev` and `/sys` for this namespace alone.
//!
//! A directory that needs a new entry is replaced by a tmpfs, in which each of its entries is mounted. Links to them
//! would be simpler, but libgpiod and others pass over links.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::os::unix::fs::{FileTypeExt, MetadataExt, symlink};
use std::path::{Path, PathBuf};

use inotify::{Inotify, WatchMask};
use rustix::fs::{CWD, FileType, Mode, mknodat};
use rustix::mount::{
    MountFlags, MountPropagationFlags, MoveMountFlags, OpenTreeFlags, UnmountFlags, mount,
    mount_bind_recursive, mount_change, move_mount, open_tree, unmount,
};

/// Mounts at this path then stay in the namespace. Those that a program makes elsewhere reach the system as usual.
pub fn keep_private(path: &Path) -> io::Result<()> {
    let flags = MountPropagationFlags::DOWNSTREAM | MountPropagationFlags::REC;
    // It works only where something is mounted.
    let mut outcomes = path.ancestors().map(|ancestor| mount_change(ancestor, flags));
    Ok(outcomes
        .find(|outcome| *outcome != Err(rustix::io::Errno::INVAL))
        .unwrap_or(Err(rustix::io::Errno::INVAL))?)
}

/// Not writable, so that a mistyped device's name stays an error.
fn mount_tmpfs(directory: &Path) -> io::Result<()> {
    keep_private(directory)?;
    Ok(mount("lcmctl", directory, "tmpfs", MountFlags::NOSUID, c"mode=555")?)
}

/// A directory that has been replaced.
struct Copy {
    directory: PathBuf,
    /// Where the real one is now.
    real: PathBuf,
    changes: Inotify,
}

impl Copy {
    fn replace(directory: &Path) -> io::Result<Self> {
        keep_private(directory)?;
        let flags =
            OpenTreeFlags::OPEN_TREE_CLONE | OpenTreeFlags::OPEN_TREE_CLOEXEC | OpenTreeFlags::AT_RECURSIVE;
        let tree = open_tree(CWD, directory, flags)?;
        mount_tmpfs(directory)?;
        // One `lcmctl run` may be inside another.
        let real = directory.join(format!(".lcmctl-{}", std::process::id()));
        fs::create_dir(&real)?;
        move_mount(tree, "", CWD, &real, MoveMountFlags::MOVE_MOUNT_F_EMPTY_PATH)?;
        let copy = Self { directory: directory.to_owned(), real, changes: Inotify::init()? };
        copy.changes.watches().add(&copy.real, WatchMask::CREATE | WatchMask::DELETE | WatchMask::MOVE)?;
        for entry in fs::read_dir(&copy.real)? {
            match copy.add(&entry?.file_name()) {
                // It has just been unplugged.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                outcome => outcome?,
            }
        }
        Ok(copy)
    }

    fn add(&self, name: &OsStr) -> io::Result<()> {
        let (real, ours) = (self.real.join(name), self.directory.join(name));
        let metadata = fs::symlink_metadata(&real)?;
        let kind = metadata.file_type();
        if kind.is_symlink() {
            return symlink(fs::read_link(real)?, ours);
        }
        // The kernel looks for `pts` beside it, in the same mount. Only root can make a second one.
        if name == "ptmx" {
            return match mknodat(CWD, &ours, FileType::CharacterDevice, Mode::empty(), metadata.rdev()) {
                Ok(()) => fs::set_permissions(ours, metadata.permissions()),
                Err(_) => symlink(real, ours),
            };
        }
        if kind.is_dir() {
            fs::create_dir(&ours)?;
        } else {
            // A listing gives the type of what is beneath a mount, and anyone may make device number 0.
            let beneath =
                if kind.is_char_device() { FileType::CharacterDevice } else { FileType::RegularFile };
            mknodat(CWD, &ours, beneath, Mode::empty(), 0).or_else(|_| fs::write(&ours, ""))?;
        }
        Ok(mount_bind_recursive(real, ours)?)
    }

    /// Devices come and go as they do outside, apart from those with our own names.
    fn follow(mut self, own_names: &[OsString]) {
        let mut space = [0; 4096];
        loop {
            let events = match self.changes.read_events_blocking(&mut space) {
                Ok(events) => events,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(_) => return,
            };
            for name in
                events.filter_map(|event| event.name).filter(|name| !own_names.iter().any(|own| own == name))
            {
                let ours = self.directory.join(name);
                let _ = unmount(&ours, UnmountFlags::DETACH | UnmountFlags::NOFOLLOW);
                let _ = fs::remove_file(&ours).or_else(|_| fs::remove_dir(&ours));
                let _ = self.add(name);
            }
        }
    }
}

#[derive(Default)]
pub struct Tree {
    /// Each with the names that have been added to it.
    copies: Vec<(Copy, Vec<OsString>)>,
}

impl Tree {
    /// Makes it possible to create something at a path where there is nothing.
    pub fn make_room(&mut self, path: &Path) -> io::Result<()> {
        let missing = path.ancestors().take_while(|ancestor| !ancestor.exists()).last().unwrap_or(path);
        let (Some(directory), Some(name), Some(parent)) =
            (missing.parent(), missing.file_name(), path.parent())
        else {
            return Err(io::ErrorKind::InvalidInput.into());
        };
        let directory = directory.canonicalize()?;
        match self.copies.iter_mut().find(|(copy, _)| copy.directory == directory) {
            Some((_, names)) => names.push(name.to_owned()),
            None => self.copies.push((Copy::replace(&directory)?, vec![name.to_owned()])),
        }
        // A link to nothing may have the name.
        let _ = fs::remove_file(missing);
        fs::create_dir_all(parent)
    }

    /// Puts an empty directory at a path, over whatever is there.
    pub fn add_directory(&mut self, path: &Path) -> io::Result<()> {
        if path.exists() {
            return mount_tmpfs(&path.canonicalize()?);
        }
        self.make_room(path)?;
        fs::create_dir(path)
    }

    /// Only `/dev` tells of its changes.
    pub fn follow_changes(self) -> io::Result<()> {
        for (copy, names) in self.copies.into_iter().filter(|(copy, _)| copy.directory.starts_with("/dev")) {
            std::thread::Builder::new().spawn(move || copy.follow(&names))?;
        }
        Ok(())
    }
}
