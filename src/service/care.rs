//! Joins the sensor, the user's settings and the idle timer to the outputs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use tokio::sync::Notify;

use crate::care::idle::{Idle, PowerState};
use crate::care::outputs::{Outputs, Values};
use crate::care::sensor::Readings;
use crate::care::settings::{self, Settings};
use crate::care::temperature::{Filter, plausible};
use crate::care::vop::{Actuator, ROOM_CELSIUS, Setting};
use crate::config::Config;
use crate::draw::Refusal;
use crate::panel::Exit;

/// Settings are saved once they have been left alone this long, so a slider costs one write.
const SAVE_DELAY: Duration = Duration::from_secs(2);
const SAVE_POLL: Duration = Duration::from_millis(100);
/// A sensor counts as lost after this many bad readings in a row.
const FAILURES_TO_LOSE: u32 = 3;
/// What one reading may take on top of the interval.
const READ_ALLOWANCE: Duration = Duration::from_secs(2);

pub struct Care {
    config: Arc<Config>,
    changed: Arc<Notify>,
    pub idle: Idle,
    inhibitors: BTreeSet<String>,
    readings: Option<Readings>,
    filter: Filter,
    failures: u32,
    heard_at: Instant,
    sensor_fault: Option<String>,
    /// A client's Vop, in place of the curve's, while that client stays.
    preview: Option<(String, f64)>,
    outputs: Option<(Outputs, Values)>,
    settings: Settings,
    saved: Settings,
    settings_path: PathBuf,
    save_at: Option<Instant>,
    saving: Option<JoinHandle<Result<Settings>>>,
    save_fault: Option<String>,
}

impl Care {
    pub(super) fn start(
        config: Arc<Config>,
        state_dir: &Path,
        changed: Arc<Notify>,
        now: Instant,
    ) -> Result<Self> {
        let settings_path = settings::path_in(state_dir);
        let settings = Settings::load(&settings_path);
        let mut care = Self {
            config: Arc::clone(&config),
            idle: Idle::new(config.idle, now),
            inhibitors: BTreeSet::new(),
            readings: None,
            filter: Filter::default(),
            failures: 0,
            heard_at: now,
            sensor_fault: None,
            preview: None,
            outputs: None,
            saved: settings.clone(),
            save_at: None,
            saving: None,
            save_fault: None,
            changed,
            settings,
            settings_path,
        };
        care.adopt(config, now)?;
        Ok(care)
    }

