//! Chooses Vop from the temperature, the trim and any preview, and knows what the glass really has.

use std::time::{Duration, Instant};

use super::VopConfig;
use super::output::VopDevice;
use super::policy::{Actuator, Level};
use super::thermometer::Thermometer;
use super::trims::Trims;
use crate::sysfs::Access;
use crate::threads::{Supervisor, Writer};

/// A client that is suspended or hangs stays on the bus, so its preview must end by itself.
const PREVIEW_TIME: Duration = Duration::from_secs(60);

/// A client's Vop, in place of the curve's.
struct Preview {
    client: String,
    volts: f64,
    lapses_at: Instant,
}

/// All that the level depends on besides the config.
#[derive(Clone, Copy, PartialEq)]
struct Inputs {
    celsius: f64,
    trim: f64,
    preview: Option<f64>,
}

pub struct VopControl {
    config: VopConfig,
    access: Access,
    refresh: Option<Duration>,
    supervisor: Supervisor,
    pub thermometer: Thermometer,
    pub trims: Trims,
    /// A trim that was set while the sensor had no temperature to learn it for. It holds until there is one.
    pub stopgap: Option<f64>,
    preview: Option<Preview>,
    /// What `wanted` was last worked out from.
    inputs: Option<Inputs>,
    wanted: Level,
    /// The volts of the last level that reached the hardware; 0 before the first.
    applied_volts: f64,
    writer: Writer<VopDevice>,
}

impl VopControl {
    /// Nothing is driven until the first [`Self::tick`].
    pub fn new(config: &VopConfig, supervisor: Supervisor) -> Self {
        Self {
            config: config.clone(),
            access: Access::PlainFilesOnly,
            refresh: None,
            thermometer: Thermometer::default(),
            trims: Trims::default(),
            stopgap: None,
            preview: None,
            inputs: None,
            wanted: Level { code: 0, volts: 0.0 },
            applied_volts: 0.0,
            writer: Writer::new(supervisor.clone()),
            supervisor,
        }
    }

    pub fn configure(&mut self, config: &VopConfig, access: Access, refresh: Option<Duration>, now: Instant) {
        self.thermometer.set_sensor(config.sensor.as_ref(), &self.supervisor, now);
        if config.output != self.config.output {
            // The old output's thread may be stalled for good, and must not hold the new one up.
            if config.output.is_none() || self.writer.is_pending(now) || self.writer.is_stalled(now) {
                self.writer.release();
            }
            self.applied_volts = 0.0;
        }
        if config.policy != self.config.policy || config.output != self.config.output {
            self.end_preview();
        }
        self.config = config.clone();
        self.access = access;
        self.refresh = refresh;
        self.inputs = None;
    }

    /// Sends a new level to the output if one is called for, and says when to be called again.
    pub fn tick(&mut self, now: Instant) -> Option<Instant> {
        let sensor_lost_at = self.thermometer.tick(&self.supervisor, now);
        if self.preview.take_if(|preview| now >= preview.lapses_at).is_some() {
            log::info!("a Vop preview was not repeated for a minute, and has lapsed");
        }
        if !self.thermometer.is_blind() {
            self.stopgap = None;
        }
        let preview = self.preview.as_ref().map(|preview| preview.volts);
        let inputs = Inputs { celsius: self.thermometer.steady(), trim: self.trim(), preview };
        if self.inputs != Some(inputs) {
            self.inputs = Some(inputs);
            self.decide(inputs, now);
        }
        if matches!(self.config.policy.actuator, Actuator::Manual | Actuator::Absent)
            || self.writer.is_written()
        {
            self.applied_volts = self.wanted.volts;
        }
        let lapses_at = self.preview.as_ref().map(|preview| preview.lapses_at);
        let stalls_at = self.writer.stalls_at().filter(|time| *time > now);
        [sensor_lost_at, lapses_at, stalls_at].into_iter().flatten().min()
    }

    fn decide(&mut self, Inputs { celsius, trim, preview }: Inputs, now: Instant) {
        let policy = &self.config.policy;
        self.wanted = match preview {
            Some(volts) => policy.nearest(volts, celsius),
            None => policy.level(celsius, trim),
        };
        if policy.actuator != Actuator::Absent {
            let Level { code, volts } = self.wanted;
            let nominal = policy.nominal(celsius);
            let reason =
                if preview.is_some() { "a preview".to_owned() } else { format!("a trim of {trim:+} V") };
            log::debug!("Vop {volts:.2} V, code {code}: {nominal:.2} V at {celsius} °C, and {reason}");
        }
        if let Some(output) = &self.config.output {
            self.writer.set((output.clone(), self.wanted.code, self.access), self.refresh, now);
        }
    }

    /// At the present temperature.
    pub fn trim(&self) -> f64 {
        self.stopgap.or(self.trims.at(self.thermometer.steady())).unwrap_or(self.config.trim)
    }

    pub fn wanted(&self) -> Level {
        self.wanted
    }

    /// Notes that the chip's electronic volume has taken the wanted level.
    pub fn volume_was_written(&mut self) {
        if matches!(self.config.policy.actuator, Actuator::Volume(_)) {
            self.applied_volts = self.wanted.volts;
        }
    }

    pub fn applied_volts(&self) -> f64 {
        self.applied_volts
    }

    /// The wanted level is on its way to the output.
    pub fn is_pending(&self, now: Instant) -> bool {
        self.writer.is_pending(now)
    }

    pub fn start_preview(&mut self, client: &str, volts: f64, now: Instant) {
        self.preview = Some(Preview { client: client.to_owned(), volts, lapses_at: now + PREVIEW_TIME });
    }

