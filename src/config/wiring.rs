//! `[wiring]` and `[emulator]`: how the module is reached.

use super::module::selects_of;
use super::reader::{Item, Table};
use super::{Result, Wiring};
use crate::bus::Interface;
use crate::bus::gpio::{ChipId, LineId, Signal, Spi, Wire, header};
use crate::emulator::{self, SelectScheme};
use crate::panel::{Module, Orientation, Scroll, Setup};

/// A fifth of what the chip takes, which leaves room for jumper wires.
const DEFAULT_SPI_HERTZ: u32 = 4_000_000;

/// The keys of a bus's strobe, and of its R/W or /RD line.
pub(super) fn strobe_keys(interface: Interface) -> [&'static str; 2] {
    if interface == Interface::I8080 { ["wr", "rd"] } else { ["e", "rw"] }
}

pub(super) fn read(
    root: &Table<'_>,
    module: Module,
    orientation: Orientation,
    scroll: Scroll,
) -> Result<(Wiring, Setup)> {
    let table = root.table("wiring")?;
    if !table.exists() {
        return Err(table
            .error("the section is missing; add [wiring] with the lines, or with interface = \"emulator\""));
    }
    let emulator = root.table("emulator")?;
    let emulated = table.get("interface").is_some_and(|item| item.is_word("emulator"));
    let named = if emulated { emulator.get("bus") } else { table.get("interface") };
    // So that a wired config can be tried on the emulator by changing one word.
    let implied = module.interfaces.iter().find(|bus| {
        emulated && table.get(if **bus == Interface::Spi { "spi" } else { strobe_keys(**bus)[0] }).is_some()
    });
    let interface =
        named.map_or(Ok(*implied.unwrap_or(&module.interfaces[0])), |item| interface(&item, &module))?;

    let mut wiring = Wiring {
        chip: table.or("chip", ChipId::PiHeader, chip)?,
        off_header: table.or("off_header", false, Item::boolean)?,
        posted_writes: table.optional("posted_writes", Item::boolean)?,
        wires: Vec::new(),
        spi: None,
        emulator: None,
    };
    let has_lines =
        ["data", "rs", "e", "rw", "wr", "rd", "cs", "reset"].iter().any(|key| table.get(key).is_some());
    if has_lines || !emulated {
        add_wires(&table, &mut wiring, interface, &module)?;
    }
    let wired =
        |signal| wiring.wires.is_empty() || wiring.wires.iter().any(|wire: &Wire| wire.signal == signal);

    let readable = table.or("readable", false, Item::boolean)?;
    if readable && interface == Interface::Spi {
        table.forbid(&["readable"], "SPI is write-only; set it to false")?;
    } else if readable && !wired(Signal::Read) {
        table.forbid(
            &["readable"],
            format!("reading needs a line for wiring.{}", strobe_keys(interface)[1]),
        )?;
    } else if !readable && module.busy.poll {
        root.open_table("controller")?
            .forbid(&["busy_poll"], "polling reads the bus, which needs wiring.readable = true")?;
    }

    let spi_hertz = table.or("spi_speed", DEFAULT_SPI_HERTZ, |item| item.integer(10_000..=20_000_000))?;
    let spi = if interface == Interface::Spi {
        Some(Spi { device: table.or("spi", "/dev/spidev0.0", Item::string)?.into(), hertz: spi_hertz })
    } else {
        table.forbid(
            &["spi", "spi_speed"],
            format!("this is for SPI, and the interface is {}", interface.name()),
        )?;
        None
    };
    let options = emulator_options(&emulator, &module)?;
    let setup = Setup {
        module,
        interface,
        spi_hertz,
        readable,
        reset_wired: wired(Signal::Reset),
        selects_wired: wired(Signal::Select(0)),
        orientation,
        scroll,
    };
    Ok((Wiring { spi, emulator: emulated.then_some(options), ..wiring }, setup))
}

