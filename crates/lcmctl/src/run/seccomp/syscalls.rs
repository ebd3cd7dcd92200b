//! Answering the system calls that concern `/dev/fb0`.

use std::fs::{File, OpenOptions};
use std::io;
use std::mem::offset_of;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};

use framebuffer::VarScreeninfo;
use libc::c_long;

use super::device::{Device, VARIABLE_INFO_BYTES, sealed_file, word_at};
use super::seccomp::{Answer, Call, Listener, Rule};
use super::stat;

const DEVICE_PATHS: [&[u8]; 4] = [b"/dev/fb0", b"/dev/fb", b"/dev/fb/0", b"/dev/graphics/fb0"];
const SYSFS_PATH: &[u8] = b"/sys/class/graphics/fb0/";

// The requests of linux/fb.h. All have the letter F in their second byte.
const GET_VARIABLE_INFO: u16 = 0x4600;
const PUT_VARIABLE_INFO: u16 = 0x4601;
const GET_FIXED_INFO: u16 = 0x4602;
const GET_COLOUR_MAP: u16 = 0x4604;
const PUT_COLOUR_MAP: u16 = 0x4605;
const PAN_DISPLAY: u16 = 0x4606;
const BLANK: u16 = 0x4611;
const WAIT_FOR_VSYNC: u16 = 0x4620;

/// A call that takes a path, with the positions of its other arguments.
#[derive(Clone, Copy)]
enum Kind {
    Open { flags: usize },
    Access,
    Stat { result: usize, flags: Option<usize> },
}

/// Each call's number, and the position of its path.
fn path_calls() -> Vec<(c_long, usize, Kind)> {
    let stat = |result, flags| Kind::Stat { result, flags };
    let mut calls = vec![
        (libc::SYS_openat, 1, Kind::Open { flags: 2 }),
        (libc::SYS_faccessat, 1, Kind::Access),
        (libc::SYS_faccessat2, 1, Kind::Access),
        (libc::SYS_statx, 1, stat(4, Some(2))),
    ];
    #[cfg(any(target_arch = "x86_64", target_arch = "arm"))]
    calls.extend([(libc::SYS_open, 0, Kind::Open { flags: 1 }), (libc::SYS_access, 0, Kind::Access)]);
    #[cfg(target_pointer_width = "64")]
    calls.push((libc::SYS_newfstatat, 1, stat(2, Some(3))));
    #[cfg(target_arch = "x86_64")]
    calls.extend([(libc::SYS_stat, 0, stat(1, None)), (libc::SYS_lstat, 0, stat(1, None))]);
    #[cfg(target_arch = "arm")]
    calls.extend([(libc::SYS_fstatat64, 1, stat(2, Some(3))), (libc::SYS_stat64, 0, stat(1, None))]);
    calls
}

pub fn rules() -> Vec<Rule> {
    let mut rules = vec![Rule { number: libc::SYS_ioctl, argument: 1, mask: 0xFF00, value: 0x4600 }];
    for (number, _, kind) in path_calls() {
        rules.push(match kind {
            // With AT_EMPTY_PATH it is an fstat, which has no path.
            Kind::Stat { flags: Some(argument), .. } => {
                Rule { number, argument, mask: libc::AT_EMPTY_PATH as u32, value: 0 }
            }
            _ => Rule { number, argument: 0, mask: 0, value: 0 },
        });
    }
    rules
}

pub fn waits_for_vsync(call: &Call) -> bool {
    call.number == libc::SYS_ioctl && call.arguments[1] as u16 == WAIT_FOR_VSYNC
}

fn errno<T>(code: i32) -> io::Result<T> {
    Err(io::Error::from_raw_os_error(code))
}

/// The process that made a call.
struct Caller<'a> {
    call: &'a Call,
    listener: &'a Listener,
    memory: File,
}

