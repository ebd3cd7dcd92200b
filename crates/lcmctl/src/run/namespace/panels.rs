//! The real devices on which an lcmd drives a panel. A second writer would garble it, so the program is kept from them.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Once;

use lcmd_program::claim;

use super::fuse::Node;
use crate::run::caller::{Ioctl, errno};
use crate::run::i2c::Bus;

/// What follows `prefix` in each name in `/dev` that starts with it.
fn devices(prefix: &str) -> Vec<String> {
    let entries = fs::read_dir("/dev").into_iter().flatten().flatten();
    entries.filter_map(|entry| Some(entry.file_name().to_str()?.strip_prefix(prefix)?.to_owned())).collect()
}

/// Each passes the program's calls on, apart from those to a panel's address.
pub fn buses() -> impl Iterator<Item = Bus> {
    let numbers = devices("i2c-").into_iter().filter_map(|number| number.parse().ok());
    numbers.map(|number| Bus::new(number, None)).filter(Bus::has_panel)
}

/// One that this user cannot open needs no cover.
pub fn spidevs() -> impl Iterator<Item = BusySpidev> {
    devices("spidev").into_iter().filter_map(|numbers| {
        let path = Path::new("/dev").join(format!("spidev{numbers}"));
        let daemon = claim::holder(&File::open(&path).ok()?, 0)?;
        Some(BusySpidev { path, daemon, explanation: Once::new() })
    })
}

/// A file that cannot be opened, and says why.
pub struct BusySpidev {
    pub path: PathBuf,
    daemon: u32,
    explanation: Once,
}

impl Node for BusySpidev {
    fn open(&self) -> io::Result<()> {
        self.explanation.call_once(|| {
            log::warn!(
                "the program is refused {}, because lcmd (pid {}) drives a panel there; run a luma or Adafruit \
                 script with `python3 -m lcmd`",
                self.path.display(),
                self.daemon
            );
        });
        errno(libc::EBUSY)
    }

    fn read(&self, _handle: u64, _offset: u64, _length: usize) -> io::Result<Vec<u8>> {
        errno(libc::EBUSY)
    }

    fn write(&self, _handle: u64, _offset: u64, _bytes: &[u8]) -> io::Result<usize> {
        errno(libc::EBUSY)
    }

    fn ioctl(&self, _handle: u64, _ioctl: Ioctl) -> io::Result<i32> {
        errno(libc::EBUSY)
    }
}
