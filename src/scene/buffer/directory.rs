//! The runtime directory. Its path is trusted; nothing inside it is.
//!
//! No link is ever followed, only plain files with one name are opened, and new files are made under
//! another name and renamed into place.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rustix::fs::{CWD, RenameFlags};

const LOCK: &str = ".lock";
/// A file until it is complete.
pub(super) const NEW: &str = ".new";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Inode {
    device: u64,
    number: u64,
}

impl Inode {
    pub fn of(metadata: &fs::Metadata) -> Self {
        Self { device: metadata.dev(), number: metadata.ino() }
    }
}

pub struct RuntimeDir {
    path: PathBuf,
    lock: File,
}

impl RuntimeDir {
    /// Makes the directory this daemon's alone, touching nothing that another daemon may be using.
    pub fn claim(path: &Path) -> Result<Self> {
        let open_lock = || {
            // Other panels' directories may come to lie beside it, so only its own mode is narrow.
            path.parent().map(fs::create_dir_all).transpose()?;
            DirBuilder::new().recursive(true).mode(0o750).create(path)?;
            let open = || {
                Self::open_plain(&path.join(LOCK), OpenOptions::new().write(true).create(true).mode(0o600))
            };
            // A daemon only ever locks a plain file, so a link or directory of that name can be removed.
            open().or_else(|error| match error.kind() {
                io::ErrorKind::PermissionDenied => Err(error),
                _ => Self::remove_path(&path.join(LOCK)).and_then(|()| open()),
            })
        };
        let lock = open_lock().with_context(|| {
            format!(
                "cannot use the runtime directory {} (start lcmd with systemctl, or give --runtime-dir a \
                 directory of your own)",
                path.display()
            )
        })?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), lock }),
            Err(TryLockError::WouldBlock) => bail!(
                "another lcmd is already running on {}; stop it first (`systemctl stop lcmd`, or lcmd@NAME), or give \
                 this one its own --name or --runtime-dir",
                path.display()
            ),
            Err(TryLockError::Error(error)) => Err(error).context(format!("cannot lock {}", path.display())),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Claims the directory again if it, or the lock in it, was deleted.
    pub(super) fn renew(&mut self) -> Result<()> {
        if !self.is_at(LOCK, &self.lock) {
            *self = Self::claim(&self.path)?;
        }
        Ok(())
    }

    /// What the name stands for now.
    pub(super) fn inode_at(&self, name: &str) -> Option<Inode> {
        fs::symlink_metadata(self.path.join(name)).ok().as_ref().map(Inode::of)
    }

    pub(super) fn is_at(&self, name: &str, file: &File) -> bool {
        file.metadata().is_ok_and(|metadata| self.inode_at(name) == Some(Inode::of(&metadata)))
    }

    /// The group that a new file gets here.
    pub(super) fn group(&self) -> io::Result<u32> {
        Ok(self.lock.metadata()?.gid())
    }

    fn open_plain(path: &Path, options: &mut OpenOptions) -> io::Result<File> {
        // Without O_NONBLOCK a FIFO, or a lease that someone holds, would stall the open.
        let file = options.custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK | libc::O_NOCTTY).open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file() && metadata.nlink() == 1 {
            Ok(file)
        } else {
            Err(io::Error::other("not a plain file"))
        }
    }

    pub(crate) fn open(&self, name: &str) -> io::Result<File> {
        Self::open_plain(&self.path.join(name), OpenOptions::new().read(true))
    }

    /// A directory is only moved aside: what it holds is not the daemon's to delete.
    fn remove_path(path: &Path) -> io::Result<()> {
        if fs::symlink_metadata(path)?.is_dir() {
            fs::rename(path, path.with_extension(format!("moved-{:08x}", fastrand::u32(..))))
        } else {
            fs::remove_file(path)
        }
    }

    pub(crate) fn remove(&self, name: &str) -> io::Result<()> {
        match Self::remove_path(&self.path.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome,
        }
    }

    /// Makes a file under a name that only the daemon uses, and gives it open for writing.
    pub(super) fn create(&self, name: &str, content: &[u8], mode: u32) -> io::Result<File> {
        self.remove(name)?;
        let mut file =
            OpenOptions::new().write(true).create_new(true).mode(mode).open(self.path.join(name))?;
        file.write_all(content)?;
        file.set_permissions(Permissions::from_mode(mode))?;
        Ok(file)
    }

    pub(super) fn rename(&self, from: &str, to: &str, flags: RenameFlags) -> io::Result<()> {
        Ok(rustix::fs::renameat_with(CWD, self.path.join(from), CWD, self.path.join(to), flags)?)
    }

    /// Swaps two names, if `other` still stands for `expected`, and says whether it did. A tool that is putting a
    /// file of its own there is then not disturbed.
    pub(super) fn exchange(&self, own: &str, other: &str, expected: Inode) -> io::Result<bool> {
        match self.rename(own, other, RenameFlags::EXCHANGE) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
            Err(error) => Err(error),
            Ok(()) if self.inode_at(own) == Some(expected) => Ok(true),
            Ok(()) => self.rename(own, other, RenameFlags::EXCHANGE).map(|()| false),
        }
    }

    /// Puts a new file at the name in one step, and gives it open for writing.
    pub(crate) fn replace(&self, name: &str, content: &[u8], mode: u32) -> io::Result<File> {
        let file = self.create(NEW, content, mode)?;
        if fs::symlink_metadata(self.path.join(name)).is_ok_and(|metadata| metadata.is_dir()) {
            self.remove(name)?;
        }
        self.rename(NEW, name, RenameFlags::empty())?;
        Ok(file)
    }
}