    pub(super) fn adopt(&mut self, config: Arc<Config>, now: Instant) -> Result<()> {
        let old = std::mem::replace(&mut self.config, Arc::clone(&config));
        self.idle.times = config.idle;
        if old.vop.sensor != config.vop.sensor {
            (self.readings, self.filter, self.failures, self.sensor_fault) =
                (None, Filter::default(), 0, None);
        }
        if let (Some(sensor), None) = (&config.vop.sensor, &self.readings) {
            (self.readings, self.heard_at) = (Some(sensor.clone().watch(Arc::clone(&self.changed))?), now);
        }
        if (&old.vop, &old.light, old.repair_interval) != (&config.vop, &config.light, config.repair_interval)
        {
            self.release_outputs();
        }
        if self.outputs.is_none() {
            // A real Vop circuit must not follow the curve of a module that is only being tried out.
            let wired = config.wiring.emulator.is_none();
            let vop = config.vop.output.clone().filter(|output| wired || !output.is_real());
            let backlight = config.light.backlight.clone().filter(|light| wired || !light.is_real());
            if (&vop, &backlight) != (&config.vop.output, &config.light.backlight) {
                log::info!("on the emulator, outputs on a line or under /sys are not driven");
            }
            let (values, changed) = (self.values(self.idle.state(now)), Arc::clone(&self.changed));
            let outputs = Outputs::start(vop, backlight, values, config.repair_interval, changed)?;
            self.outputs = Some((outputs, values));
        }
        config.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let volts = self.setting().volts;
        if self.temperature_source() == "none" {
            log::info!("no temperature sensor is configured, so Vop is the 25 °C value, {volts:.2} V");
        }
        match config.vop.policy.control() {
            "manual" => {
                log::info!("no Vop output is configured; set the contrast knob to about {volts:.2} V")
            }
            "chip" => {
                log::info!("this module has no Vop curve, so the chip alone compensates for temperature")
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn release_outputs(&mut self) {
        self.outputs = None;
    }

    pub(super) fn end_preview(&mut self) {
        self.preview = None;
    }

    pub(super) fn stop(&mut self) {
        if self.config.on_exit == Exit::Sleep {
            self.idle.sleep();
        }
        self.drive_outputs(Instant::now());
        self.release_outputs();
        self.finish_saving();
        self.start_saving();
        self.finish_saving();
        self.save_fault.iter().for_each(|fault| log::error!("{fault}"));
    }

    pub(super) fn tick(&mut self, now: Instant) -> Option<Instant> {
        let silence_due = self.take_readings(now);
        self.idle.set_inhibited(!self.inhibitors.is_empty() || self.preview.is_some(), now);
        self.drive_outputs(now);
        if self.saving.as_ref().is_some_and(JoinHandle::is_finished) {
            self.finish_saving();
        }
        if self.saving.is_none() && self.save_at.take_if(|due| now >= *due).is_some() {
            self.start_saving();
        }
        let save_due = if self.saving.is_some() { Some(now + SAVE_POLL) } else { self.save_at };
        [silence_due, save_due, self.idle.next_change(now)].into_iter().flatten().min()
    }

    /// Gives the time at which a silent sensor will count as lost.
    fn take_readings(&mut self, now: Instant) -> Option<Instant> {
        while let Some(reading) = self.readings.as_ref()?.take() {
            self.heard_at = now;
            match reading {
                Ok(celsius) => {
                    self.filter.push(celsius);
                    (self.failures, self.sensor_fault) = (0, None);
                }
                Err(why) => {
                    self.failures = self.failures.saturating_add(1);
                    // The first cause stands, so that a sensor that fails in many ways is logged once.
                    if self.failures >= FAILURES_TO_LOSE {
                        self.sensor_fault.get_or_insert(why);
                    }
                }
            }
        }
        let deadline =
            self.heard_at + (self.config.vop.sensor.as_ref()?.interval + READ_ALLOWANCE) * FAILURES_TO_LOSE;
        if now >= deadline {
            self.sensor_fault.get_or_insert_with(|| "it does not answer".to_owned());
        }
        Some(deadline).filter(|deadline| now < *deadline)
    }

    fn values(&self, state: PowerState) -> Values {
        let backlight_percent = match state {
            PowerState::On => self.backlight(),
            PowerState::Dim => self.backlight().min(self.config.light.dim),
            PowerState::Sleep => 0,
        };
        Values { vop_code: self.setting().code, backlight_percent, dimmed: state == PowerState::Dim }
    }

    fn drive_outputs(&mut self, now: Instant) {
        let values = self.values(self.idle.state(now));
        if let Some((outputs, last)) = self.outputs.as_mut().filter(|(_, last)| *last != values) {
            outputs.set(values);
            *last = values;
        }
    }

    /// On a thread, because an SD card can take seconds to sync.
    fn start_saving(&mut self) {
        if self.settings != self.saved {
            let (settings, path) = (self.settings.clone(), self.settings_path.clone());
            let thread = std::thread::Builder::new().spawn(move || settings.save(&path).map(|()| settings));
            self.saving =
                thread.map_err(|error| self.save_fault = Some(format!("cannot save settings: {error}"))).ok();
        }
    }

    fn finish_saving(&mut self) {
        match self.saving.take().and_then(|thread| thread.join().ok()) {
            Some(Ok(saved)) => (self.saved, self.save_fault) = (saved, None),
            Some(Err(error)) => self.save_fault = Some(format!("{error:#}")),
            None => {}
        }
    }

    pub(super) fn faults(&self) -> impl Iterator<Item = String> {
        let held = if self.filter.steady().is_some() { "its last good value" } else { "the 25 °C value" };
        let sensor =
            self.sensor_fault.as_ref().map(|why| format!("the sensor is lost ({why}), so Vop holds {held}"));
        let outputs = self.outputs.as_ref().and_then(|(outputs, _)| outputs.fault());
        [sensor, outputs, self.save_fault.clone()].into_iter().flatten()
    }

    fn steady_temperature(&self) -> f64 {
        self.filter.steady().unwrap_or(ROOM_CELSIUS)
    }

    pub(super) fn temperature(&self) -> f64 {
        self.filter.measured().unwrap_or(ROOM_CELSIUS)
    }

    pub(super) fn temperature_source(&self) -> &str {
        match &self.config.vop.sensor {
            Some(sensor) => &sensor.pattern,
            None if self.filter.measured().is_some() => "client",
            None => "none",
        }
    }

    pub(super) fn nominal_vop(&self) -> f64 {
        self.config.vop.policy.nominal(self.steady_temperature())
    }

    pub fn setting(&self) -> Setting {
        let (policy, celsius) = (&self.config.vop.policy, self.steady_temperature());
        match self.preview {
            Some((_, volts)) => policy.nearest(volts, celsius),
            None => policy.setting(celsius, self.contrast()),
        }
    }

    pub(super) fn volume(&self) -> u8 {
        if self.config.setup.module.regulator().is_some() { self.setting().code as u8 } else { 0 }
    }

    pub(super) fn contrast(&self) -> f64 {
        self.settings.contrast.get(self.config.setup.module.name).copied().unwrap_or(0.0)
    }

    pub(super) fn backlight(&self) -> u8 {
        self.settings.backlight.unwrap_or(self.config.light.brightness)
    }

    pub fn set_contrast(&mut self, volts: f64, now: Instant) -> Result<(), Refusal> {
        let most = self.config.vop.policy.max_trim();
        if !(-most..=most).contains(&volts) {
            return Err(Refusal::Invalid(format!("a contrast trim is -{most} to {most} volts, not {volts}")));
        }
        self.settings.contrast.insert(self.config.setup.module.name.to_owned(), volts);
        self.save_at = Some(now + SAVE_DELAY);
        Ok(())
    }

    pub fn set_backlight(&mut self, percent: u32, now: Instant) -> Result<(), Refusal> {
        if self.config.light.backlight.is_none() {
            return Err(Refusal::Invalid(
                "no backlight is configured; add a [backlight] section to the config".to_owned(),
            ));
        }
        if percent > 100 {
            return Err(Refusal::Invalid(format!("the backlight is 0 to 100 percent, not {percent}")));
        }
        (self.settings.backlight, self.save_at) = (Some(percent as u8), Some(now + SAVE_DELAY));
        Ok(())
    }

    pub fn set_temperature(&mut self, celsius: f64) -> Result<(), Refusal> {
        if self.config.vop.sensor.is_some() {
            return Err(Refusal::Invalid(
                "the temperature comes from vop.sensor; remove that to set it here".to_owned(),
            ));
        }
        self.filter.accept(plausible(celsius).map_err(Refusal::Invalid)?);
        Ok(())
    }

    pub fn preview_vop(&mut self, client: &str, volts: f64) -> Result<f64, Refusal> {
        if self.config.vop.policy.actuator == Actuator::Manual {
            let volts = self.setting().volts;
            return Err(Refusal::Invalid(format!(
                "no Vop output is configured; turn the contrast knob to about {volts:.2} V"
            )));
        }
        if !volts.is_finite() {
            return Err(Refusal::Invalid(format!("{volts} is not a voltage")));
        }
        self.preview = Some((client.to_owned(), volts));
        Ok(self.setting().volts)
    }

    /// Says whether this client was not inhibiting already.
    pub fn inhibit(&mut self, client: &str) -> bool {
        self.inhibitors.insert(client.to_owned())
    }

    pub fn uninhibit(&mut self, client: &str) {
        self.inhibitors.remove(client);
    }

    pub(super) fn is_inhibited(&self) -> bool {
        !self.inhibitors.is_empty()
    }

    pub(super) fn release(&mut self, client: &str) {
        self.uninhibit(client);
        self.preview.take_if(|(holder, _)| holder == client);
    }
}
