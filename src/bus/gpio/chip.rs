//! Finding a gpiochip and its lines, with errors that say how to fix what is wrong.

use std::error::Error as _;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use gpio_cdev::{Chip, LineRequestFlags, MultiLineHandle};
use linux_embedded_hal::CdevPin;

use super::{ChipId, LineId, Wire, header};
use crate::text::{printable, quoted};

const CONSUMER: &str = "lcmd";

pub struct Gpiochip(Chip);

impl Gpiochip {
    /// Opens the chip. No line is touched.
    pub fn find(id: &ChipId) -> Result<Self> {
        let labels: Vec<&str> = match id {
            ChipId::Path(path) => return Self::open(path),
            ChipId::Label(label) => vec![label],
            ChipId::PiHeader => header::CHIP_LABELS.to_vec(),
        };
        let paths: Vec<PathBuf> = glob::glob("/dev/gpiochip*")?.flatten().collect();
        let (mut seen, mut refused) = (Vec::new(), None);
        for path in paths {
            match Self::open(&path) {
                Ok(chip) if labels.contains(&chip.0.label()) => return Ok(chip),
                Ok(chip) => seen.push(chip.describe()),
                Err(error) => refused = refused.or(Some(error)),
            }
        }
        Err(refused.unwrap_or_else(|| {
            let found = if seen.is_empty() { "none".to_owned() } else { seen.join(", ") };
            anyhow!(
                "no gpiochip is labelled {} (chips here: {found}); set wiring.chip to the label of the chip \
                 that the module is wired to, or wiring.interface to \"emulator\" to run without one",
                printable(&labels.join(" or ")),
            )
        }))
    }

    fn open(path: &Path) -> Result<Self> {
        let chip = Chip::new(path).map_err(|error| {
            let kind = error.source().and_then(|cause| cause.downcast_ref::<io::Error>()).map(io::Error::kind);
            let path = path.display();
            match kind {
                Some(io::ErrorKind::PermissionDenied) => anyhow!(
                    "no permission to open {path}; run lcmd through systemd, or add this user to the device's \
                     group (`sudo usermod -aG gpio $USER`) and log in again"
                ),
                Some(io::ErrorKind::NotFound) => anyhow!(
                    "{path} does not exist; gpiochip numbers change between kernels, so set wiring.chip to \
                     \"auto\" or to the chip's label"
                ),
                _ => anyhow!("{path} is not a usable gpiochip ({error}); set wiring.chip to \"auto\" or a label"),
            }
        })?;
        Ok(Self(chip))
    }

    pub fn describe(&self) -> String {
        format!("{} [{}]", self.0.path().display(), printable(self.0.label()))
    }

    pub fn is_pi_header(&self) -> bool {
        header::CHIP_LABELS.contains(&self.0.label())
    }

    /// A call that sets lines can return before they have changed.
    pub fn posts_writes(&self) -> bool {
        self.0.label() == header::RP1
    }

    pub fn offset(&self, wire: &Wire) -> Result<u32> {
        let count = self.0.num_lines();
        let found = match &wire.line {
            LineId::Offset(offset) => Some(*offset).filter(|offset| *offset < count),
            LineId::Name(name) => {
                let named = |line: &gpio_cdev::Line| line.info().is_ok_and(|info| info.name() == Some(name));
                self.0.lines().find(named).map(|line| line.offset())
            }
        };
        if let Some(why) = found.filter(|_| self.is_pi_header() && !wire.off_header).and_then(header::refusal)
        {
            bail!("{}: {why}", wire.key);
        }
        found.with_context(|| {
            format!(
                "{}: {} has no line {}; give an offset below {count} or a name that `gpioinfo` lists",
                wire.key,
                self.describe(),
                wire.line
            )
        })
    }

    /// The offsets of `wires`, which a name and a number must not share.
    pub fn offsets(&self, wires: &[&Wire]) -> Result<Vec<u32>> {
        let offsets = wires.iter().map(|wire| self.offset(wire)).collect::<Result<Vec<u32>>>()?;
        for (index, offset) in offsets.iter().enumerate() {
            if let Some(first) = offsets[..index].iter().position(|other| other == offset) {
                bail!(
                    "{} and {} are both line {offset}; give each its own",
                    wires[first].key,
                    wires[index].key
                );
            }
        }
        Ok(offsets)
    }

    /// The name under which a driver or program holds the line.
    pub fn holder(&mut self, offset: u32) -> Option<String> {
        let info = self.0.get_line(offset).ok()?.info().ok()?;
        info.is_kernel().then(|| info.consumer().unwrap_or("the kernel").to_owned())
    }

    /// Fails, naming the holder, if the line is taken.
    pub fn check_free(&mut self, wire: &Wire) -> Result<()> {
        let offset = self.offset(wire)?;
        let Some(holder) = self.holder(offset) else { return Ok(()) };
        let fix = match header::overlay_on(offset) {
            _ if holder == CONSUMER => "stop the other lcmd".to_owned(),
            Some(overlay) if self.is_pi_header() => {
                format!("stop that program, or if {} has the pin, {}", overlay.name, overlay.switch_off)
            }
            _ => "stop that program or driver".to_owned(),
        };
        bail!(
            "line {offset} ({}) on {} is busy, held by {}; {fix}, or move the wire to a free line",
            wire.key,
            self.describe(),
            quoted(&holder)
        )
    }

    /// Claims the lines as outputs. The kernel drives them in this order, each straight to its level.
    pub fn claim(&mut self, wires: &[&Wire], levels: &[u8]) -> Result<MultiLineHandle> {
        let offsets = self.offsets(wires)?;
        let lines = self.0.get_lines(&offsets)?;
        lines
            .request(LineRequestFlags::OUTPUT, levels, CONSUMER)
            .map_err(|error| self.refusal(&offsets, &error))
    }

    /// Claims one line as an output.
    pub fn claim_pin(&mut self, wire: &Wire, high: bool) -> Result<CdevPin> {
        self.check_free(wire)?;
        let offset = self.offset(wire)?;
        let handle = self.0.get_line(offset)?.request(LineRequestFlags::OUTPUT, high.into(), CONSUMER);
        Ok(CdevPin::new(handle.map_err(|error| self.refusal(&[offset], &error))?)?)
    }

    fn refusal(&self, offsets: &[u32], error: &gpio_cdev::Error) -> anyhow::Error {
        anyhow!(
            "cannot claim lines {offsets:?} on {} ({error}); an overlay may own one of them, or the kernel \
             lacks CONFIG_GPIO_CDEV_V1; run `lcmd doctor`",
            self.describe()
        )
    }
}
