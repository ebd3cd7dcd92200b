//! The settings in effect, as a config file that gives the same settings.

use std::fmt::Display;
use std::time::Duration;

use super::Config;
use super::keys::TIMES;
use super::module::{TURNS, selects_of};
use super::picture::MIRROR_FITS;
use super::wiring::strobe_keys;
use crate::bus::gpio::{LineId, Signal};
use crate::care::outputs::{Backlight, VopOutput};
use crate::care::sysfs::Pwm;
use crate::care::vop::Actuator;
use crate::draw::dither::Dither;
use crate::emulator::SelectScheme;
use crate::panel::{Bias, Exit, Scroll};
use crate::text::name_of;

/// A TOML string, with anything that could disturb a terminal escaped.
fn string(text: impl Display) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if crate::text::printable(&c.to_string()).len() > c.len_utf8() => {
            format!("\\u{:04X}", u32::from(c))
        }
        _ => c.to_string(),
    };
    format!("\"{}\"", text.to_string().chars().map(escape).collect::<String>())
}

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    format!("[{}]", items.into_iter().map(|item| item.to_string()).collect::<Vec<String>>().join(", "))
}

fn points(points: &[(f64, f64)]) -> String {
    list(points.iter().map(|(x, y)| format!("[{x}, {y:?}]")))
}

fn line(line: &LineId) -> String {
    match line {
        LineId::Offset(offset) => offset.to_string(),
        LineId::Name(name) => string(name),
    }
}

#[derive(Default)]
struct Toml(String);

impl Toml {
    fn section(&mut self, name: &str) -> &mut Self {
        self.0 += &format!("{}[{name}]\n", if self.0.is_empty() { "" } else { "\n" });
        self
    }

    fn value(&mut self, key: &str, value: impl Display) -> &mut Self {
        self.0 += &format!("{key} = {value}\n");
        self
    }

    fn text(&mut self, key: &str, text: impl Display) -> &mut Self {
        self.value(key, string(text))
    }

    fn time(&mut self, key: &str, time: impl Into<Option<Duration>>) -> &mut Self {
        self.text(
            key,
            time.into().map_or("off".to_owned(), |time| humantime::format_duration(time).to_string()),
        )
    }

    fn pwm(&mut self, pwm: &Pwm) -> &mut Self {
        self.text("pwm", &pwm.chip).value("channel", pwm.channel).time("period", pwm.period)
    }
}

impl Config {
    pub fn to_toml(&self) -> String {
        let (mut out, turned) = (Toml::default(), self.setup.orientation);
        out.section("display").text("module", self.setup.module.name);
        out.value("rotate", name_of(turned.quarter_turns, &TURNS));
        out.value("flip_x", turned.flip_x).value("flip_y", turned.flip_y);
        out.value("invert", turned.invert).value("negative", self.negative);
        self.show_wiring(&mut out);
        self.show_controller(&mut out);
        out.section("framebuffer").text("format", self.geometry.format.name());
        out.text("dither", name_of(self.geometry.dither, &Dither::STABLE));
        out.section("refresh").value("max_fps", self.max_fps).time("repair_interval", self.repair_interval);
        out.text("scroll", name_of(self.setup.scroll, &Scroll::NAMES));
        self.show_care(&mut out);
        if let Some(mirror) = &self.mirror {
            out.section("mirror")
                .text("device", mirror.device.display())
                .text("fit", name_of(mirror.fit, &MIRROR_FITS));
            out.value("x", mirror.x)
                .value("y", mirror.y)
                .value("fps", mirror.interval.as_secs_f64().recip().round());
            out.text("dither", name_of(mirror.dither, &Dither::STABLE)).value("invert", mirror.invert);
        }
        for font in &self.font_files {
            out.section(&format!("fonts.{}", string(&font.name))).text("path", font.path.display());
            if let Some(size) = font.size {
                out.value("size", size);
            }
        }
        out.0
    }

