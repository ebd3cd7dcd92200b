//! The kernel's two GPIO character device ABIs behind one set of calls.
//!
//! v2 came with Linux 5.10, and Linux 7.1 stopped building v1 by default. Lines are named by bit masks:
//! bit n is the nth line of the request.

use std::fs::File;
use std::io;
use std::io::Read;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

use gpio_cdev::{LineRequestFlags, MultiLineHandle};
use gpiocdev_uapi::v2::{self, LineFlags, LineValues};

/// How the names begin under which the daemons hold their lines.
pub const CONSUMER_PREFIX: &str = "lcmd";
/// What the kernel keeps of a consumer's name.
const MAX_CONSUMER_BYTES: usize = 31;
static CONSUMER: OnceLock<String> = OnceLock::new();

/// Sets the name that this process holds its lines under, before it claims any. It is `lcmd`, or `lcmd@` and more.
pub fn set_consumer(name: &str) {
    CONSUMER.get_or_init(|| name.chars().take(MAX_CONSUMER_BYTES).collect());
}

pub fn consumer() -> &'static str {
    CONSUMER.get().map_or(CONSUMER_PREFIX, String::as_str)
}

pub enum Device {
    V2(File),
    V1(gpio_cdev::Chip),
}

pub struct ChipInfo {
    pub label: String,
    pub lines: u32,
}

pub struct LineInfo {
    pub name: String,
    /// The driver or program that holds the line.
    pub holder: Option<String>,
}

/// Claimed lines. They are let go when this is dropped.
pub enum Request {
    V2(File),
    V1(MultiLineHandle),
}

/// Both crates wrap the errno that callers want to see.
fn v2_error(error: gpiocdev_uapi::Error) -> io::Error {
    match error {
        gpiocdev_uapi::Error::Os(errno) => io::Error::from_raw_os_error(errno.0),
        other => io::Error::other(other),
    }
}

fn lowest_bits(count: usize) -> u64 {
    (1 << count) - 1
}

fn v2_outputs(levels: u64, count: usize) -> v2::LineConfig {
    let mut config = v2::LineConfig { flags: LineFlags::OUTPUT, ..Default::default() };
    config.add_values(&LineValues { bits: levels, mask: lowest_bits(count) });
    config
}

/// v1 takes a byte for each of up to 64 lines.
fn v1_values(levels: u64) -> [u8; 64] {
    std::array::from_fn(|line| (levels >> line & 1) as u8)
}

impl Device {
    pub fn open(path: &Path) -> io::Result<(Self, ChipInfo)> {
        let file = File::options().read(true).write(true).open(path)?;
        let info = v2::get_chip_info(&file).map_err(v2_error)?;
        let info = ChipInfo { label: String::from(&info.label), lines: info.num_lines };
        // A kernel answers an ioctl that it does not know with EINVAL or ENOTTY.
        let device = match v2::get_line_info(&file, 0).map_err(v2_error) {
            Ok(_) => Self::V2(file),
            Err(error) if matches!(error.raw_os_error(), Some(libc::EINVAL | libc::ENOTTY)) => {
                Self::V1(gpio_cdev::Chip::new(path).map_err(io::Error::other)?)
            }
            Err(error) => return Err(error),
        };
        Ok((device, info))
    }

    pub fn abi(&self) -> &'static str {
        match self {
            Self::V2(_) => "v2",
            Self::V1(_) => "v1",
        }
    }

    pub fn line_info(&self, offset: u32) -> io::Result<LineInfo> {
        let (name, used, consumer) = match self {
            Self::V2(file) => {
                let info = v2::get_line_info(file, offset).map_err(v2_error)?;
                (String::from(&info.name), info.flags.contains(LineFlags::USED), String::from(&info.consumer))
            }
            Self::V1(chip) => {
                let line = chip.lines().nth(offset as usize).ok_or(io::ErrorKind::InvalidInput)?;
                let info = line.info().map_err(io::Error::other)?;
                let text = |name: Option<&str>| name.unwrap_or_default().to_owned();
                (text(info.name()), info.is_kernel(), text(info.consumer()))
            }
        };
        let holder = if consumer.is_empty() { "the kernel".to_owned() } else { consumer };
        Ok(LineInfo { name, holder: used.then_some(holder) })
    }

    /// Inputs that report both edges, each line with its own debounce time.
    pub fn request_inputs(&self, lines: &[(u32, Duration)], pull: Pull) -> io::Result<Inputs> {
        /// The most that the kernel gives. Its default of 16 a line is too few for a contact that bounces.
        const QUEUED_EDGES: u32 = 1024;
        let Self::V2(file) = self else {
            return Err(io::Error::other("buttons need GPIO ABI v2, which came with Linux 5.10"));
        };
        let bias = match pull {
            Pull::Up => LineFlags::BIAS_PULL_UP,
            Pull::Down => LineFlags::BIAS_PULL_DOWN,
        };
        let flags = LineFlags::INPUT | bias | LineFlags::EDGE_RISING | LineFlags::EDGE_FALLING;
        let mut config = v2::LineConfig { flags, ..Default::default() };
        for (index, (_, debounce)) in lines.iter().enumerate().filter(|(_, (_, time))| !time.is_zero()) {
            config.add_debounce(debounce.as_micros() as u32, 1 << index);
        }
        let offsets: Vec<u32> = lines.iter().map(|(offset, _)| *offset).collect();
        Ok(Inputs { file: v2_request(file, &offsets, config, QUEUED_EDGES)?, offsets })
    }

    /// The kernel drives the lines in this order, each straight to its level.
    pub fn request_outputs(&mut self, offsets: &[u32], levels: u64) -> io::Result<Request> {
        match self {
            Self::V2(file) => {
                Ok(Request::V2(v2_request(file, offsets, v2_outputs(levels, offsets.len()), 0)?))
            }
            Self::V1(chip) => {
                let lines = chip.get_lines(offsets).map_err(io::Error::other)?;
                let values = &v1_values(levels)[..offsets.len()];
                let handle = lines.request(LineRequestFlags::OUTPUT, values, consumer());
                Ok(Request::V1(handle.map_err(io::Error::other)?))
            }
        }
    }
}

