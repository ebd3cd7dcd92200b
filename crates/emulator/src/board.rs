//! A whole module: its connector, its chips and its glass.

use std::io;
use std::time::Duration;

use lcmd_frame::Frame;
use lcmd_lines::{Interface, Levels, chips_in};
use serde::Serialize;

use super::catalogue::{self, Entry};
use super::chip::{Chip, Outcome};
use super::serial::{SyncReceiver, decode_i2c, without_last_control_byte};
use super::spi_pins::{SpiEvent, SpiPins};
use super::waveform::{Cycle, Edge, Waveform, require};
use super::{Fault, Options};

/// A faulty driver breaks rules without end, and the first few say why.
const VIOLATIONS_KEPT: usize = 16;
const RESET_NS: u64 = 1000;
/// The most parameters that a driver sends with a command.
const BYTES_PARDONED: u8 = 4;

/// What the board has seen.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    pub violation_count: u64,
    pub violations: Vec<String>,
    /// How often the glass has come on while RAM held noise from power-on. That is ugly, but the chips allow it.
    pub garbage_shown: u64,
    pub writes: u64,
    pub reads: u64,
    pub line_calls: u64,
    pub lost_calls: u64,
    pub transfers: u64,
    /// The bytes on a serial line, with I²C addresses and control and sync bytes.
    pub serial_bytes: u64,
    pub resets: u64,
    /// How often a chip's part of the glass has come on or gone off.
    pub switches: u64,
    pub lit: bool,
    pub power_save: bool,
    /// V0 at 25 °C, where the chip makes it.
    pub volts: Option<f64>,
    /// An OLED's contrast register.
    pub brightness: Option<u8>,
    pub start_line: u8,
    pub registers: Vec<String>,
}

pub struct Board {
    /// While set, every call on the lines fails.
    pub lines_broken: bool,
    /// So many of the next calls fail.
    pub calls_to_miss: u32,
    pub faults: Vec<Fault>,
    pub(super) rng: fastrand::Rng,
    /// After a transfer that was cut, the host cannot know whether its next bytes are commands or parameters.
    /// So many more take effect as they fall, and break no rule.
    pardoned: u8,
    pub(super) report: Report,
    entry: Entry,
    waveform: Waveform,
    spi_pins: SpiPins,
    /// `None` while the host has let go of the lines.
    pins: Option<Levels>,
    host_drives: bool,
    /// What the selected chip puts on the data lines during a read strobe.
    output: Option<u8>,
    busy_until: Vec<Duration>,
    /// The chips that were busy when the strobe under way began, and so miss it.
    deaf: u8,
    reset_changed: Option<Duration>,
    /// The bits of an SPI byte so far, behind a leading 1.
    shift: u16,
    interface: Interface,
    sync_receiver: SyncReceiver,
    /// How long all serial bits so far would have taken. Here they take no time, so the chip's clock is ahead by this.
    wire_time: Duration,
    first_lit: Option<Frame>,
    switched_off: Option<Duration>,
    module: String,
    options: Options,
    pub(super) last_write: Duration,
    found: Vec<String>,
}