impl Caller<'_> {
    fn address(&self, argument: usize) -> u64 {
        // An arm64 pointer may have a tag in its top byte.
        self.call.arguments[argument] as usize as u64 & (u64::MAX >> 8)
    }

    /// `None` for a path that is longer than any of interest.
    fn path(&self, argument: usize) -> Option<Vec<u8>> {
        let mut bytes = [0; 64];
        let count = self.memory.read_at(&mut bytes, self.address(argument)).ok()?;
        Some(bytes[..bytes[..count].iter().position(|byte| *byte == 0)?].to_vec())
    }

    fn read(&self, argument: usize, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.memory.read_exact_at(&mut bytes, self.address(argument)).or(errno(libc::EFAULT))?;
        Ok(bytes)
    }

    fn write(&self, argument: usize, bytes: &[u8]) -> io::Result<()> {
        if !self.listener.is_waiting(self.call) {
            return errno(libc::EINTR);
        }
        self.memory.write_all_at(bytes, self.address(argument)).or(errno(libc::EFAULT))
    }

    fn ioctl(&self, device: &mut Device) -> io::Result<()> {
        match self.call.arguments[1] as u16 {
            GET_VARIABLE_INFO => self.write(2, &device.variable_info()),
            GET_FIXED_INFO => self.write(2, &device.fixed_info()),
            PUT_VARIABLE_INFO => {
                device.set_mode(&self.read(2, VARIABLE_INFO_BYTES)?)?;
                self.write(2, &device.variable_info())
            }
            PAN_DISPLAY => {
                let request = self.read(2, VARIABLE_INFO_BYTES)?;
                let offsets = [offset_of!(VarScreeninfo, xoffset), offset_of!(VarScreeninfo, yoffset)];
                if offsets.map(|offset| word_at(&request, offset)) == [0, 0] {
                    Ok(())
                } else {
                    errno(libc::EINVAL)
                }
            }
            GET_COLOUR_MAP | PUT_COLOUR_MAP | BLANK | WAIT_FOR_VSYNC => Ok(()),
            _ => errno(libc::ENOTTY),
        }
    }
}

/// Opens `file` afresh, for an offset of its own. Truncation is left out, as a device ignores it.
fn open(file: &File, flags: i32) -> Answer {
    let access = flags & libc::O_ACCMODE;
    let opened = OpenOptions::new()
        .read(access != libc::O_WRONLY)
        .write(access != libc::O_RDONLY)
        .custom_flags(flags & (libc::O_NONBLOCK | libc::O_DIRECTORY))
        .open(format!("/proc/self/fd/{}", file.as_raw_fd()));
    match opened {
        Ok(file) => Answer::File { file: file.into(), close_on_exec: flags & libc::O_CLOEXEC != 0 },
        Err(error) => Answer::Done(Err(error)),
    }
}

fn is_on_device(call: &Call, device: &Device) -> bool {
    let identity = |metadata: std::fs::Metadata| (metadata.dev(), metadata.ino());
    let theirs =
        std::fs::metadata(format!("/proc/{}/fd/{}", call.thread, call.arguments[0] as i32)).map(identity);
    theirs.is_ok_and(|theirs| device.memory.metadata().map(identity).is_ok_and(|ours| ours == theirs))
}

/// `None` for a call that is about something else.
pub fn answer(call: &Call, listener: &Listener, device: &mut Device) -> Option<Answer> {
    let memory = OpenOptions::new().read(true).write(true).open(format!("/proc/{}/mem", call.thread)).ok()?;
    let caller = Caller { call, listener, memory };
    if call.number == libc::SYS_ioctl {
        return is_on_device(call, device).then(|| Answer::Done(caller.ioctl(device)));
    }
    let (_, path_at, kind) = path_calls().into_iter().find(|(number, ..)| *number == call.number)?;
    let path = caller.path(path_at)?;
    let attribute = match path.strip_prefix(SYSFS_PATH) {
        Some(name) => Some(device.attribute(name)?),
        None if DEVICE_PATHS.contains(&path.as_slice()) => None,
        None => return None,
    };
    Some(match (kind, attribute) {
        (Kind::Open { flags }, None) => open(&device.memory, call.arguments[flags] as i32),
        (Kind::Open { flags }, Some(text)) => {
            open(&sealed_file(text.as_bytes(), text.len()).ok()?, call.arguments[flags] as i32)
        }
        (Kind::Access, _) => Answer::Done(Ok(())),
        (Kind::Stat { result, .. }, attribute) => {
            let mode = if attribute.is_none() { libc::S_IFCHR | 0o660 } else { libc::S_IFREG | 0o444 } as u16;
            // It is the memory's own, since `cp` and others check that it has the inode of what they open.
            let status = if call.number == libc::SYS_statx {
                let mask = call.arguments[3] as u32;
                stat::statx(&device.memory, mode, mask)
            } else {
                stat::stat(&device.memory, mode)
            };
            Answer::Done(status.and_then(|status| caller.write(result, &status)))
        }
    })
}
