//! `[display]` and `[controller]`: which module it is, and where it differs from its preset.

use std::time::Duration;

use lcmd_emulator::SelectScheme;
use lcmd_lines::Selects;
use lcmd_panel::bus::{Busy, Timing};
use lcmd_panel::presets::{CONNECTORS, Connector};
use lcmd_panel::{Bias, Contrast, Iref, Module, Orientation, Regulator, presets};
use lcmd_text::name_of;
use lcmd_toml::{Item, Result, Table, ToToml, section};

use crate::vop::policy::ROOM_CELSIUS;

const DEGREES: [(&str, u32); 4] = [("0", 0), ("90", 90), ("180", 180), ("270", 270)];
/// Whether the rows alternate.
const COM_PINS: [(&str, bool); 2] = [("alternate", true), ("sequential", false)];
const LONGEST_WAIT: Duration = Duration::from_millis(1);
/// The fewest rows that these chips scan.
const SMALLEST_SIDE: usize = 16;

section! {
    pub struct Display(item) {
        module: Module = preset(&item)?, or item.required("\"ds12864a-2\"")?, printed as module.name;
        height: usize = side(&item, &module, module.height, module.ram_size.1)?, or module.height,
            shown if height != module.height;
        width: usize = side(&item, &module, module.width, module.ram_size_at(height).0)?, or module.width,
            shown if width != module.width;
        connector: Option<Connector> =
            item.only_if(module.controller == "UC1701", "only a uc1701-128x64 comes on such a board")?.choice(&CONNECTORS)?,
            or None, printed as connector.map(|connector| name_of(connector, &CONNECTORS));
        rotate: u32 = item.choice(&DEGREES)?, or 0;
        flip_x: bool = item.boolean()?, or false;
        flip_y: bool = item.boolean()?, or false;
        invert: bool = item.boolean()?, or false;
        negative: bool = item.boolean()?, or module.contrast == Contrast::Brightness;
    }
}

section! {
    pub struct Controller(item, module: &Module) {
        select: Select = select(&item, module)?, or Select::of(module);
        select_all: Option<Vec<u8>> = select_all(&item, &select)?, or None;
        busy_wait: Duration = time(&item, module.busy.wait)?, or module.busy.wait;
        busy_poll: bool = item.boolean()?, or false;
        interleave: bool = item.boolean()?, or true;
        start_line_offset: u8 = start_line_offset(&item, module)?, or 0;
        bias: Option<Bias> = if_module_has(&item, module.bias.is_some(), module)?.choice(&Bias::NAMES)?,
            or module.bias, printed as bias.map(|bias| name_of(bias, &Bias::NAMES));
        ratio: Option<u8> = if_module_has(&item, module.divider().is_some(), module)?.integer(0..=7_u8)?,
            or module.divider().map(|divider| divider.ratio);
        volume: Option<u8> = volume(&item, module)?, or None;
        temperature_coefficient: Option<u8> = if_module_has(&item, coefficient_of(module).is_some(), module)?
            .integer(0..=3_u8)?, or coefficient_of(module);
        com_pins: bool = if_module_has(&item, module.has_com_pins(), module)?.choice(&COM_PINS)?,
            or module.alternating_rows, shown if module.has_com_pins(), printed as name_of(com_pins, &COM_PINS);
        iref: Option<Iref> = if_module_has(&item, module.iref.is_some(), module)?.choice(&Iref::NAMES)?,
            or module.iref, printed as iref.map(|iref| name_of(iref, &Iref::NAMES));
        display_offset: Option<u8> = if_module_has(&item, module.display_offset.is_some(), module)?
            .integer(0..=127_u8)?, or module.display_offset;
        column_offset: usize = column_offset(&item, module)?,
            or module.column_offset.min(module.spare_columns()), shown if module.spare_columns() > 0;
    }
}

section! {
    pub struct Times(item, preset: &Timing) {
        cycle: Duration = time(&item, preset.cycle)?, or preset.cycle;
        active: Duration = time(&item, preset.active)?, or preset.active;
        inactive: Duration = time(&item, preset.inactive)?, or preset.inactive;
        setup: Duration = time(&item, preset.setup)?, or preset.setup;
        hold: Duration = time(&item, preset.hold)?, or preset.hold;
        data_setup: Duration = time(&item, preset.data_setup)?, or preset.data_setup;
        read_active: Duration = time(&item, preset.read_active)?, or preset.read_active;
    }
}

