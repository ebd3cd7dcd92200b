//! Giving the program its device where there can be no namespace, by catching every call that takes a path.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use lcmd_program::lock;
use libc::c_long;

use super::filter::{Answer, Call, Condition, Listener, Rule};
use super::serve::Catcher;
use super::stat::FileId;
use super::{i2c_files, stat};
use crate::run::caller::errno;
use crate::run::device::Device;
use crate::run::fbdev::{self, sealed_file};
use crate::run::i2c;

/// More than any path of interest.
const MAX_PATH_BYTES: usize = 64;
/// One more name of the framebuffer, which in a namespace could not stand beside `/dev/fb`.
const DEVFS_PATH: &str = "/dev/fb/0";

/// A call that takes a path, with the positions of its other arguments.
#[derive(Clone, Copy)]
enum Kind {
    Open {
        flags: usize,
    },
    /// `access`, and the listing of extended attributes, of which there are none.
    GivesZero,
    GetAttribute,
    Stat {
        result: usize,
        flags: Option<usize>,
    },
}

/// Each call's number, and the position of its path.
fn path_calls() -> Vec<(c_long, usize, Kind)> {
    let stat = |result, flags| Kind::Stat { result, flags };
    let mut calls = vec![
        (libc::SYS_openat, 1, Kind::Open { flags: 2 }),
        (libc::SYS_faccessat, 1, Kind::GivesZero),
        (libc::SYS_faccessat2, 1, Kind::GivesZero),
        (libc::SYS_statx, 1, stat(4, Some(2))),
        (libc::SYS_listxattr, 0, Kind::GivesZero),
        (libc::SYS_llistxattr, 0, Kind::GivesZero),
        (libc::SYS_getxattr, 0, Kind::GetAttribute),
        (libc::SYS_lgetxattr, 0, Kind::GetAttribute),
    ];
    #[cfg(any(target_arch = "x86_64", target_arch = "arm"))]
    calls.extend([(libc::SYS_open, 0, Kind::Open { flags: 1 }), (libc::SYS_access, 0, Kind::GivesZero)]);
    #[cfg(target_pointer_width = "64")]
    calls.push((libc::SYS_newfstatat, 1, stat(2, Some(3))));
    #[cfg(target_arch = "x86_64")]
    calls.extend([(libc::SYS_stat, 0, stat(1, None)), (libc::SYS_lstat, 0, stat(1, None))]);
    #[cfg(target_arch = "arm")]
    calls.extend([(libc::SYS_fstatat64, 1, stat(2, Some(3))), (libc::SYS_stat64, 0, stat(1, None))]);
    calls
}

fn own_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

/// Opens `file` afresh, for an offset of its own. Truncation is left out, as a device ignores it.
fn open(file: &File, flags: i32) -> io::Result<Answer> {
    let access = flags & libc::O_ACCMODE;
    let file = OpenOptions::new()
        .read(access != libc::O_WRONLY)
        .write(access != libc::O_RDONLY)
        .custom_flags(flags & (libc::O_NONBLOCK | libc::O_DIRECTORY))
        .open(own_path(file))?;
    Ok(Answer::File { file: file.into(), close_on_exec: flags & libc::O_CLOEXEC != 0, number: None })
}

fn path_of(call: &Call, argument: usize) -> Option<PathBuf> {
    let mut bytes = call.caller().read_some(call.arguments[argument] as usize as u64, MAX_PATH_BYTES).ok()?;
    bytes.truncate(bytes.iter().position(|byte| *byte == 0)?);
    Some(std::ffi::OsString::from_vec(bytes).into())
}

/// What a path stands for.
enum Target {
    Device,
    /// A file in sysfs, with this text.
    Attribute(String),
}

pub struct Interceptor {
    device: Device,
    path: PathBuf,
    /// What `stat` describes. For the framebuffer it is the memory, since `cp` checks the inode of what it opens.
    file: File,
}

impl Interceptor {
    pub fn new(device: Device) -> io::Result<Self> {
        let file = match &device {
            Device::Framebuffer(device) => lock(device).store.try_clone()?,
            Device::I2c(_) => i2c_files::new_file()?,
        };
        Ok(Self { path: device.path(), device, file })
    }

