//! `[wiring]` and `[emulator]`: how the module is reached.

use std::path::PathBuf;

use lcmd_emulator::{Fault, SelectScheme};
use lcmd_lines::Interface::{self, I8080, M6800};
use lcmd_panel::bus::gpio::{ChipId, Signal, Spi, Wiring};
use lcmd_panel::bus::i2c::I2c;
use lcmd_panel::{Iref, Module, Scroll, Setup};
use lcmd_toml::{Item, Result, Table, quote, section};

use super::line::{Line, UsedLines, line};
use super::module::{Display, selects_of};
use super::values::{Address, address};

const SLOWEST_SPI_HERTZ: u32 = 10_000;
const SPIDEV_OR_LINES: &str =
    "with `clock` and `mosi`, SPI is on those lines and needs no spidev; remove this";

section! {
    /// `bus` is what the module is on, also when it is emulated.
    pub struct WiringKeys(item, module: &Module, bus: Interface, emulated: bool) {
        interface: String = if emulated { "emulator" } else { bus.name() }, or bus.name().to_owned();
        chip: ChipId = chip(&item)?, or ChipId::PiHeader, printed as chip.to_string();
        data: Option<Vec<Line>> = data_lines(if_taken(&item, bus, bus.is_parallel())?)?, or None;
        e: Option<Line> = line(if_taken(&item, bus, bus == M6800)?)?, or None;
        rw: Option<Line> = line(if_taken(&item, bus, bus == M6800)?)?, or None;
        wr: Option<Line> = line(if_taken(&item, bus, bus == I8080)?)?, or None;
        rd: Option<Line> = line(if_taken(&item, bus, bus == I8080)?)?, or None;
        clock: Option<Line> = line(if_on(&item, bus, Interface::Spi)?)?, or None;
        mosi: Option<Line> = line(if_on(&item, bus, Interface::Spi)?)?, or None;
        cs: Option<Vec<Line>> = select_lines(&item, bus, module, clock.is_some() || mosi.is_some())?, or None;
        rs: Option<Line> = rs_line(&item, bus, module)?, or None;
        reset: Option<Line> = line(item.only_if(module.has_reset_pin(), "this module has no reset pin; remove this")?)?,
            or None;
        spi: PathBuf = if_on(&item, bus, Interface::Spi)?.only_if(clock.is_none(), SPIDEV_OR_LINES)?.string()?,
            or "/dev/spidev0.0".into(), shown if bus == Interface::Spi && clock.is_none();
        spi_speed: u32 = if_on(&item, bus, Interface::Spi)?.integer(SLOWEST_SPI_HERTZ..=module.spi.max_hertz)?,
            or module.spi.default_hertz, shown if bus == Interface::Spi;
        i2c: PathBuf = if_on(&item, bus, Interface::I2c)?.string()?, or "/dev/i2c-1".into(),
            shown if bus == Interface::I2c;
        address: Option<Address> = panel_address(if_on(&item, bus, Interface::I2c)?, module)?,
            or module.i2c_addresses.first().copied().map(Address), shown if bus == Interface::I2c;
        readable: bool = readable(&item, bus, module)?, or false;
        off_header: bool = item.boolean()?, or false;
        posted_writes: Option<bool> = item.boolean()?, or None;
    }
}

section! {
    pub struct EmulatorKeys(item, on_bus: Interface, suited: Option<SelectScheme>, emulated: bool) {
        bus: Interface = on_bus, or on_bus, shown if emulated, printed as bus.name();
        faults: Vec<Fault> = item.list_of("a list of faults", fault)?, or Vec::new(), shown if emulated,
            printed as faults.iter().map(Fault::to_string).collect::<Vec<String>>();
        selects: Option<SelectScheme> = item.choice(&SelectScheme::NAMES)?, or suited, shown if emulated,
            printed as selects.map(SelectScheme::name);
    }
}

fn fault(item: &Item<'_>) -> Result<Fault> {
    item.string()?.parse().map_err(|why: String| item.error(why))
}