fn v2_request(
    chip: &File,
    offsets: &[u32],
    config: v2::LineConfig,
    event_buffer_size: u32,
) -> io::Result<File> {
    let request = v2::LineRequest {
        offsets: v2::Offsets::from_slice(offsets),
        num_lines: offsets.len() as u32,
        consumer: consumer().into(),
        config,
        event_buffer_size,
        ..Default::default()
    };
    v2::get_line(chip, request).map_err(v2_error)
}

impl Request {
    /// Sets the lines in `changed` to `levels`. v1 can only set them all, so `levels` must hold every line's.
    pub fn set(&self, levels: u64, changed: u64) -> io::Result<()> {
        match self {
            Self::V2(file) => {
                v2::set_line_values(file, &LineValues { bits: levels, mask: changed }).map_err(v2_error)
            }
            Self::V1(handle) => {
                handle.set_values(&v1_values(levels)[..handle.num_lines()]).map_err(io::Error::other)
            }
        }
    }

    /// The levels of the first `count` lines.
    pub fn get(&self, count: usize) -> io::Result<u64> {
        match self {
            Self::V2(file) => {
                let mut values = LineValues { bits: 0, mask: lowest_bits(count) };
                v2::get_line_values(file, &mut values).map_err(v2_error)?;
                Ok(values.bits)
            }
            Self::V1(handle) => {
                let values = handle.get_values().map_err(io::Error::other)?;
                Ok(values.iter().take(count).rev().fold(0, |bits, value| bits << 1 | u64::from(*value != 0)))
            }
        }
    }

    /// Makes all `count` lines outputs at these levels, or inputs, without letting go of them.
    pub fn set_direction(&self, outputs: Option<u64>, count: usize) -> io::Result<()> {
        match self {
            Self::V2(file) => {
                let config = match outputs {
                    Some(levels) => v2_outputs(levels, count),
                    None => v2::LineConfig { flags: LineFlags::INPUT, ..Default::default() },
                };
                v2::set_line_config(file, config).map_err(v2_error)
            }
            Self::V1(handle) => v1_set_direction(handle, outputs),
        }
    }
}

/// Claimed input lines. The descriptor turns readable when an edge is waiting.
pub struct Inputs {
    file: File,
    offsets: Vec<u32>,
}

#[derive(Clone, Copy)]
pub enum Pull {
    Up,
    Down,
}

pub struct Edge {
    /// The line's place in the request.
    pub line: usize,
    pub high: bool,
    /// When the kernel saw it, on the monotonic clock.
    pub time: Duration,
}

impl Inputs {
    pub fn levels(&self) -> io::Result<u64> {
        let mut values = LineValues { bits: 0, mask: lowest_bits(self.offsets.len()) };
        v2::get_line_values(&self.file, &mut values).map_err(v2_error)?;
        Ok(values.bits)
    }

    /// Waits for the next edge.
    pub fn read_edge(&mut self) -> io::Result<Edge> {
        let mut bytes = [0; size_of::<v2::LineEdgeEvent>()];
        self.file.read_exact(&mut bytes)?;
        let words: Vec<u64> = bytes.as_chunks().0.iter().map(|word| u64::from_ne_bytes(*word)).collect();
        let event = v2::LineEdgeEvent::from_slice(&words).map_err(v2_error)?;
        let line = self.offsets.iter().position(|offset| *offset == event.offset);
        Ok(Edge {
            line: line.ok_or(io::ErrorKind::InvalidData)?,
            high: event.kind == v2::LineEdgeEventKind::RisingEdge as u32,
            time: Duration::from_nanos(event.timestamp_ns),
        })
    }
}

impl AsFd for Inputs {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

/// `gpio-cdev` has no call for GPIOHANDLE_SET_CONFIG_IOCTL.
#[allow(unsafe_code)]
fn v1_set_direction(handle: &MultiLineHandle, outputs: Option<u64>) -> io::Result<()> {
    /// `struct gpiohandle_config` of `linux/gpio.h`.
    #[repr(C)]
    struct HandleConfig {
        flags: u32,
        default_values: [u8; 64],
        padding: [u32; 4],
    }
    const GPIO_IOCTL_TYPE: u32 = 0xB4;
    const SET_CONFIG: u32 = 0x0A;
    let direction = if outputs.is_some() { LineRequestFlags::OUTPUT } else { LineRequestFlags::INPUT };
    let default_values = v1_values(outputs.unwrap_or(0));
    let mut config = HandleConfig { flags: direction.bits(), default_values, padding: [0; 4] };
    let request = libc::_IOWR::<HandleConfig>(GPIO_IOCTL_TYPE, SET_CONFIG);
    // SAFETY: the descriptor is an open line handle, and `config` has the layout that the ioctl reads and
    // outlives the call.
    match unsafe { libc::ioctl(handle.as_raw_fd(), request, &raw mut config) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}
