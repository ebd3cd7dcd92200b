//! seccomp's user notifications.
//!
//! Unlike a preloaded library, this needs no file beside `lcmctl`, and works for static programs. It is not a
//! sandbox, and is not used as one: every call that is not about the device goes on as it was made.

// The kernel offers this only through raw calls.
#![allow(unsafe_code)]

use std::io;
use std::mem::offset_of;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::path::PathBuf;

use libc::{c_long, seccomp_data, seccomp_notif, seccomp_notif_addfd, seccomp_notif_resp, sock_filter};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::thread::{CapabilitySet, capabilities, set_no_new_privs};

use crate::run::caller::{Caller, Ioctl};

/// The `AUDIT_ARCH_` value of this build. A program of another architecture numbers its calls differently.
const ARCHITECTURE: Option<u32> = if cfg!(target_arch = "x86_64") {
    Some(0xC000_003E)
} else if cfg!(target_arch = "aarch64") {
    Some(0xC000_00B7)
} else if cfg!(target_arch = "arm") {
    Some(0x4000_0028)
} else {
    None
};

/// About the low half of an argument.
pub enum Condition {
    Masked { argument: usize, mask: u32, value: u32 },
    Above { argument: usize, value: u32 },
}

/// The calls of one number that are to be notified: those that meet every condition.
pub struct Rule {
    pub number: c_long,
    pub conditions: Vec<Condition>,
}

fn program(architecture: u32, rules: &[Rule]) -> Vec<sock_filter> {
    use libc::{BPF_ABS, BPF_ALU, BPF_AND, BPF_JEQ, BPF_JGT, BPF_JMP, BPF_LD, BPF_RET};
    let step = |code: u32, k: u32, jf: u8| sock_filter { code: code as u16, jt: 0, jf, k };
    let load = |offset: usize| step(BPF_LD | BPF_ABS, offset as u32, 0);
    let skip_unless = |value: u32, steps: u8| step(BPF_JMP | BPF_JEQ, value, steps);
    let allow = step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0);
    let skip_allow_if_own = sock_filter { jt: 1, ..skip_unless(architecture, 0) };
    let mut steps = vec![load(offset_of!(seccomp_data, arch)), skip_allow_if_own, allow];
    // The low half comes first, as all three architectures are little-endian.
    let load_argument = |argument: usize| load(offset_of!(seccomp_data, args) + 8 * argument);
    for rule in rules {
        // Each condition takes three steps, and the verdict one.
        let mut steps_left = 3 * rule.conditions.len() as u8 + 1;
        steps.extend([load(offset_of!(seccomp_data, nr)), skip_unless(rule.number as u32, steps_left)]);
        for condition in &rule.conditions {
            steps_left -= 3;
            let (argument, mask, test) = match *condition {
                Condition::Masked { argument, mask, value } => {
                    (argument, mask, skip_unless(value, steps_left))
                }
                Condition::Above { argument, value } => {
                    (argument, u32::MAX, step(BPF_JMP | BPF_JGT, value, steps_left))
                }
            };
            steps.extend([load_argument(argument), step(BPF_ALU | BPF_AND, mask, 0), test]);
        }
        steps.push(step(BPF_RET, libc::SECCOMP_RET_USER_NOTIF, 0));
    }
    steps.push(allow);
    steps
}

/// Filters the calling thread, and every process that it starts. Unless it has the right to do without that, they can then gain no privileges.
pub fn filter_this_thread(rules: &[Rule]) -> io::Result<Listener> {
    let architecture = ARCHITECTURE.ok_or_else(|| io::Error::other("this processor is not supported"))?;
    let mut steps = program(architecture, rules);
    let filter = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    if !capabilities(None)?.effective.contains(CapabilitySet::SYS_ADMIN) {
        set_no_new_privs(true)?;
    }
    // Without SPEC_ALLOW, older kernels slow a filtered program down with mitigations meant for sandboxes.
    let flags = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
    // From Linux 5.19 on, a signal need not interrupt a call that is being answered.
    for flags in [flags | libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV, flags] {
        // SAFETY: the kernel copies `filter` and the steps that it points to, which outlive the call.
        let fd = unsafe {
            libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &raw const filter)
        };
        if fd >= 0 {
            // SAFETY: the descriptor is new, and nothing else owns it.
            return Ok(Listener(unsafe { OwnedFd::from_raw_fd(fd as i32) }));
        }
    }
    Err(io::Error::last_os_error())
}

