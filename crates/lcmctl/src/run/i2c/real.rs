//! The machine's own bus, for the program's other chips.

// A program's calls are passed on as they are, which no safe wrapper allows.
#![allow(unsafe_code)]

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::path::Path;

use super::abi::{self, Client, Message, SmbusCall};

#[repr(C)]
struct KernelMessage {
    address: u16,
    flags: u16,
    length: u16,
    bytes: *mut u8,
}

#[repr(C)]
struct KernelTransfer {
    messages: *mut KernelMessage,
    count: u32,
}

#[repr(C)]
struct KernelSmbusCall {
    is_read: u8,
    command: u8,
    kind: u32,
    data: *mut u8,
}

pub struct RealBus(File);

impl RealBus {
    pub fn open(path: &Path) -> io::Result<Self> {
        OpenOptions::new().read(true).write(true).open(path).map(Self)
    }

    /// # Safety
    /// `argument` must be the number that `request` takes, or the address of its structure.
    unsafe fn control(&self, request: u32, argument: usize) -> io::Result<()> {
        // SAFETY: the caller vouches for it.
        let result = unsafe { libc::ioctl(self.0.as_raw_fd(), request as libc::Ioctl, argument) };
        if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
    }

    /// For the requests that take a number.
    pub fn set(&self, request: u32, value: usize) -> io::Result<()> {
        match request {
            // SAFETY: none of these takes its argument for an address.
            abi::RETRIES | abi::TIMEOUT | abi::SLAVE | abi::SLAVE_FORCE | abi::TENBIT | abi::PEC => unsafe {
                self.control(request, value)
            },
            _ => Err(io::ErrorKind::InvalidInput.into()),
        }
    }

    /// One descriptor serves all of the program's, so each call is preceded by its client's settings.
    pub fn select(&self, client: Client, request: u32) -> io::Result<()> {
        self.set(abi::TENBIT, client.is_ten_bit.into())?;
        self.set(abi::PEC, client.has_pec.into())?;
        self.set(request, client.address.into())
    }

    /// The pid of the lcmd that drives a chip at this address.
    pub fn holder(&self, address: u8) -> Option<u32> {
        lcmd_program::claim::holder(&self.0, address)
    }

    pub fn functions(&self) -> io::Result<u64> {
        let mut functions: usize = 0;
        // SAFETY: this request writes an unsigned long, which a usize is on Linux.
        unsafe { self.control(abi::FUNCS, (&raw mut functions).expose_provenance()) }?;
        Ok(functions as u64)
    }

    /// A `read` or a `write` of the device.
    pub fn plain(&self, client: Client, message: &mut Message) -> io::Result<()> {
        self.select(client, abi::SLAVE_FORCE)?;
        let mut file = &self.0;
        if message.is_read() { file.read(&mut message.bytes) } else { file.write(&message.bytes) }.map(drop)
    }

    pub fn transfer(&self, messages: &mut [Message]) -> io::Result<()> {
        let for_kernel = |message: &mut Message| KernelMessage {
            address: message.address,
            flags: message.flags,
            length: message.bytes.len() as u16,
            bytes: message.bytes.as_mut_ptr(),
        };
        let mut messages: Vec<KernelMessage> = messages.iter_mut().map(for_kernel).collect();
        let mut transfer = KernelTransfer { messages: messages.as_mut_ptr(), count: messages.len() as u32 };
        // SAFETY: it is an i2c_rdwr_ioctl_data, and each message's buffer has the length that it gives.
        unsafe { self.control(abi::RDWR, (&raw mut transfer).expose_provenance()) }
    }

    pub fn smbus(&self, client: Client, call: &mut SmbusCall) -> io::Result<()> {
        self.select(client, abi::SLAVE_FORCE)?;
        let SmbusCall { is_read, command, kind, .. } = *call;
        let mut call =
            KernelSmbusCall { is_read: is_read.into(), command, kind, data: call.data.as_mut_ptr() };
        // SAFETY: it is an i2c_smbus_ioctl_data, and its data is as long as an i2c_smbus_data.
        unsafe { self.control(abi::SMBUS, (&raw mut call).expose_provenance()) }
    }
}
