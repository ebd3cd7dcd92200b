//! What clients may adjust: the contrast trim, the backlight, the temperature, and Vop for a preview.

use std::time::Instant;

use lcmd_draw::Refusal;

use super::Service;
use crate::config::Config;
use crate::vop::filter::plausible;
use crate::vop::policy::{Actuator, check_trim};
use crate::vop::trims::{Corner, Trims, corners};

/// The window may have been narrowed since they were set.
pub(super) fn usable(mut trims: Trims, config: &Config) -> Trims {
    trims.0.retain(|(_, volts)| {
        let checked = check_trim(*volts, &config.vop.policy.window);
        checked.inspect_err(|why| log::warn!("the saved trim does not apply with this config: {why}")).is_ok()
    });
    trims
}

impl Service {
    fn refuse_without_vop(&self) -> Result<(), Refusal> {
        match self.config.setup.module.why_no_vop() {
            Some(why) => Err(Refusal::NotSupported(why.to_owned())),
            None => Ok(()),
        }
    }

    pub fn set_contrast(&mut self, volts: f64, now: Instant) -> Result<(), Refusal> {
        self.refuse_without_vop()?;
        check_trim(volts, &self.config.vop.policy.window).map_err(Refusal::Invalid)?;
        let mut trims = self.state.get().trims(&self.config);
        match (self.vop.thermometer.is_blind(), &mut trims.0[..]) {
            (false, _) | (true, []) => trims.learn(self.vop.thermometer.steady(), volts),
            // It holds at every temperature anyway.
            (true, [(_, only)]) => *only = volts,
            // At a wrong temperature it would spoil what has been learnt.
            (true, _) => self.vop.stopgap = Some(volts),
        }
        self.set_trims(&trims, now);
        Ok(())
    }

    pub fn forget_contrast(&mut self, now: Instant) -> Result<(), Refusal> {
        self.refuse_without_vop()?;
        self.vop.stopgap = None;
        self.set_trims(&Trims::default(), now);
        Ok(())
    }

    fn set_trims(&mut self, trims: &Trims, now: Instant) {
        if *trims != self.state.get().trims(&self.config) {
            let module = self.config.setup.module.name;
            self.state.change(&self.config, now, |levels| {
                levels.contrast.insert(module.to_owned(), trims.clone());
            });
        }
        self.vop.trims = usable(trims.clone(), &self.config);
        self.tick(now);
    }

    /// The trims in use, and the curve that they give.
    pub fn contrast_curve(&self) -> Result<(Trims, Vec<Corner>), Refusal> {
        self.refuse_without_vop()?;
        let (vop, rated) = (&self.config.vop, &self.config.setup.module.vop.operating);
        let corners = corners(&vop.policy, &self.vop.trims, vop.trim, [*rated.start(), *rated.end()]);
        Ok((self.vop.trims.clone(), corners))
    }

    fn check_backlight(&self, percent: u32) -> Result<u8, Refusal> {
        if !self.config.has_light() {
            return Err(Refusal::Invalid(
                "no backlight is configured; add a [backlight] section to the config".to_owned(),
            ));
        }
        if percent > 100 {
            return Err(Refusal::Invalid(format!("the backlight is 0 to 100 percent, not {percent}")));
        }
        Ok(percent as u8)
    }

    pub fn set_backlight(&mut self, percent: u32, now: Instant) -> Result<(), Refusal> {
        let percent = self.check_backlight(percent)?;
        self.backlight_hold = None;
        self.state.change(&self.config, now, |levels| levels.backlight = Some(percent));
        Ok(())
    }

    pub fn hold_backlight(&mut self, client: &str, percent: u32) -> Result<(), Refusal> {
        self.backlight_hold = Some((client.to_owned(), self.check_backlight(percent)?));
        Ok(())
    }

    pub fn release_backlight(&mut self, client: &str) {
        self.backlight_hold.take_if(|(holder, _)| holder == client);
    }

    /// `None` while the config's own applies.
    pub(super) fn backlight_level(&self) -> Option<u8> {
        self.backlight_hold.as_ref().map(|(_, percent)| *percent).or(self.state.get().backlight(&self.config))
    }

    /// Saves the trim and the backlight level at once. `None` while that is under way.
    pub fn save(&mut self, now: Instant) -> Option<Result<(), String>> {
        (!self.state.save_now(now)).then(|| self.state.fault(now).map_or(Ok(()), Err))
    }

    pub fn set_temperature(&mut self, celsius: f64, now: Instant) -> Result<(), Refusal> {
        if self.config.vop.sensor.is_some() {
            return Err(Refusal::Invalid(
                "the temperature comes from vop.sensor; remove that to set it here".to_owned(),
            ));
        }
        self.vop.thermometer.accept(plausible(celsius).map_err(Refusal::Invalid)?);
        self.tick(now);
        Ok(())
    }

    /// Gives the nearest Vop that can be had.
    pub fn preview_vop(&mut self, client: &str, volts: f64, now: Instant) -> Result<f64, Refusal> {
        self.refuse_without_vop()?;
        if self.config.vop.policy.actuator == Actuator::Manual {
            let volts = self.vop.wanted().volts;
            return Err(Refusal::Invalid(format!(
                "no Vop output is configured; turn the contrast knob to about {volts:.2} V"
            )));
        }
        if !volts.is_finite() {
            return Err(Refusal::Invalid(format!("{volts} is not a voltage")));
        }
        self.vop.start_preview(client, volts, now);
        self.tick(now);
        Ok(self.vop.wanted().volts)
    }

    /// A new Vop is on its way to the hardware, and is likely to arrive.
    pub fn vop_is_pending(&self, now: Instant) -> bool {
        let on_its_way = if self.config.vop.output.is_some() {
            self.vop.output_fault(now).is_none()
        } else {
            self.panel.fault().is_none()
        };
        on_its_way && self.vop.applied_volts() != self.vop.wanted().volts
    }
}