impl Display {
    pub fn orientation(&self) -> Orientation {
        let Self { flip_x, flip_y, invert, .. } = *self;
        Orientation { quarter_turns: (self.rotate / 90) as u8, flip_x, flip_y, invert }
    }
}

fn preset(item: &Item<'_>) -> Result<Module> {
    presets::find(&item.word()?.replace('_', "-")).map_err(|why| item.error(why))
}

fn side(item: &Item<'_>, module: &Module, own: usize, largest: usize) -> Result<usize> {
    let side = item.integer(SMALLEST_SIDE..=largest)?;
    let why_not = format!("{} has one size; only a generic preset takes another", module.name);
    item.only_if(module.generic || side == own, why_not)?;
    Ok(side)
}

fn if_module_has<'i, 'a>(item: &'i Item<'a>, has: bool, module: &Module) -> Result<&'i Item<'a>> {
    item.only_if(has, format!("a {} has no such setting; remove it", module.controller))
}

fn volume(item: &Item<'_>, module: &Module) -> Result<u8> {
    let volumes = module.regulator().map_or(0..=0, |regulator| regulator.volumes());
    if_module_has(item, module.regulator().is_some(), module)?.integer(volumes)
}

fn coefficient_of(module: &Module) -> Option<u8> {
    match module.regulator()? {
        Regulator::Steps { coefficient } => Some(coefficient),
        Regulator::Divider(_) => None,
    }
}

fn start_line_offset(item: &Item<'_>, module: &Module) -> Result<u8> {
    let offset = item.integer(0..=63_u8)?;
    let fix = if module.display_offset.is_some() { "use controller.display_offset" } else { "remove this" };
    let why_not = format!("the start line of {} stays at 0; {fix}", module.name);
    item.only_if(offset == 0 || module.start_line_wraps, why_not)?;
    Ok(offset)
}

fn column_offset(item: &Item<'_>, module: &Module) -> Result<usize> {
    if_module_has(item, module.spare_columns() > 0, module)?.integer(0..=module.spare_columns())
}

fn time(item: &Item<'_>, preset: Duration) -> Result<Duration> {
    let time = item.duration(Duration::ZERO..=LONGEST_WAIT)?;
    if time < preset {
        item.warn(format!("shorter than the {preset:?} that the module is taken to need"));
    }
    Ok(time)
}

/// The preset with the config's changes.
pub fn read(root: &Table<'_>, display: &Display) -> Result<Module> {
    let mut module = display.module.resized(display.width, display.height);
    if let Some(Connector { pins, caution }) = display.connector {
        module.pins = pins;
        module.caution = Some(caution);
    }
    let table = root.table("controller")?;
    let timing_table = table.table("timing")?;
    let keys = Controller::read(&table, &module)?;
    let Times { cycle, active, inactive, setup, hold, data_setup, read_active } =
        Times::read(&timing_table, &module.timing)?;
    module.timing = Timing { cycle, active, inactive, setup, hold, data_setup, read_active };
    module.selects = match keys.select {
        // The preset knows whether its own scheme can select all chips at once.
        Select::Named(_, selects) if selects.each == module.selects.each => module.selects,
        Select::Named(_, selects) => selects,
        // Whether [[0, 1], [1, 0]] selects both chips with [0, 0] or [1, 1] cannot be told, so it is not guessed.
        Select::Levels(rows) => Selects {
            lines: rows[0].len(),
            each: rows.iter().map(|levels| mask(levels)).collect(),
            all: keys.select_all.as_deref().map(mask),
            none: None,
        },
    };
    module.busy = Busy { wait: keys.busy_wait, poll: keys.busy_poll, per_chip: keys.interleave };
    module.start_line_offset = keys.start_line_offset;
    module.bias = keys.bias;
    module.iref = keys.iref;
    module.display_offset = keys.display_offset;
    module.column_offset = keys.column_offset;
    module.alternating_rows = keys.com_pins;
    if let (Contrast::Volume(Regulator::Divider(divider)), Some(ratio)) = (&mut module.contrast, keys.ratio) {
        divider.ratio = ratio;
    }
    if let Some(coefficient) = keys.temperature_coefficient {
        module.contrast = Contrast::Volume(Regulator::Steps { coefficient });
    }
    if let (Some(regulator), Some(volume)) = (module.regulator(), keys.volume) {
        module.vop.curve = vec![(ROOM_CELSIUS, regulator.volts(volume))];
    }
    Ok(module)
}

