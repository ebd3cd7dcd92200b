//! Reads status and RAM back, and names the wire that would explain what came.

use std::io;

use super::plan::{Action, Step};
use super::{CommandSet, Paged};
use crate::controller::Finding;
use crate::port::Port;

/// The columns of the narrowest chip.
const LENGTH: usize = 64;
/// Busy, off and resetting; the other status bits differ between chips.
const STATUS_MASK: u8 = 0xB0;
const STATUS_OFF: u8 = 0x20;
/// The mask that selects no chip.
const NOBODY: u8 = 0;

/// What one chip gave back.
struct Answer {
    status: u8,
    ram: Vec<u8>,
}

/// Every bit is alone high and alone low, and no two masks of chips get the same bytes.
fn pattern(chips: u8) -> Vec<u8> {
    let byte = |index: usize| match index {
        0..8 => 1 << index,
        8..16 => !(1 << (index - 8)),
        // Any odd factors would do: they only spread the values over all eight bits.
        _ => (index * 37 + usize::from(chips) * 85) as u8,
    };
    (0..LENGTH).map(byte).collect()
}

impl<C: CommandSet> Paged<C> {
    /// A chip that is always selected keeps whatever was written last. So the chips are written from left
    /// to right, and then from right to left, each time followed by a write that selects none.
    pub(super) fn read_back(&mut self, port: &mut Port) -> io::Result<Vec<Finding>> {
        let chips = self.model.chips;
        let rightward: Vec<u8> = (0..chips).map(|chip| 1 << chip).collect();
        let leftward: Vec<u8> = rightward.iter().rev().copied().collect();
        let rounds = [self.round(port, rightward)?, self.round(port, leftward)?];
        let finding = |chip: usize| {
            let fault = rounds.iter().find_map(|answers| self.diagnose(chip, &answers[chip]));
            let text = fault.as_deref().unwrap_or("its status and 64 bytes of its RAM read back right");
            Finding { passed: fault.is_none(), text: format!("chip {}: {text}", chip + 1) }
        };
        Ok((0..chips).map(finding).collect())
    }

    fn round(&mut self, port: &mut Port, mut order: Vec<u8>) -> io::Result<Vec<Answer>> {
        if self.setup.selects_wired && self.setup.module.selects.none.is_some() {
            order.push(NOBODY);
        }
        self.reset_chips(port)?;
        for chips in order {
            self.rewind(port, chips)?;
            let data: Vec<Step> =
                pattern(chips).into_iter().map(|byte| (chips, Action::Data(byte))).collect();
            self.queue_steps(port, &data);
        }
        // A status of "off" says something about reset only if the display was on before it.
        self.to_all(port, self.commands.wake());
        self.reset_chips(port)?;
        let mut answers = Vec::new();
        for chip in 0..self.model.chips {
            let status = port.read_status(chip)?;
            self.rewind(port, 1 << chip)?;
            let _dummy = port.read_data(chip)?;
            let ram = (0..LENGTH).map(|_| port.read_data(chip)).collect::<io::Result<_>>()?;
            answers.push(Answer { status, ram });
        }
        Ok(answers)
    }

    /// A stuck line garbles address commands too, and a counter that does not wrap may then never come
    /// back. Those chips zero their counters on reset, which needs no data line.
    fn rewind(&mut self, port: &mut Port, chips: u8) -> io::Result<()> {
        if self.setup.reset_wired && !self.model.column_wraps {
            return self.reset_chips(port);
        }
        self.queue_steps(port, &[(chips, Action::Page(0)), (chips, Action::Column(0))]);
        Ok(())
    }

    fn diagnose(&self, chip: usize, Answer { status, ram }: &Answer) -> Option<String> {
        if *ram == pattern(1 << chip) {
            return (status & STATUS_MASK != STATUS_OFF).then(|| {
                format!("RAM is right, but status reads {status:#04x} after a reset; check RS and reset")
            });
        }
        if *ram == pattern(NOBODY) {
            return Some(format!(
                "takes writes while it is not selected; its select line, {} (wiring.cs[{chip}]), is stuck on \
                 or controller.select is wrong",
                self.setup.module.select_pin(chip)
            ));
        }
        if let Some(other) = (0..self.model.chips).find(|other| *ram == pattern(1 << other)) {
            return Some(format!(
                "holds what was sent to chip {}; check the select lines (wiring.cs) and controller.select",
                other + 1
            ));
        }
        Some(diagnose_data_lines(ram))
    }
}

fn diagnose_data_lines(read: &[u8]) -> String {
    let always_high = read.iter().fold(u8::MAX, |all, byte| all & byte);
    let always_low = read.iter().fold(u8::MAX, |all, byte| all & !byte);
    if always_high | always_low == u8::MAX {
        return "is silent; check its select line, the strobe, R/W or /RD, reset and power".to_owned();
    }
    let stuck: Vec<String> = (0..8)
        .filter(|bit| (always_high | always_low) >> bit & 1 != 0)
        .map(|bit| format!("DB{bit} is stuck {}", if always_high >> bit & 1 != 0 { "high" } else { "low" }))
        .collect();
    if !stuck.is_empty() {
        return format!("{}; check for a break or a short on that wire", stuck.join(", "));
    }
    let mut pairs = (0..8).flat_map(|a| (a + 1..8).map(move |b| (a, b)));
    match pairs.find(|(a, b)| read.iter().all(|byte| byte >> a & 1 == byte >> b & 1)) {
        Some((a, b)) => format!("DB{a} and DB{b} always agree; they are shorted together"),
        None => {
            "reads back wrong; check the order of the data lines, or raise controller.busy_wait".to_owned()
        }
    }
}