fn interface(item: &Item<'_>, module: &Module) -> Result<Interface> {
    let mut choices = Interface::NAMES.map(|(name, bus)| (name, Some(bus))).to_vec();
    choices.extend(item.key.starts_with("wiring").then_some(("emulator", None)));
    item.choice(&choices)?.filter(|bus| module.interfaces.contains(bus)).ok_or_else(|| {
        let buses: Vec<String> = module.interfaces.iter().map(|bus| format!("\"{}\"", bus.name())).collect();
        item.error(format!("{} does not have that bus; use {}", module.name, buses.join(" or ")))
    })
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

/// One more line, which `wiring` must not have already.
pub(super) fn wire(item: &Item<'_>, signal: Signal, wiring: &Wiring) -> Result<Wire> {
    const WHAT: &str = "a line offset such as 17, or a line name such as \"GPIO17\"";
    let word = item.word().map_err(|_| item.expected(WHAT))?;
    let lower = word.to_lowercase();
    let number = ["gpio", "bcm"].iter().find_map(|prefix| lower.strip_prefix(prefix)).unwrap_or(&lower);
    let line = match number.trim_start().parse() {
        Ok(offset) => LineId::Offset(offset),
        Err(_) if word.parse::<f64>().is_ok() || word.parse::<bool>().is_ok() => {
            return Err(item.expected(WHAT));
        }
        Err(_) => LineId::Name(word),
    };
    if let (ChipId::PiHeader, LineId::Offset(offset), false) = (&wiring.chip, &line, wiring.off_header) {
        header::refusal(*offset).map_or(Ok(()), |why| Err(item.error(why)))?;
    }
    match wiring.wires.iter().find(|other| other.line == line) {
        Some(other) => {
            Err(item.error(format!("line {line} is already used by {}; give each signal its own", other.key)))
        }
        None => Ok(Wire { signal, line, key: item.key.clone(), off_header: wiring.off_header }),
    }
}

fn add_wires(table: &Table<'_>, wiring: &mut Wiring, interface: Interface, module: &Module) -> Result<()> {
    let [strobe, read] = strobe_keys(interface);
    let foreign: &[&str] = match interface {
        Interface::M6800 => &["wr", "rd"],
        Interface::I8080 => &["e", "rw"],
        Interface::Spi => &["data", "e", "rw", "wr", "rd", "cs"],
    };
    let own = if interface == Interface::Spi {
        "rs and reset only".to_owned()
    } else {
        format!("{strobe} and {read}")
    };
    table.forbid(
        foreign,
        format!("the interface is {}, which takes {own}; correct this or wiring.interface", interface.name()),
    )?;

    let mut items: Vec<(Item<'_>, Signal)> = Vec::new();
    if interface != Interface::Spi {
        let data = table.required("data", "[5, 6, 16, 19, 20, 21, 26, 27]")?;
        let lines = data.list("a list of 8 lines, DB0 to DB7")?;
        if lines.len() != 8 {
            return Err(
                data.error(format!("the bus needs 8 data lines, DB0 to DB7, and this has {}", lines.len()))
            );
        }
        items.extend(lines.into_iter().zip((0..).map(Signal::Data)));
        items.push((table.required(strobe, "23")?, Signal::Strobe));
        items.extend(table.get(read).map(|item| (item, Signal::Read)));
        items.extend(select_lines(table, module)?.into_iter().zip((0..).map(Signal::Select)));
    }
    items.push((table.required("rs", "22")?, Signal::Rs));
    items.extend(table.get("reset").map(|item| (item, Signal::Reset)));
    for (item, signal) in items {
        wiring.wires.push(wire(&item, signal, wiring)?);
    }
    Ok(())
}

fn select_lines<'a>(table: &Table<'a>, module: &Module) -> Result<Vec<Item<'a>>> {
    let needed = module.selects.lines;
    let may_be_grounded = module.chips() == 1;
    let item = match table.get("cs") {
        None if may_be_grounded => return Ok(Vec::new()),
        _ => table.required("cs", &format!("{:?}", &[24, 25, 12][..needed]))?,
    };
    let lines = if item.is_list() { item.list("a list")? } else { vec![item.clone()] };
    if lines.len() != needed && !(lines.is_empty() && may_be_grounded) {
        return Err(item.error(format!(
            "{} has {needed} select line(s), not {}; for a board that differs, set controller.select",
            module.name,
            lines.len()
        )));
    }
    Ok(lines)
}

fn emulator_options(table: &Table<'_>, module: &Module) -> Result<emulator::Options> {
    // Unless told otherwise, the emulated board is one that the configured levels suit.
    let suits = |scheme: &SelectScheme| {
        selects_of(*scheme, module.chips()).is_some_and(|board| {
            (board.lines, &board.each) == (module.selects.lines, &module.selects.each)
                && module.selects.all.is_none_or(|all| board.all == Some(all))
        })
    };
    let suited = SelectScheme::NAMES.into_iter().map(|(_, scheme)| scheme).find(suits);
    let fault = |item: &Item<'_>| item.string()?.parse().map_err(|why: String| item.error(why));
    Ok(emulator::Options {
        selects: table.optional("selects", |item| item.choice(&SelectScheme::NAMES))?.or(suited),
        faults: table
            .or("faults", Vec::new(), |item| item.list("a list of faults")?.iter().map(fault).collect())?,
    })
}