fn chip(item: &Item<'_>) -> Result<ChipId> {
    let name = item.word()?;
    Ok(match name.strip_prefix("gpiochip") {
        _ if item.is_word("auto") => ChipId::PiHeader,
        _ if name.starts_with('/') => ChipId::Path(name.into()),
        _ if name.parse::<u32>().is_ok() => return Err(item.expected("\"auto\", a label or a device path")),
        Some(number) if number.parse::<u32>().is_ok() => ChipId::Path(format!("/dev/{name}").into()),
        _ => ChipId::Label(name),
    })
}

/// Refuses a line that the bus does not have.
fn if_taken<'i, 'a>(item: &'i Item<'a>, bus: Interface, taken: bool) -> Result<&'i Item<'a>> {
    let own = match bus {
        M6800 => "e and rw",
        I8080 => "wr and rd",
        Interface::Spi => "rs and reset, and on plain lines clock, mosi and cs",
        Interface::I2c => "reset only",
    };
    let name = bus.name();
    item.only_if(
        taken,
        format!("the interface is {name}, which takes {own}; correct this or wiring.interface"),
    )
}

fn if_on<'i, 'a>(item: &'i Item<'a>, bus: Interface, wanted: Interface) -> Result<&'i Item<'a>> {
    let why_not =
        format!("this is for {}, and the interface is {}", wanted.name().to_uppercase(), bus.name());
    item.only_if(bus == wanted, why_not)
}

fn rs_line(item: &Item<'_>, bus: Interface, module: &Module) -> Result<Line> {
    if_taken(item, bus, bus != Interface::I2c)?;
    let why_not = "in serial mode this module's RS pin is its chip select, which is tied to VDD or is `cs`; remove this";
    line(item.only_if(module.has_rs_line(bus), why_not)?)
}

fn data_lines(item: &Item<'_>) -> Result<Vec<Line>> {
    let lines = item.list_of("a list of 8 lines, DB0 to DB7", line)?;
    item.only_if(
        lines.len() == 8,
        format!("the bus needs 8 data lines, DB0 to DB7, and this has {}", lines.len()),
    )?;
    Ok(lines)
}

fn panel_address(item: &Item<'_>, module: &Module) -> Result<Address> {
    let addresses = module.i2c_addresses.iter().copied();
    address(item, addresses.clone().min().unwrap_or(0)..=addresses.max().unwrap_or(0))
}

fn select_lines(
    item: &Item<'_>,
    bus: Interface,
    module: &Module,
    is_spi_on_lines: bool,
) -> Result<Vec<Line>> {
    if_taken(item, bus, bus != Interface::I2c)?;
    let why_not =
        "a spidev has a chip select of its own; remove this, or add `clock` and `mosi` for SPI on any lines";
    item.only_if(bus.is_parallel() || is_spi_on_lines, why_not)?;
    let lines = if item.is_list() { item.list_of("a list", line)? } else { vec![line(item)?] };
    if is_spi_on_lines {
        item.only_if(lines.len() == 1, "SPI has one select line")?;
        return Ok(lines);
    }
    let grounded = lines.is_empty() && module.chips() == 1;
    if lines.len() != module.selects.lines && !grounded {
        return Err(item.error(format!(
            "{} has {} select line(s), not {}; for a board that differs, set controller.select",
            module.name,
            module.selects.lines,
            lines.len()
        )));
    }
    Ok(lines)
}

fn readable(item: &Item<'_>, bus: Interface, module: &Module) -> Result<bool> {
    if !item.boolean()? {
        return Ok(false);
    }
    item.only_if(bus.is_parallel(), format!("{} is write-only; set it to false", bus.name().to_uppercase()))?;
    item.only_if(
        module.can_be_read,
        format!("lcmd only writes to a {}; set it to false", module.controller),
    )?;
    if module.five_volt {
        item.warn(format!(
            "{} is a 5 V module, and a read puts 5 V on the data lines, which can DESTROY the Pi; set \
             readable = false unless they go through a level shifter",
            module.name
        ));
    }
    Ok(true)
}

