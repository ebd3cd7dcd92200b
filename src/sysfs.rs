//! Small kernel files: finding, reading and writing them, and the order that a PWM channel demands.

use std::fs::OpenOptions;
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// How long udev gets to make a newly exported PWM channel writable.
const UDEV_WAIT: Duration = Duration::from_secs(2);
const PIPE_WAIT: Timespec = Timespec { tv_sec: 2, tv_nsec: 0 };
/// A sysfs file holds one page at most.
const PAGE: u64 = 4096;
/// How the name of the header's PWM controller ends, on a Pi 0 to 4 and on a Pi 5.
const HEADER_PWMS: [&str; 2] = ["20c000.pwm", "1f00098000.pwm"];
/// In the paths of those that reach no header pin: a Pi 5's own and its fan's, a Pi 4's for sound, a PoE HAT's fan
/// through the firmware or on I²C, and the backlight of a Touch Display.
const OFF_HEADER_PWMS: [&str; 6] =
    ["107d517a80.pwm", "1f0009c000.pwm", "fe20c800.pwm", "firmware", "poe", "-0045"];

/// The sound card of the headphone jack, which is there while `dtparam=audio=on`. It uses the header's PWM.
pub const ANALOGUE_AUDIO: &str = "/proc/asound/Headphones";

/// Which files may be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    All,
    /// For the emulator: a real Vop circuit must not follow a module that is only being tried out.
    PlainFilesOnly,
}

/// The error of a write that [`Access::PlainFilesOnly`] has stopped.
#[derive(Debug, thiserror::Error)]
#[error("on the emulator, outputs on a line, on I²C or under /sys are not driven")]
pub struct NotDriven;

impl Access {
    /// Fails if `path` is the kernel's, and must not be written.
    pub fn check(self, path: &Path) -> Result<(), NotDriven> {
        if self == Self::PlainFilesOnly && is_kernels(path) { Err(NotDriven) } else { Ok(()) }
    }

    /// Fails unless hardware may be driven.
    pub fn check_hardware(self) -> Result<(), NotDriven> {
        if self == Self::All { Ok(()) } else { Err(NotDriven) }
    }
}

/// Whether the file is under /sys, by its name or through any link.
pub fn is_kernels(path: &Path) -> bool {
    const SYSFS_MAGIC: u32 = 0x6265_6572;
    path.starts_with("/sys") || rustix::fs::statfs(path).is_ok_and(|found| found.f_type as u32 == SYSFS_MAGIC)
}

/// Being stopped by [`Access`] is no fault, and is logged once.
pub fn excuse_not_driven(outcome: Result<()>, logged: &mut bool) -> Result<()> {
    match outcome {
        Err(error) if error.is::<NotDriven>() => {
            if !std::mem::replace(logged, true) {
                log::info!("{error}");
            }
            Ok(())
        }
        other => other,
    }
}

/// The paths that a glob matches, in order; never none.
pub fn matches(pattern: &str) -> Result<Vec<PathBuf>> {
    let paths: Vec<PathBuf> = glob::glob(pattern)?.flatten().collect();
    if paths.is_empty() {
        bail!("nothing matches {pattern}");
    }
    Ok(paths)
}

/// An output is never guessed at: the glob must match exactly one path.
pub fn only_match(pattern: &str) -> Result<PathBuf> {
    only(matches(pattern)?, pattern)
}

fn only(mut paths: Vec<PathBuf>, pattern: &str) -> Result<PathBuf> {
    if paths.len() != 1 {
        bail!("{pattern} must match one usable path, and matches {}: {paths:?}", paths.len());
    }
    Ok(paths.remove(0))
}

/// A pipe is read until its writer closes it, and not waited on for ever. Any other file is always ready.
pub fn read(path: &Path) -> Result<String> {
    let file = OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).open(path)?;
    let mut bytes = Vec::new();
    while poll(&mut [PollFd::new(&file, PollFlags::IN)], Some(&PIPE_WAIT))? > 0 {
        match (&file).take(PAGE - bytes.len() as u64).read_to_end(&mut bytes) {
            Ok(_) => return Ok(lcmd_text::decode(&bytes)),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            Err(error) => return Err(error.into()),
        }
    }
    bail!("it does not answer")
}

pub fn read_number(path: &Path) -> Result<u64> {
    let number = read(path).and_then(|text| Ok(text.trim().parse()?));
    number.with_context(|| format!("cannot read a number from {}", path.display()))
}

