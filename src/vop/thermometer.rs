//! The temperature of the glass: from a sensor, on a thread because a DS18B20 blocks for 750 ms, or a client.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::filter::{AGREEING_READINGS, Filter};
use super::policy::ROOM_CELSIUS;
use super::sensor::Sensor;
use crate::threads::Supervisor;

/// The first readings come this fast, so that Vop is right soon after a start.
const FIRST_INTERVAL: Duration = Duration::from_secs(1);
/// A sensor counts as lost after this many bad readings in a row.
const FAILURES_TO_LOSE: u32 = 3;
/// What one reading may take on top of the interval.
const READ_ALLOWANCE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Thermometer {
    reader: Option<Reader>,
    filter: Filter,
    failures: u32,
    fault: Option<String>,
}

struct Reader {
    sensor: Sensor,
    readings: mpsc::Receiver<Result<f64, String>>,
    last_reading_at: Instant,
    /// It stands in for a thread that hangs, and has not answered yet. If it hangs too, no more would help.
    is_untried_relief: bool,
    /// The thread ends when this is dropped.
    _keep_going: mpsc::Sender<()>,
}

impl Reader {
    fn start(sensor: &Sensor, supervisor: &Supervisor, now: Instant) -> Self {
        let (sender, readings) = mpsc::sync_channel(AGREEING_READINGS);
        let (keep_going, stopped) = mpsc::channel();
        let (own, waker) = (sensor.clone(), supervisor.clone());
        supervisor.spawn("sensor", move || {
            for count in 1_usize.. {
                let _ = sender.send(own.read().map_err(|error| format!("{error:#}")));
                waker.wake();
                let pause =
                    if count < AGREEING_READINGS { own.interval.min(FIRST_INTERVAL) } else { own.interval };
                if stopped.recv_timeout(pause) != Err(mpsc::RecvTimeoutError::Timeout) {
                    break;
                }
            }
        });
        Self {
            sensor: sensor.clone(),
            readings,
            last_reading_at: now,
            is_untried_relief: false,
            _keep_going: keep_going,
        }
    }
}

impl Thermometer {
    /// The glass is as warm as it was, so the temperature stands until the new sensor has given its own.
    pub fn set_sensor(&mut self, sensor: Option<&Sensor>, supervisor: &Supervisor, now: Instant) {
        if self.reader.as_ref().map(|reader| &reader.sensor) == sensor {
            return;
        }
        match sensor {
            Some(sensor) => self.reader = Some(Reader::start(sensor, supervisor, now)),
            None => self.forget(),
        }
    }

    /// Takes the readings that have come, and gives the time at which a silent sensor will count as lost.
    pub fn tick(&mut self, supervisor: &Supervisor, now: Instant) -> Option<Instant> {
        let reader = self.reader.as_mut()?;
        while let Ok(reading) = reader.readings.try_recv() {
            reader.last_reading_at = now;
            reader.is_untried_relief = false;
            match reading {
                Ok(celsius) => {
                    log::debug!("the sensor reads {celsius} °C");
                    self.filter.push(celsius);
                    self.failures = 0;
                    self.fault = None;
                }
                Err(why) => {
                    log::debug!("a reading is dropped: {why}");
                    self.failures = self.failures.saturating_add(1);
                    // The first cause stands, so that a sensor that fails in many ways is logged once.
                    if self.failures >= FAILURES_TO_LOSE {
                        self.fault.get_or_insert(why);
                    }
                }
            }
        }
        let lost_at = reader.last_reading_at + (reader.sensor.interval + READ_ALLOWANCE) * FAILURES_TO_LOSE;
        if now < lost_at {
            return Some(lost_at);
        }
        self.fault.get_or_insert_with(|| "it does not answer".to_owned());
        // Its thread hangs in a read. Another can read a new file at the path, and keeps away from the old one.
        if !reader.is_untried_relief {
            *reader = Reader { is_untried_relief: true, ..Reader::start(&reader.sensor, supervisor, now) };
        }
        None
    }

    /// Drops the temperature, and the sensor until it is set again.
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// For a temperature that needs no confirming: a client's, or the last daemon's.
    pub fn accept(&mut self, celsius: f64) {
        self.filter.accept(celsius);
    }

    /// Why the sensor counts as lost.
    pub fn loss(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// For a sensor that the last daemon had lost. It stays so until it gives a reading.
    pub fn set_loss(&mut self, why: Option<String>) {
        self.fault = why;
    }

    pub fn measured(&self) -> Option<f64> {
        self.filter.measured()
    }

    /// A sensor that is lost has none, whatever it said last.
    pub fn has_temperature(&self) -> bool {
        self.measured().is_some() && self.fault.is_none()
    }

    /// There is a sensor, so the glass cannot be taken to be at 25 °C, but it gives no temperature.
    pub fn is_blind(&self) -> bool {
        self.reader.is_some() && !self.has_temperature()
    }

    /// The temperature to set Vop by.
    pub fn steady(&self) -> f64 {
        self.filter.steady().unwrap_or(ROOM_CELSIUS)
    }

    pub fn fault(&self) -> Option<String> {
        let held = if self.filter.steady().is_some() { "its last good value" } else { "the 25 °C value" };
        self.fault.as_ref().map(|why| format!("the sensor is lost ({why}), so Vop holds {held}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reading(file: &std::path::Path, interval: Duration, now: Instant) -> Thermometer {
        let sensor = Sensor { pattern: file.to_str().unwrap().to_owned(), interval, offset: 0.0 };
        let mut thermometer = Thermometer::default();
        thermometer.set_sensor(Some(&sensor), &Supervisor::default(), now);
        thermometer
    }

    #[test]
    fn a_silent_sensor_is_lost_after_the_time_of_three_readings() {
        let (dir, start) = (tempfile::tempdir().unwrap(), Instant::now());
        let fifo = dir.path().join("temp");
        rustix::fs::mkfifoat(rustix::fs::CWD, &fifo, rustix::fs::Mode::RWXU).unwrap();
        let mut thermometer = reading(&fifo, Duration::from_secs(10), start);
        let lost_at = start + Duration::from_secs(36);
        let supervisor = Supervisor::default();
        assert_eq!((thermometer.tick(&supervisor, start), thermometer.fault()), (Some(lost_at), None));
        assert_eq!(thermometer.tick(&supervisor, lost_at), None);
        assert!(thermometer.fault().unwrap().contains("does not answer"));
        assert_eq!(thermometer.steady(), ROOM_CELSIUS);
    }

    #[test]
    fn the_first_temperature_does_not_wait_for_a_long_interval() {
        let (file, start) = (tempfile::NamedTempFile::new().unwrap(), Instant::now());
        std::fs::write(&file, "-5000").unwrap();
        let mut thermometer = reading(file.path(), Duration::from_secs(3600), start);
        while thermometer.measured().is_none() {
            assert!(start.elapsed() < Duration::from_secs(60), "no temperature has come");
            std::thread::sleep(Duration::from_millis(10));
            thermometer.tick(&Supervisor::default(), Instant::now());
        }
        assert_eq!(thermometer.steady(), -5.0);
    }
}