    fn show_wiring(&self, out: &mut Toml) {
        let (wiring, bus) = (&self.wiring, self.setup.interface);
        out.section("wiring")
            .text("interface", if wiring.emulator.is_some() { "emulator" } else { bus.name() });
        out.text("chip", &wiring.chip);
        let key_of = |signal: Signal| match signal {
            Signal::Data(_) => "data",
            Signal::Select(_) => "cs",
            Signal::Strobe => strobe_keys(bus)[0],
            Signal::Read => strobe_keys(bus)[1],
            Signal::Rs => "rs",
            Signal::Reset | Signal::Backlight => "reset",
        };
        for wires in wiring.wires.chunk_by(|a, b| key_of(a.signal) == key_of(b.signal)) {
            match key_of(wires[0].signal) {
                key @ ("data" | "cs") => out.value(key, list(wires.iter().map(|wire| line(&wire.line)))),
                key => out.value(key, line(&wires[0].line)),
            };
        }
        if let Some(spi) = &wiring.spi {
            out.text("spi", spi.device.display()).value("spi_speed", spi.hertz);
        }
        out.value("readable", self.setup.readable).value("off_header", wiring.off_header);
        if let Some(posted) = wiring.posted_writes {
            out.value("posted_writes", posted);
        }
        if let Some(emulator) = &wiring.emulator {
            out.section("emulator")
                .text("bus", bus.name())
                .value("faults", list(emulator.faults.iter().map(string)));
            if let Some(scheme) = emulator.selects {
                out.text("selects", name_of(scheme, &SelectScheme::NAMES));
            }
        }
    }

    fn show_controller(&self, out: &mut Toml) {
        let (module, selects) = (&self.setup.module, &self.setup.module.selects);
        let levels = |mask: u8| list((0..selects.lines).map(|line| mask >> line & 1));
        out.section("controller");
        match SelectScheme::NAMES
            .iter()
            .find(|(_, scheme)| selects_of(*scheme, module.chips()).as_ref() == Some(selects))
        {
            Some((name, _)) => out.text("select", name),
            None => {
                out.value("select", list(selects.each.iter().copied().map(levels)));
                selects.all.iter().fold(&mut *out, |out, all| out.value("select_all", levels(*all)))
            }
        };
        out.time("busy_wait", module.busy.wait).value("busy_poll", module.busy.poll);
        out.value("interleave", module.busy.per_chip).value("start_line_offset", module.start_line_offset);
        if let Some((bias, regulator)) = module.bias.zip(module.regulator()) {
            out.text("bias", name_of(bias, &Bias::NAMES)).value("ratio", regulator.ratio);
            out.value("column_offset", module.column_offset);
        }
        out.section("controller.timing");
        for (key, time) in TIMES.iter().zip({ module.timing }.fields()) {
            out.time(key, *time);
        }
    }

    fn show_care(&self, out: &mut Toml) {
        let policy = &self.vop.policy;
        out.section("vop");
        if let Some(sensor) = &self.vop.sensor {
            out.text("sensor", &sensor.pattern)
                .time("interval", sensor.interval)
                .value("offset", sensor.offset);
        }
        if policy.curve.iter().all(|(_, volts)| policy.window.contains(volts)) {
            out.value("curve", points(&policy.curve));
        }
        out.value("window", format!("[{:?}, {:?}]", policy.window.start(), policy.window.end()));
        match (&policy.actuator, &self.vop.output) {
            (Actuator::Volume(regulator), _) => out.value("drift", (regulator.drift * 1e8).round() / 1e6),
            (Actuator::Calibrated(calibration), Some(output)) => match output {
                VopOutput::File(path) => out.section("vop.output").text("path", path),
                VopOutput::Pwm(pwm) => out.section("vop.output").pwm(pwm),
            }
            .value("calibration", points(calibration)),
            _ => out,
        };
        out.section("power")
            .time("dim_after", self.idle.dim_after)
            .time("sleep_after", self.idle.sleep_after);
        out.text("on_exit", name_of(self.on_exit, &Exit::NAMES));
        let Some(backlight) = &self.light.backlight else { return };
        out.section("backlight");
        match backlight {
            Backlight::Line { wire, active_low, .. } => {
                out.value("line", line(&wire.line)).value("active_low", active_low)
            }
            Backlight::Pwm { pwm, active_low } => out.pwm(pwm).value("active_low", active_low),
            Backlight::Device(device) => out.text("device", device),
        };
        out.value("brightness", self.light.brightness).value("dim", self.light.dim);
    }
}
