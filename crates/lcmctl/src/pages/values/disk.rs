//! How full a file system is. A call here hangs for as long as a network's server does.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::fault::Fault;
use super::value::{Reading, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Figure {
    PercentUsed,
    FreeBytes,
}

/// As `df` counts. An empty mount point would give the figure of the disk that it lies on, so it gives none.
pub fn read(mount_point: &Path, figure: Figure) -> Reading {
    let cannot_read = |error| Fault::CannotRead(mount_point.to_owned(), error);
    // First, since this is what makes an automounter mount it.
    let system = rustix::fs::statvfs(mount_point).map_err(|error| cannot_read(error.into()))?;
    let real_path = mount_point.canonicalize().map_err(cannot_read)?;
    let device = |path: &Path| path.metadata().map(|metadata| metadata.dev()).map_err(cannot_read);
    if let Some(parent) = real_path.parent()
        && device(parent)? == device(&real_path)?
    {
        return Err(Fault::NotMounted(mount_point.to_owned()));
    }
    let size = |blocks: u64| blocks as f64 * system.f_frsize as f64;
    let (free, used) = (size(system.f_bavail), size(system.f_blocks.saturating_sub(system.f_bfree)));
    if used + free == 0.0 {
        return Err(Fault::NoSize(mount_point.to_owned()));
    }
    // `df` rounds up.
    let percent = Value::of_number((100.0 * used / (used + free)).ceil(), 0);
    Ok(if figure == Figure::PercentUsed { percent } else { Value::of_bytes(free) })
}
