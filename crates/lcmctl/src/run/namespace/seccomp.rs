//! Having a program's writes of no bytes answered by this process, through seccomp's user notifications.
//!
//! Unlike a preloaded library, this needs no file beside `lcmctl`, and works for static programs. It is not a
//! sandbox. A call that waits here fails with EINTR if a signal comes, so no other call is caught.

// The kernel offers this only through raw calls.
#![allow(unsafe_code)]

use std::io;
use std::mem::offset_of;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

use libc::{seccomp_data, seccomp_notif, seccomp_notif_resp, sock_filter};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::thread::{CapabilitySet, capabilities, set_no_new_privs};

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

/// The BPF program that picks the writes out.
fn empty_writes(architecture: u32) -> Vec<sock_filter> {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JGT, BPF_JMP, BPF_LD, BPF_RET};
    // The low half comes first, as all three architectures are little-endian.
    let argument = |index: usize| offset_of!(seccomp_data, args) + 8 * index;
    let conditions = [
        (offset_of!(seccomp_data, arch), BPF_JEQ, architecture),
        (offset_of!(seccomp_data, nr), BPF_JEQ, libc::SYS_write as u32),
        (argument(2), BPF_JEQ, 0),
        // An unbuffered Python makes such writes to its output.
        (argument(0), BPF_JGT, libc::STDERR_FILENO as u32),
    ];
    let step = |code: u32, k: u32| sock_filter { code: code as u16, jt: 0, jf: 0, k };
    let mut steps = Vec::new();
    for (offset, comparison, value) in conditions {
        steps.push(step(BPF_LD | BPF_ABS, offset as u32));
        // If it holds, the next step is skipped.
        steps.push(sock_filter { jt: 1, ..step(BPF_JMP | comparison, value) });
        steps.push(step(BPF_RET, libc::SECCOMP_RET_ALLOW));
    }
    steps.push(step(BPF_RET, libc::SECCOMP_RET_USER_NOTIF));
    steps
}

/// Filters the calling thread, and every process that it starts. Unless it has the right to do without that, they
/// can then gain no privileges.
pub fn filter_this_thread() -> io::Result<Listener> {
    let architecture = ARCHITECTURE.ok_or_else(|| io::Error::other("this processor is not supported"))?;
    let mut steps = empty_writes(architecture);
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

/// A write of no bytes, which waits for its answer.
pub struct EmptyWrite {
    id: u64,
    pub thread: u32,
    pub descriptor: u32,
}

pub enum Answer {
    /// The kernel carries the call out as if nothing had happened.
    Continue,
    Done(io::Result<()>),
}

impl Listener {
    /// # Safety
    /// `T` must be the structure that `request` takes.
    unsafe fn control<T>(&self, request: libc::Ioctl, argument: &mut T) -> io::Result<()> {
        // SAFETY: the caller vouches for the type, and the reference for the memory.
        let result = unsafe { libc::ioctl(self.0.as_raw_fd(), request, std::ptr::from_mut(argument)) };
        if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
    }

    /// Waits for a call. `None` means that no filtered process is left.
    pub fn receive(&self) -> Option<EmptyWrite> {
        loop {
            let mut waits = [PollFd::new(&self.0, PollFlags::IN)];
            rustix::io::retry_on_intr(|| poll(&mut waits, None)).ok()?;
            if !waits[0].revents().contains(PollFlags::IN) {
                return None;
            }
            let data = seccomp_data { nr: 0, arch: 0, instruction_pointer: 0, args: [0; 6] };
            let mut notice = seccomp_notif { id: 0, pid: 0, flags: 0, data };
            // SAFETY: this request fills a zeroed seccomp_notif.
            let received = unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_RECV, &mut notice) };
            // It fails if the caller was interrupted or killed meanwhile.
            if received.is_ok() {
                return Some(EmptyWrite {
                    id: notice.id,
                    thread: notice.pid,
                    descriptor: notice.data.args[0] as u32,
                });
            }
        }
    }

    /// An answer to a caller that has gone is dropped.
    pub fn answer(&self, call: &EmptyWrite, answer: Answer) {
        let mut response = seccomp_notif_resp { id: call.id, val: 0, error: 0, flags: 0 };
        match answer {
            Answer::Continue => response.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32,
            Answer::Done(Ok(())) => {}
            Answer::Done(Err(error)) => response.error = -error.raw_os_error().unwrap_or(libc::EIO),
        }
        // SAFETY: this request reads a seccomp_notif_resp.
        let _ = unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_SEND, &mut response) };
    }
}
