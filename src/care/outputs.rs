//! The Vop output and the backlight, driven from a thread of their own since an I²C write can stall.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio::sync::Notify;

use super::sysfs::{self, Pwm};
use crate::bus::gpio::{ChipId, Gpiochip, OutputLine, Wire};
use crate::sync::{Mailbox, lock};

const RETRY: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, PartialEq)]
pub enum VopOutput {
    /// A DAC's or digital pot's raw file, by path or glob.
    File(String),
    Pwm(Pwm),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Backlight {
    Line {
        chip: ChipId,
        wire: Wire,
        active_low: bool,
    },
    Pwm {
        pwm: Pwm,
        active_low: bool,
    },
    /// A kernel backlight or LED directory, by path or glob.
    Device(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Values {
    pub vop_code: u32,
    pub backlight_percent: u8,
    /// An on/off backlight has nothing between, so it shows dimming by going off.
    pub dimmed: bool,
}

fn pwm_file(pwm: &Pwm) -> Result<PathBuf> {
    let chip = pwm.find_chip()?;
    let duty = chip.join(format!("pwm{}/duty_cycle", pwm.channel));
    Ok(if duty.exists() { duty } else { chip.join("export") })
}

fn is_kernel_path(pattern: &str) -> bool {
    pattern.starts_with("/sys/")
}

impl VopOutput {
    /// It is real hardware, and not a plain file that stands in for some.
    pub fn is_real(&self) -> bool {
        let (Self::File(pattern) | Self::Pwm(Pwm { chip: pattern, .. })) = self;
        is_kernel_path(pattern)
    }

    /// The file that must be writable.
    pub fn file(&self) -> Result<PathBuf> {
        match self {
            Self::File(pattern) => sysfs::only_match(pattern),
            Self::Pwm(pwm) => pwm_file(pwm),
        }
    }

    fn set(&self, code: u32) -> Result<()> {
        match self {
            Self::File(_) => sysfs::write(&self.file()?, code.into()),
            Self::Pwm(pwm) => pwm.set(code.into()),
        }
    }
}

impl Backlight {
    /// As [`VopOutput::is_real`].
    pub fn is_real(&self) -> bool {
        match self {
            Self::Line { .. } => true,
            Self::Pwm { pwm: Pwm { chip: pattern, .. }, .. } | Self::Device(pattern) => {
                is_kernel_path(pattern)
            }
        }
    }

    /// The file that must be writable, unless it is on a line.
    pub fn file(&self) -> Option<Result<PathBuf>> {
        match self {
            Self::Line { .. } => None,
            Self::Pwm { pwm, .. } => Some(pwm_file(pwm)),
            Self::Device(pattern) => Some(sysfs::only_match(pattern).map(|device| device.join("brightness"))),
        }
    }

    fn set(&self, values: Values, pin: &mut Option<OutputLine>) -> Result<()> {
        let share_of = |full: u64| full.saturating_mul(values.backlight_percent.into()).div_ceil(100);
        match self {
            Self::Line { chip, wire, active_low } => {
                let high = (values.backlight_percent > 0 && !values.dimmed) != *active_low;
                let claimed = match pin.take() {
                    Some(claimed) => claimed,
                    None => Gpiochip::find(chip)?.claim_pin(wire, high)?,
                };
                claimed.set(high)?;
                *pin = Some(claimed);
                Ok(())
            }
            Self::Pwm { pwm, active_low } => {
                let on = share_of(pwm.period_ns());
                pwm.set(if *active_low { pwm.period_ns() - on } else { on })
            }
            Self::Device(pattern) => {
                let device = sysfs::only_match(pattern)?;
                let full = sysfs::read_number(&device.join("max_brightness"))?;
                let off = full == 1 && values.dimmed;
                sysfs::write(&device.join("brightness"), if off { 0 } else { share_of(full) })
            }
        }
    }
}

#[derive(Default)]
struct Request {
    values: Option<Values>,
    stop: bool,
}

#[derive(Default)]
struct Shared {
    requests: Mailbox<Request>,
    fault: Mutex<Option<String>>,
}

/// Dropping this waits for the last values to be written. Vop is then left as it is: a circuit that
/// loses its input may swing to either end.
pub struct Outputs {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

struct Writer {
    vop: Option<VopOutput>,
    backlight: Option<Backlight>,
    pin: Option<OutputLine>,
    shared: Arc<Shared>,
    changed: Arc<Notify>,
}

impl Outputs {
    /// Writes `values` before it returns, so that Vop is right before the glass comes on. They are
    /// written again every `refresh`, for a DAC that a brown-out has reset.
    pub fn start(
        vop: Option<VopOutput>,
        backlight: Option<Backlight>,
        values: Values,
        refresh: Option<Duration>,
        changed: Arc<Notify>,
    ) -> std::io::Result<Self> {
        let shared = Arc::<Shared>::default();
        if vop.is_none() && backlight.is_none() {
            return Ok(Self { shared, thread: None });
        }
        let mut writer = Writer { vop, backlight, pin: None, shared: Arc::clone(&shared), changed };
        writer.write(values);
        let thread =
            std::thread::Builder::new().name("outputs".into()).spawn(move || writer.run(values, refresh))?;
        Ok(Self { shared, thread: Some(thread) })
    }

    pub fn set(&self, values: Values) {
        self.shared.requests.post(|request| request.values = Some(values));
    }

    pub fn fault(&self) -> Option<String> {
        lock(&self.shared.fault).clone()
    }
}

impl Drop for Outputs {
    fn drop(&mut self) {
        self.shared.requests.post(|request| request.stop = true);
        drop(self.thread.take().map(JoinHandle::join));
    }
}

impl Writer {
    fn run(mut self, mut values: Values, refresh: Option<Duration>) {
        loop {
            let retry = lock(&self.shared.fault).is_some().then_some(RETRY);
            let deadline = retry.into_iter().chain(refresh).min().map(|pause| Instant::now() + pause);
            let request = self.shared.requests.take(deadline).unwrap_or_default();
            if request.values.is_some() || !request.stop {
                values = request.values.unwrap_or(values);
                self.write(values);
            }
            if request.stop {
                return;
            }
        }
    }

    fn write(&mut self, values: Values) {
        let results = [
            self.vop.as_ref().map(|vop| vop.set(values.vop_code).context("the Vop output failed")),
            self.backlight
                .as_ref()
                .map(|light| light.set(values, &mut self.pin).context("the backlight failed")),
        ];
        let faults: Vec<String> =
            results.into_iter().filter_map(|result| Some(format!("{:#}", result?.err()?))).collect();
        let fault = Some(faults.join("; ")).filter(|fault| !fault.is_empty());
        if std::mem::replace(&mut *lock(&self.shared.fault), fault.clone()) != fault {
            self.changed.notify_one();
        }
    }
}