impl Board {
    pub fn new(module: &str, interface: Interface, options: &Options, seed: u64) -> io::Result<Self> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut entry = catalogue::power_on(module, interface, options, &mut rng)
            .ok_or_else(|| io::Error::other(format!("the emulator has no model of {module}")))?;
        if let Some(selects) = options.selects {
            entry.selects = selects;
            entry.one_chip_at_a_time = false;
        }
        Ok(Self {
            lines_broken: false,
            calls_to_miss: 0,
            rng,
            pardoned: 0,
            report: Report::default(),
            faults: options.faults.clone(),
            waveform: Waveform::new(interface, entry.limits),
            spi_pins: SpiPins::new(entry.spi, entry.takes_sync_bytes),
            pins: None,
            host_drives: true,
            output: None,
            busy_until: vec![Duration::ZERO; entry.chips.len()],
            deaf: 0,
            reset_changed: None,
            shift: 1,
            interface,
            sync_receiver: SyncReceiver::default(),
            wire_time: Duration::ZERO,
            first_lit: None,
            switched_off: None,
            module: module.to_owned(),
            options: options.clone(),
            last_write: Duration::ZERO,
            found: Vec::new(),
            entry,
        })
    }

    /// What someone looking at the module sees.
    pub fn glass(&self) -> Frame {
        self.picture(|chip| chip.lit())
    }

    /// What RAM held for the glass when it last began to come on.
    pub fn first_lit(&self) -> Option<Frame> {
        self.first_lit.clone()
    }

    pub fn report(&self) -> Report {
        let chips = &self.entry.chips;
        Report {
            lit: chips.iter().any(|chip| chip.lit()),
            power_save: chips.iter().all(|chip| chip.power_save()),
            volts: chips[0].volts(),
            brightness: chips[0].brightness(),
            start_line: chips[0].start_line(),
            registers: chips.iter().map(|chip| chip.registers()).collect(),
            ..self.report.clone()
        }
    }

    /// Corrupts registers and RAM as noise or a brown-out would.
    pub fn scramble(&mut self, seed: u64) {
        let mut rng = fastrand::Rng::with_seed(seed);
        self.entry.chips.iter_mut().for_each(|chip| chip.scramble(&mut rng));
        self.sync_receiver.slip();
    }

    /// Takes the power away and gives it back, which leaves the chips reset and their RAM full of noise.
    pub fn cut_power(&mut self) {
        if let Some(fresh) = catalogue::power_on(&self.module, self.interface, &self.options, &mut self.rng) {
            self.report.switches += self.entry.chips.iter().filter(|chip| chip.lit()).count() as u64;
            self.entry.chips = fresh.chips;
            self.sync_receiver = SyncReceiver::default();
        }
    }

    /// The host sets its lines in one call.
    pub fn set(&mut self, mut new: Levels, now: Duration) {
        let old = self.pins.unwrap_or(Levels { reset: true, ..new });
        if self.pins.is_none() && self.waveform.cycle(new).is_some() {
            self.found.push("order: the lines were claimed with a strobe active".to_owned());
        }
        if !self.host_drives {
            new.data = old.data;
        }
        self.pins = Some(new);
        if old.reset != new.reset {
            self.reset_edge(new.reset, now);
        }
        if self.interface == Interface::Spi {
            return self.spi_change(old, new, now);
        }
        match self.waveform.change(old, new, now, &mut self.found) {
            Some(Edge::Start(cycle)) => self.begin(cycle, new, now),
            Some(Edge::End(Cycle::Write)) => {
                if !self.host_drives {
                    self.found.push("order: a write while the data lines float".to_owned());
                }
                self.write(self.selected(old.cs, true), old.rs, self.distort(old.data), now);
            }
            Some(Edge::End(Cycle::Read)) => {
                self.output = None;
                if old.rs {
                    self.keep_busy(self.selected(old.cs, false), now);
                }
            }
            None => {}
        }
        self.file_violations();
    }

    /// The host turns its data lines into outputs at these levels, or into inputs.
    pub fn drive_data(&mut self, data: Option<u8>, now: Duration) {
        self.host_drives = data.is_some();
        if let Some((data, pins)) = data.zip(self.pins) {
            if self.output.is_some() {
                self.found.push("contention: the host drives the data lines during a read".to_owned());
            }
            let (ended, limit) = (self.waveform.read_ended, self.waveform.limits.output_off);
            require(&mut self.found, "the module's time to let go of the data lines", ended, now, limit);
            self.set(Levels { data, ..pins }, now);
        }
    }

    pub fn read_data(&mut self, now: Duration) -> u8 {
        require(
            &mut self.found,
            "the wait for read data",
            self.waveform.started,
            now,
            self.waveform.limits.access,
        );
        self.file_violations();
        self.distort(self.output.unwrap_or(0))
    }

    /// The host lets go of every line. If it has switched the glass off, the power may be next to go.
    pub fn release(&mut self, now: Duration) {
        if !self.lines_broken && self.switched_off.is_some() {
            require(
                &mut self.found,
                "the supply's time to fall",
                self.switched_off,
                now,
                self.entry.supply_fall_ns,
            );
            self.note(self.entry.chips[0].check_power_off());
            self.file_violations();
        }
        (self.pins, self.host_drives, self.output) = (None, true, None);
    }

    /// With a spidev only RS and reset change here, and its bits come through [`Self::transfer`].
    fn spi_change(&mut self, old: Levels, new: Levels, now: Duration) {
        match self.spi_pins.change(old, new, now, &mut self.found) {
            Some(SpiEvent::Bit(bit)) if self.entry.takes_sync_bytes => self.sync_clock(bit, now),
            Some(SpiEvent::Bit(bit)) => self.spi_clock(bit, now),
            Some(SpiEvent::Deselected) => {
                self.sync_receiver = SyncReceiver::default();
                self.spi_deselect();
            }
            None => {}
        }
        self.file_violations();
    }

    /// A rising edge of the SPI clock while /CS is low. A0 counts on the eighth.
    pub fn spi_clock(&mut self, bit: bool, now: Duration) {
        self.shift = self.shift << 1 | u16::from(bit);
        if self.shift > 0xFF {
            let byte = std::mem::replace(&mut self.shift, 1) as u8;
            self.check_out_of_reset(now);
            self.write(self.selected(0, true), self.pins.is_some_and(|pins| pins.rs), byte, now);
            self.file_violations();
        }
    }

    /// /CS rises, which empties the shift register.
    pub fn spi_deselect(&mut self) {
        self.report.transfers += 1;
        if std::mem::replace(&mut self.shift, 1) != 1 {
            self.found.push("order: /CS rose in the middle of an SPI byte".to_owned());
        }
        self.file_violations();
    }

    /// One SPI transfer, or one I²C write to the module's address.
    pub fn transfer(&mut self, bytes: &[u8], hertz: u32, now: Duration) {
        self.report.serial_bytes += bytes.len() as u64;
        if self.interface == Interface::I2c {
            return self.i2c_write(bytes, now);
        }
        let max_hertz = self.entry.spi.max_hertz();
        if u64::from(hertz) > max_hertz {
            self.found.push(format!("timing: the SPI clock is {hertz} Hz, over {max_hertz} Hz"));
        }
        for bit in bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1)) {
            if self.entry.takes_sync_bytes {
                self.wire_time += Duration::from_secs(1) / hertz.max(1);
                self.sync_clock(bit, now);
            } else {
                self.spi_clock(bit, now);
            }
        }
        self.spi_deselect();
    }

    /// The part that arrives of a transfer that fails.
    pub fn cut_transfer(&mut self, bytes: &[u8], hertz: u32, now: Duration) {
        let bytes = if self.interface == Interface::I2c { without_last_control_byte(bytes) } else { bytes };
        self.transfer(bytes, hertz, now);
        self.pardoned = BYTES_PARDONED;
    }

    fn i2c_write(&mut self, bytes: &[u8], now: Duration) {
        self.report.transfers += 1;
        // The address.
        self.report.serial_bytes += 1;
        self.check_out_of_reset(now);
        for (byte, is_data) in self.note(decode_i2c(bytes)).unwrap_or_default() {
            self.write(self.selected(0, true), is_data, byte, now);
        }
        self.file_violations();
    }

    fn sync_clock(&mut self, bit: bool, now: Duration) {
        let received = self.sync_receiver.clock(bit);
        let Some((byte, is_data)) = self.note(received).flatten() else { return };
        self.check_out_of_reset(now);
        self.deaf = u8::from(now + self.wire_time < self.busy_until[0]);
        if self.deaf != 0 {
            self.found.push("busy: chip 1 was accessed while busy".to_owned());
        }
        self.write(self.selected(0, true), is_data, byte, now);
    }

    fn reset_edge(&mut self, released: bool, now: Duration) {
        if released {
            require(&mut self.found, "the reset pulse", self.reset_changed, now, RESET_NS);
        } else {
            self.report.resets += 1;
            self.report.switches += self.entry.chips.iter().filter(|chip| chip.lit()).count() as u64;
            self.entry.chips.iter_mut().for_each(|chip| chip.reset());
        }
        self.reset_changed = Some(now);
    }

    fn resetting(&self) -> bool {
        self.pins.is_some_and(|pins| !pins.reset)
    }

    fn check_out_of_reset(&mut self, now: Duration) {
        if self.resetting() {
            self.found.push("order: an access during reset".to_owned());
        }
        if self.entry.needs_reset && self.report.resets == 0 {
            self.found.push("order: an access to a chip that has never been reset".to_owned());
        }
        require(
            &mut self.found,
            "the wait after reset",
            self.reset_changed,
            now,
            self.entry.reset_recovery_ns,
        );
    }

    fn selected(&self, cs: u8, writing: bool) -> u8 {
        let listens = |chip: &usize| {
            let forced = writing && self.faults.contains(&Fault::AlwaysSelected(*chip));
            (forced || self.entry.selects.enables(*chip, cs)) && !self.faults.contains(&Fault::Silent(*chip))
        };
        (0..self.entry.chips.len()).filter(listens).map(|chip| 1 << chip).sum()
    }

    fn distort(&self, byte: u8) -> u8 {
        self.faults.iter().fold(byte, |byte, fault| fault.distort(byte))
    }

    fn begin(&mut self, cycle: Cycle, pins: Levels, now: Duration) {
        let selected = self.selected(pins.cs, cycle == Cycle::Write);
        let busy: u8 =
            self.busy_until.iter().enumerate().map(|(chip, until)| u8::from(now < *until) << chip).sum();
        let status_read = cycle == Cycle::Read && !pins.rs;
        self.deaf = if status_read { 0 } else { busy & selected };
        if self.deaf != 0 {
            self.found.push(format!("busy: chip {} was accessed while busy", self.deaf.trailing_zeros() + 1));
        }
        if !status_read {
            self.check_out_of_reset(now);
        }
        if cycle == Cycle::Write {
            if self.entry.one_chip_at_a_time && self.selected(pins.cs, false).count_ones() > 1 {
                self.found.push(
                    "order: both selects are active, which this board's datasheet leaves open".to_owned(),
                );
            }
            return;
        }
        self.report.reads += 1;
        if selected == 0 {
            return;
        }
        if self.host_drives {
            self.found.push("contention: a read while the host drives the data lines".to_owned());
        }
        if selected.count_ones() > 1 {
            self.found.push("contention: two chips were read at once".to_owned());
        }
        let resetting = self.resetting();
        let chip = &mut self.entry.chips[selected.trailing_zeros() as usize];
        let status = u8::from(busy & selected != 0) << 7
            | u8::from(!chip.display_on()) << 5
            | u8::from(resetting) << 4;
        let byte = if status_read { Ok(status) } else { chip.read() };
        self.output = Some(self.note(byte).unwrap_or(0));
    }

    fn write(&mut self, selected: u8, is_data: bool, byte: u8, now: Duration) {
        self.report.writes += 1;
        self.last_write = now;
        let takers = if self.resetting() { 0 } else { selected & !self.deaf };
        for index in (0..self.entry.chips.len()).filter(|index| takers >> index & 1 == 1) {
            let dark = !self.entry.chips.iter().any(|chip| chip.lit());
            let chip = &mut self.entry.chips[index];
            let was_lit = chip.lit();
            let outcome = if is_data { chip.write(byte) } else { chip.command(byte) };
            if chip.lit() != was_lit {
                self.report.switches += 1;
                self.switched_off = was_lit.then_some(now);
                if !was_lit {
                    require(
                        &mut self.found,
                        "the supply's time to rise",
                        self.reset_changed,
                        now,
                        self.entry.supply_rise_ns,
                    );
                }
                if chip.lit() && chip.holds_garbage() {
                    self.report.garbage_shown += 1;
                    if self.report.garbage_shown == 1 {
                        log::warn!("emulator: the glass came on with power-on garbage in RAM");
                    }
                }
                if dark {
                    self.first_lit = Some(self.picture(|_| true));
                }
            }
            if is_data || self.pardoned == 0 {
                self.note(outcome);
            }
        }
        self.pardoned = self.pardoned.saturating_sub(1);
        self.keep_busy(takers, now);
    }

    fn keep_busy(&mut self, chips: u8, now: Duration) {
        for chip in chips_in(chips) {
            let busy_ns = self.entry.chips[chip].longer_busy_ns().unwrap_or(self.waveform.limits.busy);
            self.busy_until[chip] = now + self.wire_time + Duration::from_nanos(busy_ns);
        }
    }

    fn picture(&self, shown: impl Fn(&dyn Chip) -> bool) -> Frame {
        let Entry { chips, chip_width, glass, .. } = &self.entry;
        Frame::from_fn(glass.width, glass.height, |x, y| {
            // A single chip knows where its own glass begins.
            let x = if chips.len() > 1 { glass.first_column + x } else { x };
            let chip = chips[x / chip_width].as_ref();
            shown(chip) && chip.dot(x % chip_width, y)
        })
    }

    fn note<T>(&mut self, outcome: Outcome<T>) -> Option<T> {
        outcome.map_err(|violation| self.found.push(violation)).ok()
    }

    fn file_violations(&mut self) {
        for violation in self.found.drain(..) {
            self.report.violation_count += 1;
            if self.report.violations.len() < VIOLATIONS_KEPT {
                log::warn!("emulator: {violation}");
                self.report.violations.push(violation);
            }
        }
    }
}