fn named_bus(item: &Item<'_>, module: &Module) -> Result<Interface> {
    let mut choices = Interface::NAMES.map(|(name, bus)| (name, Some(bus))).to_vec();
    if item.key.starts_with("wiring") {
        choices.push(("emulator", None));
    }
    item.choice(&choices)?.filter(|bus| module.interfaces.contains(bus)).ok_or_else(|| {
        let buses: Vec<String> = module.interfaces.iter().map(|bus| quote(bus.name())).collect();
        item.error(format!("{} does not have that bus; use {}", module.name, buses.join(" or ")))
    })
}

/// The bus that the keys are for, so that a wired config can be tried on the emulator by changing one word.
fn implied_bus(table: &Table<'_>, module: &Module) -> Option<Interface> {
    let has_its_key = |bus: &Interface| {
        let keys: &[&str] = match bus {
            M6800 => &["e"],
            I8080 => &["wr"],
            Interface::Spi => &["spi", "clock"],
            Interface::I2c => &["i2c"],
        };
        keys.iter().any(|key| table.get(key).is_some())
    };
    let takes_rs = |bus: &Interface| table.get("rs").is_some() && module.has_rs_line(*bus);
    let buses = module.interfaces.iter().copied();
    buses.clone().find(has_its_key).or_else(|| buses.clone().find(takes_rs))
}

/// The scheme of an emulated board that suits the config's select levels, where those are not the preset's.
fn suited_scheme(module: &Module, preset: &Module) -> Option<SelectScheme> {
    if module.selects == preset.selects {
        return None;
    }
    let own = &module.selects;
    SelectScheme::NAMES.into_iter().map(|(_, scheme)| scheme).find(|scheme| {
        selects_of(*scheme, module.chips()).is_some_and(|board| {
            board.lines == own.lines && board.each == own.each && (own.all.is_none() || own.all == board.all)
        })
    })
}

/// The emulated board is as the config says wherever that departs from the defaults. The rest is the emulator's to know.
fn emulated_board(module: &Module, preset: &Module) -> lcmd_emulator::Options {
    let size = (module.width, module.height);
    let resized = size != (preset.width, preset.height);
    let default = preset.resized(module.width, module.height);
    lcmd_emulator::Options {
        size: resized.then_some(size),
        first_column: Some(module.column_offset).filter(|first| resized && *first != default.column_offset),
        has_iref_resistor: (module.iref != default.iref).then_some(module.iref == Some(Iref::External)),
        commons_on_one_side: (module.alternating_rows != default.alternating_rows)
            .then_some(!module.alternating_rows),
        display_offset: module.display_offset.filter(|_| module.display_offset != default.display_offset),
        ..Default::default()
    }
}

impl WiringKeys {
    fn lines(&self) -> Vec<(&Line, Signal)> {
        let mut lines: Vec<(&Line, Signal)> =
            self.data.iter().flatten().zip((0..).map(Signal::Data)).collect();
        lines.extend(self.e.iter().chain(&self.wr).map(|line| (line, Signal::Strobe)));
        lines.extend(self.rw.iter().chain(&self.rd).map(|line| (line, Signal::Read)));
        lines.extend(self.clock.iter().map(|line| (line, Signal::Clock)));
        lines.extend(self.mosi.iter().map(|line| (line, Signal::Mosi)));
        lines.extend(self.cs.iter().flatten().zip((0..).map(Signal::Select)));
        lines.extend(self.rs.iter().map(|line| (line, Signal::Rs)));
        lines.extend(self.reset.iter().map(|line| (line, Signal::Reset)));
        lines
    }
}

