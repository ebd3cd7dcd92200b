//! Warnings about wires on header pins that something else in the config needs, or that cannot do the job.
//!
//! They are not errors, because an overlay can move a function to other pins.

use std::path::Path;

use lcmd_panel::bus::gpio::{LineId, Signal, Spi, header};
use lcmd_toml::Table;

use super::Config;
use super::line::UsedLines;
use crate::power::backlight::Backlight;
use crate::vop::output::VopOutput;

pub fn warn(root: &Table<'_>, config: &Config, used: &UsedLines) {
    if !used.chip.may_be_pi_header() {
        return;
    }
    if let Some(why) = config.wiring.spi.as_ref().and_then(Spi::why_no_mode)
        && let Ok(wiring) = root.open_table("wiring")
    {
        root.warn(wiring.error_at("spi", why));
    }
    let module = &config.setup.module;
    for (line, signal) in &used.lines {
        let LineId::Offset(bcm) = line.id else { continue };
        if let Some(other_use) = other_use(config, bcm, *signal) {
            root.warn(line.place.error(format!("line {bcm} is {other_use}; move the wire")));
        }
        if *signal == Signal::Reset && module.needs_early_reset && header::is_pulled_up_at_boot(bcm) {
            root.warn(line.place.error(format!(
                "line {bcm} is high as the Pi's power comes, and a {} can be damaged unless its reset is low then; \
                 move the wire to a line from 9 on, or add 4.7 kΩ from it to ground",
                module.controller
            )));
        }
    }
}

/// What else a header pin is in this config, if anything.
pub fn other_use(config: &Config, bcm: u32, signal: Signal) -> Option<String> {
    if let Some(VopOutput::Pwm(pwm)) = &config.vop.output {
        let lines = header::pwm_lines(pwm.channel);
        // A backlight holds its line high, which is full Vop, so even the channel's other pin is suspect.
        let suspect =
            if signal == Signal::Backlight { lines.contains(&bcm) } else { lines.first() == Some(&bcm) };
        if suspect {
            return Some(format!(
                "a pin of PWM channel {}, which vop.output uses: driving it can put the full Vop on the glass",
                pwm.channel
            ));
        }
    }
    if let Some(Backlight::Pwm { pwm, .. }) = &config.light.backlight
        && header::pwm_lines(pwm.channel).first() == Some(&bcm)
    {
        return Some(format!("the usual pin of PWM channel {}, which the backlight uses", pwm.channel));
    }
    if let Some(spi) = &config.wiring.spi
        && header::spi_lines(&spi.device).contains(&bcm)
    {
        return Some(format!("a pin of the SPI bus of {}", spi.device.display()));
    }
    let mut i2c_paths: Vec<&Path> = config.sysfs_patterns().into_iter().map(Path::new).collect();
    i2c_paths.extend(config.wiring.i2c.as_ref().map(|i2c| i2c.device.as_path()));
    if let Some(VopOutput::Mcp4725(i2c)) = &config.vop.output {
        i2c_paths.push(&i2c.device);
    }
    let path = i2c_paths.into_iter().find(|path| header::i2c_lines(path).contains(&bcm))?;
    Some(format!("a pin of the I²C bus of {}", path.display()))
}
