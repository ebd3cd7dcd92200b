//! Reads status and RAM back, and names the wire that would explain what came.

use std::io;

use super::Driver;
use super::plan::{Action, Step};

const LENGTH: usize = 64;
/// Busy, off and resetting; the other status bits differ between chips.
const STATUS_MASK: u8 = 0xB0;
const STATUS_OFF: u8 = 0x20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub passed: bool,
    pub text: String,
}

/// Every bit is alone high and alone low, and no two chips get the same bytes.
fn pattern(chip: usize) -> Vec<u8> {
    let byte = |index: usize| match index {
        0..8 => 1 << index,
        8..16 => !(1 << (index - 8)),
        _ => (index * 37 + chip * 85) as u8,
    };
    (0..LENGTH).map(byte).collect()
}

impl Driver {
    /// Blanks the glass for a moment, and leaves the module initialised with its picture.
    pub fn self_test(&mut self) -> io::Result<Vec<Finding>> {
        let chips = self.model.chips;
        self.reset()?;
        // All chips are written before any is read, so two selects that reach one chip show up.
        for chip in 0..chips {
            self.rewind(chip)?;
            self.run(
                &pattern(chip).into_iter().map(|byte| (1 << chip, Action::Data(byte))).collect::<Vec<Step>>(),
            )?;
        }
        self.reset()?;
        let mut findings = Vec::new();
        for chip in 0..chips {
            let status = self.bus.read(chip, false)?;
            self.rewind(chip)?;
            let _dummy = self.bus.read(chip, true)?;
            let read = (0..LENGTH).map(|_| self.bus.read(chip, true)).collect::<io::Result<Vec<u8>>>()?;
            let fault = diagnose(chip, chips, status, &read);
            let text = format!(
                "chip {}: {}",
                chip + 1,
                fault.as_deref().unwrap_or("status and RAM read back right")
            );
            findings.push(Finding { passed: fault.is_none(), text });
        }
        self.initialise()?;
        Ok(findings)
    }

    /// A stuck line garbles address commands too, and a counter that does not wrap may then never come
    /// back. Those chips zero their counters on reset, which needs no data line.
    fn rewind(&mut self, chip: usize) -> io::Result<()> {
        if self.setup.reset_wired && !self.model.column_wraps {
            return Ok(());
        }
        self.run(&[(1 << chip, Action::Page(0)), (1 << chip, Action::Column(0))])
    }
}

fn diagnose(chip: usize, chips: usize, status: u8, read: &[u8]) -> Option<String> {
    if read == pattern(chip) {
        return (status & STATUS_MASK != STATUS_OFF).then(|| {
            format!("RAM is right, but status reads {status:#04x} after a reset; check RS and reset")
        });
    }
    if let Some(other) = (0..chips).find(|other| read == pattern(*other)) {
        return Some(format!(
            "holds what was sent to chip {}; check the select lines and controller.select",
            other + 1
        ));
    }
    let always_high = read.iter().fold(u8::MAX, |all, byte| all & byte);
    let always_low = read.iter().fold(u8::MAX, |all, byte| all & !byte);
    if always_high | always_low == u8::MAX {
        return Some("is silent; check its select line, the strobe, R/W or /RD, reset and power".to_owned());
    }
    let stuck: Vec<String> = (0..8)
        .filter(|bit| (always_high | always_low) >> bit & 1 != 0)
        .map(|bit| format!("DB{bit} is stuck {}", if always_high >> bit & 1 != 0 { "high" } else { "low" }))
        .collect();
    if !stuck.is_empty() {
        return Some(format!("{}; check for a break or a short on that wire", stuck.join(", ")));
    }
    let mut pairs = (0..8).flat_map(|a| (a + 1..8).map(move |b| (a, b)));
    Some(match pairs.find(|(a, b)| read.iter().all(|byte| byte >> a & 1 == byte >> b & 1)) {
        Some((a, b)) => format!("DB{a} and DB{b} always agree; they are shorted together"),
        None => {
            "reads back wrong; check the order of the data lines, or raise controller.busy_wait".to_owned()
        }
    })
}