/// `controller.select`.
pub enum Select {
    Named(Option<SelectScheme>, Selects),
    /// For each chip, the level of each select line.
    Levels(Vec<Vec<u8>>),
}

impl Select {
    fn of(module: &Module) -> Self {
        let mut schemes = SelectScheme::NAMES.into_iter().map(|(_, scheme)| scheme);
        let scheme = schemes.find(|scheme| {
            selects_of(*scheme, module.chips()).is_some_and(|selects| selects.each == module.selects.each)
        });
        Self::Named(scheme, module.selects.clone())
    }
}

impl ToToml for Select {
    fn to_toml(&self) -> Option<String> {
        match self {
            Self::Named(scheme, _) => scheme.map(SelectScheme::name).to_toml(),
            Self::Levels(rows) => rows.to_toml(),
        }
    }
}

/// The select levels of a board with this scheme, if the scheme can reach that many chips.
pub fn selects_of(scheme: SelectScheme, chips: usize) -> Option<Selects> {
    let encoded = |lines, each: &[u8]| Some(Selects { lines, each: each.to_vec(), all: None, none: None });
    match (scheme, chips) {
        (SelectScheme::ActiveHigh, _) => Some(Selects::one_each(chips, true)),
        (SelectScheme::ActiveLow, _) => Some(Selects::one_each(chips, false)),
        (SelectScheme::Encoded, 2) => encoded(1, &[0, 1]),
        (SelectScheme::Encoded, 3) => encoded(2, &[0b00, 0b01, 0b10]),
        (SelectScheme::EncodedReversed, 3) => encoded(2, &[0b00, 0b10, 0b01]),
        _ => None,
    }
}

fn mask(levels: &[u8]) -> u8 {
    levels.iter().zip(0..).map(|(level, line)| level << line).sum()
}

/// A level for each select line. It must differ from the `earlier` rows, and be as long.
fn levels(item: &Item<'_>, earlier: &[Vec<u8>]) -> Result<Vec<u8>> {
    const WHAT: &str = "a level, 0 or 1, for each of 1 to 3 select lines, such as [1, 0]";
    let levels = item.list_of(WHAT, |level| level.integer(0..=1))?;
    if !(1..=3).contains(&levels.len()) {
        return Err(item.expected(WHAT));
    }
    if let Some(first) = earlier.first().filter(|first| first.len() != levels.len()) {
        return Err(item.expected(format!("{} levels, as the first chip has", first.len())));
    }
    item.only_if(!earlier.contains(&levels), "these levels already select another chip")?;
    Ok(levels)
}

fn select(item: &Item<'_>, module: &Module) -> Result<Select> {
    let chips = module.chips();
    if !item.is_list() {
        let scheme = item.choice(&SelectScheme::NAMES)?;
        return match selects_of(scheme, chips) {
            Some(selects) => Ok(Select::Named(Some(scheme), selects)),
            None => Err(item.error(format!("that does not fit a module with {chips} chips"))),
        };
    }
    let items = item.list("a list")?;
    if items.len() != chips {
        let (name, given) = (module.name, items.len());
        return Err(
            item.error(format!("{name} has {chips} chips, so give {chips} lists of levels, not {given}"))
        );
    }
    let mut rows = Vec::new();
    for row in &items {
        rows.push(levels(row, &rows)?);
    }
    Ok(Select::Levels(rows))
}

fn select_all(item: &Item<'_>, select: &Select) -> Result<Vec<u8>> {
    match select {
        Select::Levels(rows) => levels(item, rows),
        Select::Named(..) => Err(item.error("this goes with a table of levels in controller.select")),
    }
}
