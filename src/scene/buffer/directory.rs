//! The runtime directory. Its path is trusted; nothing inside it is.
//!
//! No link is ever followed, only plain files with one name are opened, and new files are made under
//! a fresh name and renamed into place.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

const LOCK: &str = ".lock";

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
                _ => Self::remove(&path.join(LOCK)).and_then(|()| open()),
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

    /// Whether `file` is what the name stands for now.
    pub(super) fn is_at(&self, name: &str, file: &File) -> bool {
        let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
        let named = fs::symlink_metadata(self.path.join(name)).map(identity).ok();
        named.is_some() && named == file.metadata().map(identity).ok()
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

    pub(super) fn open(&self, name: &str, write: bool) -> io::Result<File> {
        Self::open_plain(&self.path.join(name), OpenOptions::new().read(!write).write(write))
    }

    /// A directory is only moved aside: what it holds is not the daemon's to delete.
    fn remove(path: &Path) -> io::Result<()> {
        if fs::symlink_metadata(path)?.is_dir() {
            fs::rename(path, path.with_extension(format!("moved-{:08x}", fastrand::u32(..))))
        } else {
            fs::remove_file(path)
        }
    }

    pub(super) fn replace(&self, name: &str, content: &[u8], mode: u32) -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(&self.path)?;
        file.write_all(content)?;
        file.as_file().set_permissions(Permissions::from_mode(mode))?;
        let path = self.path.join(name);
        if fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_dir()) {
            Self::remove(&path)?;
        }
        file.persist(path).map(drop).map_err(|error| error.error)
    }
}