pub struct Listener(OwnedFd);

/// A system call that waits for its answer.
pub struct Call {
    pub id: u64,
    pub thread: u32,
    pub number: c_long,
    pub arguments: [u64; 6],
}

impl Call {
    pub fn caller(&self) -> Caller {
        Caller { thread: self.thread, pointer_bytes: size_of::<usize>() }
    }

    /// A link to the file whose descriptor is the first argument.
    pub fn file_path(&self) -> PathBuf {
        format!("/proc/{}/fd/{}", self.thread, self.arguments[0] as i32).into()
    }

    pub fn ioctl(&self) -> Ioctl {
        Ioctl {
            caller: self.caller(),
            request: self.arguments[1] as u32,
            argument: self.arguments[2] as usize as u64,
        }
    }
}

pub enum Answer {
    /// The kernel carries the call out as if nothing had happened.
    Continue,
    Done(io::Result<i64>),
    File {
        file: OwnedFd,
        close_on_exec: bool,
        /// The descriptor that it is to have, if not the lowest that is free.
        number: Option<u32>,
    },
}

pub enum Arrival {
    Call(Call),
    Nothing,
    /// No filtered process is left.
    End,
}

impl Listener {
    /// # Safety
    /// `T` must be the structure that `request` takes.
    unsafe fn control<T>(&self, request: libc::Ioctl, argument: &mut T) -> io::Result<i32> {
        // SAFETY: the caller vouches for the type, and the reference for the memory.
        let result = unsafe { libc::ioctl(self.0.as_raw_fd(), request, std::ptr::from_mut(argument)) };
        if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
    }

    /// Waits until there is a call, or the time is over.
    pub fn receive(&self, timeout: Option<&Timespec>) -> Arrival {
        let mut waits = [PollFd::new(&self.0, PollFlags::IN)];
        let _ = poll(&mut waits, timeout);
        if !waits[0].revents().contains(PollFlags::IN) {
            return if waits[0].revents().is_empty() { Arrival::Nothing } else { Arrival::End };
        }
        let data = seccomp_data { nr: 0, arch: 0, instruction_pointer: 0, args: [0; 6] };
        let mut notice = seccomp_notif { id: 0, pid: 0, flags: 0, data };
        // SAFETY: this request fills a zeroed seccomp_notif.
        match unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_RECV, &mut notice) } {
            Ok(_) => Arrival::Call(Call {
                id: notice.id,
                thread: notice.pid,
                number: notice.data.nr.into(),
                arguments: notice.data.args,
            }),
            // The caller was interrupted or killed meanwhile.
            Err(_) => Arrival::Nothing,
        }
    }

    /// Whether the caller is still waiting, so that its number still means it and its buffers are still there.
    pub fn is_waiting(&self, call: &Call) -> bool {
        // SAFETY: this request reads a 64-bit id.
        unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_ID_VALID, &mut { call.id }) }.is_ok()
    }

    /// An answer to a caller that has gone is dropped.
    pub fn answer(&self, call: &Call, answer: Answer) {
        let mut response = seccomp_notif_resp { id: call.id, val: 0, error: 0, flags: 0 };
        let outcome = match answer {
            Answer::Continue => {
                response.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32;
                Ok(0)
            }
            Answer::Done(outcome) => outcome,
            Answer::File { file, close_on_exec, number } => {
                let newfd_flags = if close_on_exec { libc::O_CLOEXEC as u32 } else { 0 };
                let mut add = seccomp_notif_addfd {
                    id: call.id,
                    flags: if number.is_some() { libc::SECCOMP_ADDFD_FLAG_SETFD as u32 } else { 0 },
                    srcfd: file.as_raw_fd() as u32,
                    newfd: number.unwrap_or(0),
                    newfd_flags,
                };
                // SAFETY: this request reads a seccomp_notif_addfd.
                unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_ADDFD, &mut add) }.map(i64::from)
            }
        };
        match outcome {
            Ok(value) => response.val = value,
            Err(error) => response.error = -error.raw_os_error().unwrap_or(libc::EIO),
        }
        // SAFETY: this request reads a seccomp_notif_resp.
        let _ = unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_SEND, &mut response) };
    }
}
