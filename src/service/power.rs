//! Applies the power state to the backlight and the chip, and takes what changes that state.

use std::time::Instant;

use lcmd_panel::Contrast;

use super::Service;
use crate::config::Config;
use crate::power::backlight::{Brightness, LightTarget};
use crate::power::idle::{Idle, PowerState};
use crate::vop::VopControl;
use crate::vop::output::VopOutput;

/// Tells `idle` whether it is night, and says when to ask again.
pub(super) fn check_night(idle: &mut Idle, now: Instant) -> Option<Instant> {
    let Some(night) = idle.policy.night else {
        idle.set_night(false, now);
        return None;
    };
    let local_time = lcmd_program::clock::local_time().time();
    idle.set_night(night.contains(local_time), now);
    Some(now + night.holds_for(local_time))
}

/// `level` is what has been set at run time.
pub(super) fn brightness(config: &Config, level: Option<u8>, power_state: PowerState) -> Brightness {
    let full = level.unwrap_or(config.light.brightness);
    let percent = match power_state {
        PowerState::On => full,
        PowerState::Dim => full.min(config.light.dim),
        PowerState::Sleep => 0,
    };
    Brightness { percent, dimmed: power_state == PowerState::Dim }
}

/// The value for the chip's contrast register.
pub(super) fn chip_contrast(config: &Config, vop: &VopControl, brightness: Brightness) -> u8 {
    match config.setup.module.contrast {
        Contrast::Volume(_) => vop.wanted().code as u8,
        Contrast::Brightness => brightness.out_of(u8::MAX.into()) as u8,
        Contrast::External | Contrast::Knob => 0,
    }
}

/// Whether the chip is to drive the glass. An OLED still glows at its lowest setting, so at 0 % it is off.
pub(super) fn is_lit(config: &Config, power_state: PowerState, brightness: Brightness) -> bool {
    let dark_oled = config.setup.module.contrast == Contrast::Brightness && brightness.percent == 0;
    power_state != PowerState::Sleep && !dark_oled
}

impl Service {
    /// Moves to the power state that is due, and says when to be called again.
    pub(super) fn follow_power(&mut self, now: Instant) -> Option<Instant> {
        let state = self.idle.state(now);
        if state != self.power_state {
            log::debug!("power: {} to {}", self.power_state.name(), state.name());
            self.power_state = state;
        }
        let config = &self.config;
        if config.light.backlight.is_some() || self.light.is_started() {
            let target = LightTarget {
                backlight: config.light.backlight.clone(),
                brightness: brightness(config, self.backlight_level(), state),
                access: config.access(),
                vop_channel: match &config.vop.output {
                    Some(VopOutput::Pwm(pwm)) => Some(pwm.channel),
                    _ => None,
                },
            };
            self.light.set(target, config.repair_interval.filter(|_| config.light.backlight.is_some()), now);
        }
        let light_stalls_at = self.light.stalls_at().filter(|time| *time > now);
        [self.idle.next_change(now), self.night_check_at, light_stalls_at].into_iter().flatten().min()
    }

    /// Takes in what holds the display on, wakes it or sends it to sleep.
    pub(super) fn take_power_inputs(&mut self, now: Instant) {
        if self.night_check_at.is_some_and(|due| now >= due) {
            self.night_check_at = check_night(&mut self.idle, now);
        }
        self.idle.set_inhibited(!self.inhibitors.is_empty() || self.vop.is_previewing(), now);
        while let Some(stroke) = self.buttons.as_ref().and_then(|buttons| buttons.take()) {
            self.button(stroke, now);
        }
    }

    /// Why the glass shows nothing, whatever is drawn.
    pub(super) fn why_dark(&self, now: Instant) -> Option<&'static str> {
        let state = self.idle.state(now);
        let brightness = brightness(&self.config, self.backlight_level(), state);
        if self.panel.fault().is_some() {
            Some("the module does not answer; `lcmctl status` says more")
        } else if state == PowerState::Sleep {
            Some(self.idle.why_asleep())
        } else if !is_lit(&self.config, state, brightness) {
            Some("the brightness is 0; `lcmctl backlight` sets it")
        } else {
            None
        }
    }

    pub fn sleep(&mut self) {
        self.idle.sleep();
    }

    /// Looks at the buffer first, so that the glass does not come on with a stale picture.
    pub fn wake(&mut self, now: Instant) {
        self.sync_buffer(now);
        self.idle.wake(now);
    }

    /// Says whether this client was not inhibiting already.
    pub fn inhibit(&mut self, client: &str) -> bool {
        self.inhibitors.insert(client.to_owned())
    }

    pub fn uninhibit(&mut self, client: &str) {
        self.inhibitors.remove(client);
    }
}