    fn target(&self, path: &Path) -> Option<Target> {
        let Device::Framebuffer(device) = &self.device else {
            return (path == self.path).then_some(Target::Device);
        };
        if path == self.path
            || fbdev::ALIASES.iter().chain([&DEVFS_PATH]).any(|alias| path == Path::new(alias))
        {
            return Some(Target::Device);
        }
        let name = path.strip_prefix(fbdev::SYSFS_PATH).ok()?;
        let (_, text) = lock(device).attributes().into_iter().find(|(own, _)| name == Path::new(own))?;
        Some(Target::Attribute(text))
    }

    fn on_path(&self, call: &Call, listener: &Listener, kind: Kind, target: Target) -> io::Result<Answer> {
        match kind {
            Kind::Open { flags } => {
                let flags = call.arguments[flags] as i32;
                match (target, &self.device) {
                    (Target::Attribute(text), _) => {
                        open(&sealed_file("sysfs", text.as_bytes(), text.len())?, flags)
                    }
                    (Target::Device, Device::Framebuffer(_)) => open(&self.file, flags),
                    (Target::Device, Device::I2c(_)) => i2c_files::open(call, flags & libc::O_CLOEXEC != 0),
                }
            }
            Kind::GivesZero => Ok(Answer::Done(Ok(0))),
            Kind::GetAttribute => errno(libc::ENODATA),
            Kind::Stat { result, .. } => {
                let mode = match target {
                    Target::Device => libc::S_IFCHR | 0o660,
                    Target::Attribute(_) => libc::S_IFREG | 0o444,
                } as u16;
                let status = if call.number == libc::SYS_statx {
                    stat::statx(&self.file, mode, call.arguments[3] as u32)?
                } else {
                    stat::stat(&self.file, mode)?
                };
                if !listener.is_waiting(call) {
                    return errno(libc::EINTR);
                }
                call.caller().write(call.arguments[result] as usize as u64, &status)?;
                Ok(Answer::Done(Ok(0)))
            }
        }
    }

    fn on_descriptor(&self, call: &Call) -> Answer {
        let theirs = FileId::at(&call.file_path());
        let is_hidden = theirs.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied);
        match &self.device {
            // Its `open` could not be read either, so it has the real device.
            _ if is_hidden && call.number == libc::SYS_ioctl => Answer::Done(errno(libc::EPERM)),
            Device::I2c(bus) => i2c_files::answer(call, &mut lock(bus)),
            Device::Framebuffer(device) => match (theirs, FileId::at(&own_path(&self.file))) {
                (Ok(theirs), Ok(ours)) if theirs == ours => {
                    Answer::Done(fbdev::ioctl(&mut lock(device), call.ioctl()).map(|()| 0))
                }
                _ => Answer::Continue,
            },
        }
    }
}

impl Catcher for Interceptor {
    fn rules(&self) -> Vec<Rule> {
        let (family, mut rules) = match self.device {
            Device::Framebuffer(_) => (fbdev::IOCTL_FAMILY, Vec::new()),
            Device::I2c(_) => (i2c::IOCTL_FAMILY, i2c_files::rules().into()),
        };
        let is_in_family = Condition::Masked { argument: 1, mask: 0xFF00, value: family };
        rules.push(Rule { number: libc::SYS_ioctl, conditions: vec![is_in_family] });
        for (number, _, kind) in path_calls() {
            let conditions = match kind {
                // With AT_EMPTY_PATH it is an fstat, which has no path.
                Kind::Stat { flags: Some(argument), .. } => {
                    vec![Condition::Masked { argument, mask: libc::AT_EMPTY_PATH as u32, value: 0 }]
                }
                _ => Vec::new(),
            };
            rules.push(Rule { number, conditions });
        }
        rules
    }

    fn is_essential(&self) -> bool {
        true
    }

    fn answer(&mut self, call: &Call, listener: &Listener) -> Answer {
        let Some((_, path_at, kind)) = path_calls().into_iter().find(|(number, ..)| *number == call.number)
        else {
            return self.on_descriptor(call);
        };
        match path_of(call, path_at).and_then(|path| self.target(&path)) {
            Some(target) => {
                self.on_path(call, listener, kind, target).unwrap_or_else(|error| Answer::Done(Err(error)))
            }
            None => Answer::Continue,
        }
    }

    fn holds_until(&self, call: &Call) -> Option<Instant> {
        let Device::Framebuffer(device) = &self.device else { return None };
        let waits = call.number == libc::SYS_ioctl && call.arguments[1] as u16 == fbdev::WAIT_FOR_VSYNC;
        waits.then(|| lock(device).next_vsync())
    }
}