fn require_lines(table: &Table<'_>, bus: Interface, module: &Module) -> Result<()> {
    let select_example = format!("{:?}", &[24, 25, 12][..module.selects.lines]);
    let is_spi_on_lines = table.get("clock").is_some() || table.get("mosi").is_some();
    let keys = [
        ("data", "[5, 6, 16, 19, 20, 21, 26, 27]", bus.is_parallel()),
        ("e", "23", bus == M6800),
        ("wr", "23", bus == I8080),
        // The select of a single chip may be grounded.
        ("cs", &select_example, bus.is_parallel() && module.chips() > 1),
        ("clock", "21", is_spi_on_lines),
        ("mosi", "20", is_spi_on_lines),
        // Only an ST7920 finds the start of a byte without it.
        ("cs", "16", is_spi_on_lines && module.spi.has_rs_line),
        ("rs", "22", module.has_rs_line(bus)),
        ("reset", "17", module.needs_early_reset),
    ];
    match keys.iter().find(|(key, _, required)| *required && table.get(key).is_none()) {
        Some((key, example, _)) => Err(table.missing(key, example)),
        None => Ok(()),
    }
}

pub fn read(
    root: &Table<'_>,
    module: Module,
    display: &Display,
    scroll: Scroll,
    must_emulate: bool,
    used: &mut UsedLines,
) -> Result<(Wiring, Setup, Option<lcmd_emulator::Options>)> {
    let table = root.table("wiring")?;
    if !table.exists() {
        return Err(table
            .error("the section is missing; add [wiring] with the lines, or with interface = \"emulator\""));
    }
    let emulator_table = root.table("emulator")?;
    let names_emulator = table.get("interface").is_some_and(|item| item.is_word("emulator"));
    let emulated = names_emulator || must_emulate;
    let named = if names_emulator { emulator_table.get("bus") } else { table.get("interface") };
    let bus = match named {
        Some(item) => named_bus(&item, &module)?,
        None => implied_bus(&table, &module).filter(|_| names_emulator).unwrap_or(module.interfaces[0]),
    };
    let keys = WiringKeys::read(&table, &module, bus, emulated)?;
    let lines = keys.lines();
    let all_emulated = emulated && lines.is_empty();
    if !all_emulated {
        require_lines(&table, bus, &module)?;
    }
    used.chip = keys.chip.clone();
    used.off_header = keys.off_header;
    let wires = lines.iter().map(|(line, signal)| used.add(line, *signal)).collect::<Result<_>>()?;
    let is_wired = |signal| all_emulated || lines.iter().any(|(_, own)| *own == signal);

    if keys.readable && !is_wired(Signal::Read) {
        let key = if bus == I8080 { "rd" } else { "rw" };
        return Err(table.error_at("readable", format!("reading needs a line for wiring.{key}")));
    }
    if module.busy.poll && !keys.readable {
        let why = "polling reads the bus, which needs wiring.readable = true";
        return Err(root.open_table("controller")?.error_at("busy_poll", why));
    }

    let EmulatorKeys { faults, selects, .. } =
        EmulatorKeys::read(&emulator_table, bus, suited_scheme(&module, &display.module), emulated)?;
    let options = lcmd_emulator::Options { selects, faults, ..emulated_board(&module, &display.module) };
    let spi = Spi { device: keys.spi.clone(), hertz: keys.spi_speed, mode: module.spi.mode };
    let wiring = Wiring {
        chip: keys.chip.clone(),
        wires,
        spi: (bus == Interface::Spi && keys.clock.is_none()).then_some(spi),
        i2c: keys
            .address
            .filter(|_| bus == Interface::I2c)
            .map(|Address(address)| I2c { device: keys.i2c.clone(), address }),
        readable: keys.readable,
        posted_writes: keys.posted_writes,
    };
    let reset_wired = is_wired(Signal::Reset) && module.has_reset_pin();
    let setup = Setup {
        module,
        interface: bus,
        spi_hertz: keys.spi_speed,
        spi_on_lines: keys.clock.is_some(),
        readable: keys.readable,
        reset_wired,
        selects_wired: is_wired(Signal::Select(0)),
        orientation: display.orientation(),
        scroll,
    };
    Ok((wiring, setup, emulated.then_some(options)))
}