pub fn write(path: &Path, value: u64, access: Access) -> Result<()> {
    access.check(path)?;
    let file = OpenOptions::new().write(true).truncate(true).open(path);
    let written = file.and_then(|mut file| file.write_all(format!("{value}\n").as_bytes()));
    written.with_context(|| format!("cannot write {value} to {}", path.display()))
}

pub fn check_writable(path: &Path) -> io::Result<()> {
    Ok(rustix::fs::access(path, rustix::fs::Access::WRITE_OK)?)
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pwm {
    /// A path or glob of the pwmchip's directory.
    pub chip: String,
    pub channel: u32,
    pub period: Duration,
}

impl Pwm {
    pub const ANY_CHIP: &str = "/sys/class/pwm/pwmchip*";

    pub fn find_chip(&self) -> Result<PathBuf> {
        let mut chips = matches(&self.chip)?;
        // A chip that is named outright is the user's choice.
        if self.chip.contains('*') {
            let is_on_header = |chip: &PathBuf| {
                self.has_device(chip, |name| HEADER_PWMS.iter().any(|end| name.ends_with(end)))
            };
            if chips.iter().any(is_on_header) {
                chips.retain(is_on_header);
            }
            chips.retain(|chip| {
                !self.has_device(chip, |name| OFF_HEADER_PWMS.iter().any(|part| name.contains(part)))
            });
        }
        if chips.is_empty() {
            bail!(
                "{} matches no PWM of the Pi's header; add dtoverlay=pwm to config.txt, or name another chip's directory",
                self.chip
            );
        }
        only(chips, &self.chip)
    }

    /// Whether the chip belongs to such a device, other than one that the glob names.
    fn has_device(&self, chip: &Path, is_meant: impl Fn(&str) -> bool) -> bool {
        let real = chip.canonicalize().unwrap_or_default();
        real.iter().filter_map(|name| name.to_str()).any(|name| is_meant(name) && !self.chip.contains(name))
    }

    /// The files that must be writable for now: those of the channel, or the one that exports it.
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        let chip = self.find_chip()?;
        let channel = chip.join(format!("pwm{}", self.channel));
        if channel.exists() {
            return Ok(["duty_cycle", "period", "enable"].map(|name| channel.join(name)).to_vec());
        }
        if let Some(count) =
            read_number(&chip.join("npwm")).ok().filter(|count| *count <= self.channel.into())
        {
            bail!("{} has {count} channels, so there is no channel {}", chip.display(), self.channel);
        }
        Ok(vec![chip.join("export")])
    }

    /// The file that stands for the channel in a claim. A chip has `export` before it has the channel, but plain
    /// files that stand for a chip need not.
    pub fn lock_file(&self) -> PathBuf {
        let chip = self.find_chip().unwrap_or_else(|_| self.chip.clone().into());
        let (export, enable) = (chip.join("export"), chip.join(format!("pwm{}/enable", self.channel)));
        if enable.exists() && !export.exists() { enable } else { export }
    }

    pub fn period_ns(&self) -> u64 {
        self.period.as_nanos() as u64
    }

    /// Sets the duty in nanoseconds. On the way the output never passes through another duty, which
    /// for a Vop circuit could mean any voltage.
    pub fn set(&self, duty: u64, access: Access) -> Result<()> {
        access.check(Path::new(&self.chip))?;
        let chip = self.find_chip()?;
        access.check(&chip)?;
        let write = |path: &Path, value: u64| write(path, value, access);
        let file = |name: &str| chip.join(format!("pwm{}/{name}", self.channel));
        let (period_file, duty_file, enable_file) = (file("period"), file("duty_cycle"), file("enable"));
        if !period_file.exists() {
            write(&chip.join("export"), self.channel.into())?;
            let deadline = Instant::now() + UDEV_WAIT;
            let granted =
                || [&period_file, &duty_file, &enable_file].iter().all(|file| check_writable(file).is_ok());
            while !granted() && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(10));
            }
        }
        let period = self.period_ns();
        if read_number(&period_file)? != period {
            if read_number(&enable_file)? != 0 {
                write(&enable_file, 0)?;
            }
            // The kernel refuses a period shorter than the duty.
            if read_number(&duty_file)? > period {
                write(&duty_file, duty)?;
            }
            write(&period_file, period)?;
        }
        write(&duty_file, duty)?;
        write(&enable_file, 1)
    }
}