    pub fn is_previewing(&self) -> bool {
        self.preview.is_some()
    }

    pub fn end_preview(&mut self) {
        self.preview = None;
    }

    pub fn client_left(&mut self, client: &str) {
        self.preview.take_if(|preview| preview.client == client);
    }

    pub fn output_fault(&self, now: Instant) -> Option<String> {
        self.writer.fault(now)
    }

    /// See [`Writer::settle`].
    pub fn settle(&self) {
        self.writer.settle();
    }

    /// See [`Writer::finish`].
    pub fn finish(&mut self, now: Instant) {
        self.writer.finish(now);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vop::output::VopOutput;
    use crate::vop::policy::Policy;

    fn knob(window_top: f64) -> VopConfig {
        let policy =
            Policy { curve: vec![(25.0, 12.0)], window: 10.0..=window_top, actuator: Actuator::Manual };
        VopConfig { policy, trim: 0.0, sensor: None, output: None }
    }

    #[test]
    fn a_preview_lapses_after_a_minute_unless_it_is_repeated() {
        let (mut control, start) = (VopControl::new(&knob(15.0), Supervisor::default()), Instant::now());
        let at = |seconds| start + Duration::from_secs(seconds);
        control.start_preview(":1.7", 15.0, at(0));
        assert_eq!(control.tick(at(59)), Some(at(60)));
        control.start_preview(":1.7", 15.0, at(59));
        control.tick(at(118));
        assert_eq!(control.wanted().volts, 15.0);
        assert_eq!(control.tick(at(119)), None);
        assert_eq!(control.wanted().volts, 12.0);
    }

    #[test]
    fn a_preview_ends_with_its_client_or_its_policy_and_with_nothing_else() {
        let (mut control, now) = (VopControl::new(&knob(15.0), Supervisor::default()), Instant::now());
        control.start_preview(":1.7", 14.0, now);
        control.client_left(":1.8");
        control.configure(&knob(15.0), Access::All, None, now);
        assert!(control.is_previewing());
        control.client_left(":1.7");
        assert!(!control.is_previewing());
        control.start_preview(":1.7", 14.0, now);
        control.configure(&knob(16.0), Access::All, None, now);
        assert!(!control.is_previewing());
    }

    /// A DAC whose code is the volts in hundredths.
    fn dac(file: &std::path::Path) -> VopConfig {
        let mut config = knob(15.0);
        config.policy.actuator = Actuator::Calibrated(vec![(1000.0, 10.0), (1500.0, 15.0)]);
        VopConfig { output: Some(VopOutput::File(file.to_str().unwrap().to_owned())), ..config }
    }

    fn configure_and_settle(control: &mut VopControl, config: &VopConfig) {
        control.configure(config, Access::PlainFilesOnly, None, Instant::now());
        control.tick(Instant::now());
        control.settle();
        control.tick(Instant::now());
    }

    #[test]
    fn only_a_level_that_has_reached_its_output_counts_as_applied() {
        let dir = tempfile::tempdir().unwrap();
        let (present, missing) = (dir.path().join("present"), dir.path().join("missing"));
        std::fs::write(&present, "").unwrap();
        let mut control = VopControl::new(&knob(15.0), Supervisor::default());
        configure_and_settle(&mut control, &knob(15.0));
        assert_eq!(control.applied_volts(), 12.0, "a knob is taken to be where it should");
        configure_and_settle(&mut control, &dac(&missing));
        assert_eq!(control.applied_volts(), 0.0);
        assert!(control.output_fault(Instant::now()).unwrap().contains("missing"));
        configure_and_settle(&mut control, &dac(&present));
        assert_eq!((control.applied_volts(), control.output_fault(Instant::now())), (12.0, None));
        assert!(!control.is_pending(Instant::now()));
        assert_eq!(std::fs::read_to_string(&present).unwrap().trim(), "1200");
    }

    #[test]
    fn an_output_that_failed_is_tried_once_more_at_the_end_and_one_that_was_removed_is_forgotten() {
        let dir = tempfile::tempdir().unwrap();
        let file = dir.path().join("late");
        let [mut finished, mut removed] =
            [(); 2].map(|()| VopControl::new(&knob(15.0), Supervisor::default()));
        configure_and_settle(&mut removed, &dac(&file));
        configure_and_settle(&mut removed, &knob(15.0));
        assert_eq!(removed.output_fault(Instant::now()), None);
        configure_and_settle(&mut finished, &dac(&file));
        std::fs::write(&file, "").unwrap();
        finished.finish(Instant::now());
        assert_eq!(std::fs::read_to_string(&file).unwrap().trim(), "1200");
    }

    #[test]
    fn a_write_that_hangs_is_watched_until_it_counts_as_stalled_and_holds_no_new_output_up() {
        let dir = tempfile::tempdir().unwrap();
        let (hanging, sound) = (dir.path().join("hanging"), dir.path().join("sound"));
        rustix::fs::mkfifoat(rustix::fs::CWD, &hanging, rustix::fs::Mode::RWXU).unwrap();
        std::fs::write(&sound, "").unwrap();
        let (mut control, start) = (VopControl::new(&knob(15.0), Supervisor::default()), Instant::now());
        control.configure(&dac(&hanging), Access::All, None, start);
        let stalls_at = control.tick(start).unwrap();
        assert!(control.is_pending(start));
        assert_eq!(control.tick(stalls_at), None);
        assert!(control.output_fault(stalls_at).unwrap().contains("stalled"));
        configure_and_settle(&mut control, &dac(&sound));
        assert_eq!(control.applied_volts(), 12.0);
    }
}
