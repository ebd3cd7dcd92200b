//! The doctor's checks of the buses and the lines.

use std::path::Path;

use anyhow::{Result, anyhow};
use lcmd_panel::bus::gpio::{ChipId, Gpiochip, Signal, Wire, open_spidev};
use lcmd_panel::bus::i2c::I2c;

use super::findings::Findings;
use crate::pins::{self, Owners};
use lcmd::config::Config;
use lcmd::resource::Resource;

/// `taken` is what the other panels have.
const USUAL_LCD_ADDRESS: u8 = 0x3F;

pub fn check(config: &Config, taken: &[Resource], findings: &mut Findings) {
    let wiring = &config.wiring;
    if config.emulator.is_some() {
        findings.skip(
            "wiring",
            "the interface is \"emulator\", so a real module stays blank; run `sudo lcmd setup`",
        );
        return;
    }
    if let Some(spi) = &wiring.spi {
        findings.check("spi", open_spidev(spi).map(|_| format!("{} can be opened", spi.device.display())));
    }
    if let Some(i2c) = &wiring.i2c {
        let addresses = config.setup.module.i2c_addresses;
        let found = check_address(i2c, addresses.iter().copied(), taken, "wiring.address");
        let may_be_an_lcd = found.is_err() && !addresses.contains(&USUAL_LCD_ADDRESS);
        findings.check("i2c", found);
        if may_be_an_lcd && (I2c { address: USUAL_LCD_ADDRESS, ..i2c.clone() }).answers() {
            let advice =
                "no OLED has that address, but the LCD st7567s-128x64 has, which is sold in place of one";
            findings.note("i2c", &format!("a chip answers at {USUAL_LCD_ADDRESS:#04X}; {advice}"));
        }
        note_slow_clock(i2c, findings);
    } else {
        findings.skip(
            "module",
            "the doctor drives no line, so whether it is wired right shows with `lcmctl pattern`",
        );
    }
    let wires = config.all_wires();
    if wires.is_empty() {
        return;
    }
    let chip = match Gpiochip::find(&wiring.chip) {
        Ok(chip) => chip,
        Err(error) => {
            findings.check("chip", Err(error));
            return findings.skip("lines", "there is no chip to ask");
        }
    };
    findings.check("chip", Ok(format!("{}, through GPIO ABI {}", chip.describe(), chip.abi())));
    if matches!(wiring.chip, ChipId::Path(_)) {
        findings.note("chip", "a gpiochip's number can change with the kernel; set wiring.chip to its label");
    }
    if let Err(error) = check_lines(&chip, &wires, findings) {
        findings.check("lines", Err(error));
    }
    if config.buttons.is_some() && !chip.has_inputs() {
        findings.check("buttons", Err(anyhow!("they need GPIO ABI v2, which came with Linux 5.10")));
    }
    if config.setup.interface.is_parallel() && !wires.iter().any(|wire| wire.signal == Signal::Read) {
        findings
            .note("lines", "R/W must be tied to ground (or /RD to VDD); left open, it gives stray columns");
    }
}

/// A pin that is switched to another function is not always marked as busy, and an older kernel lets lcmd take it.
pub fn check_owners(config: &Config, owners: &Owners, findings: &mut Findings) {
    if config.emulator.is_some() || !config.wiring.chip.may_be_pi_header() {
        return;
    }
    let (at_boot, clashes): (Vec<_>, Vec<_>) =
        owners.clashes_with(config).into_iter().partition(|clash| clash.owner.used_as.is_boot_level());
    for sentence in pins::describe(&clashes) {
        findings.check("pins", Err(anyhow!("{sentence} `sudo lcmd setup` offers free ones")));
    }
    let doubts = owners.mention_boards(config).into_iter().chain(owners.mention_unknown());
    for remark in pins::describe(&at_boot).into_iter().chain(doubts) {
        findings.note("pins", &remark);
    }
    owners.gaps.iter().for_each(|gap| findings.skip("pins", gap));
    if clashes.is_empty() {
        findings.check("pins", Ok("nothing that lcmd knows of has any of this config's".to_owned()));
    }
}

/// At the usual 100 kHz, the 1,048 bytes of a whole picture take 95 ms.
fn note_slow_clock(i2c: &I2c, findings: &mut Findings) {
    const USUAL_HERTZ: u32 = 100_000;
    let bus = Path::new("/sys/bus/i2c/devices").join(i2c.device.file_name().unwrap_or_default());
    let cell =
        std::fs::read(bus.join("of_node/clock-frequency")).ok().and_then(|bytes| bytes.try_into().ok());
    if let Some(hertz) = cell.map(u32::from_be_bytes).filter(|hertz| *hertz <= USUAL_HERTZ) {
        let advice = "if every chip on it takes 400 kHz, dtparam=i2c_arm_baudrate=400000 in config.txt makes motion smoother";
        findings.note("i2c", &format!("the bus runs at {} kHz; {advice}", hertz / 1000));
    }
}

/// Asks the chip to acknowledge its address, and if it does not, looks for it at the `others` it could have.
pub fn check_address(
    i2c: &I2c,
    others: impl IntoIterator<Item = u8>,
    taken: &[Resource],
    key: &str,
) -> Result<String> {
    let Err(error) = i2c.open()?.probe() else { return Ok(format!("a chip answers at {i2c}")) };
    let at = |address: u8| I2c { address, ..i2c.clone() };
    let is_taken = |address: u8| Resource::I2c(at(address)).is_among(taken);
    match others.into_iter().filter(|address| at(*address).answers()).min_by_key(|address| is_taken(*address))
    {
        Some(address) if is_taken(address) => Err(anyhow!(
            "nothing answers at {i2c}, and {address:#04X} is another panel's; check this board's wires, and move its \
             address jumper"
        )),
        Some(address) => {
            Err(anyhow!("nothing answers at {i2c}, but a chip does at {address:#04X}; set {key} to that"))
        }
        None => Err(error.into()),
    }
}

/// Fails if the kernel cannot be asked about a line.
fn check_lines(chip: &Gpiochip, wires: &[&Wire], findings: &mut Findings) -> Result<()> {
    let (mut free, mut ours) = (0, 0);
    for (wire, offset) in wires.iter().zip(chip.offsets(wires)?) {
        if chip.is_held_by_lcmd(offset)? {
            ours += 1;
        } else if let Err(busy) = chip.check_free(wire) {
            findings.check("lines", Err(busy));
        } else {
            free += 1;
        }
    }
    if free + ours == wires.len() {
        findings.check("lines", Ok(format!("{free} free, {ours} held by a running lcmd")));
    }
    Ok(())
}
