//! `pages.toml`.

mod controls;
mod entry;
mod keys;
mod page;
mod row;
mod source;
mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use lcmd_client::Panel;
use lcmd_frame::Rect;
use lcmd_text::{quoted, read_file, suggest};
use lcmd_toml::{ConfigError, Item, Result, Schema, Table, section};

pub use controls::Binding;
pub use entry::{Action, Entry, Slider};
pub use page::Page;
pub use row::{Bar, Content, Graph, GraphStyle, Row, Text, no_such_icon};

use super::controls::jobs::Job;
use super::controls::logind::Power;
use super::values::calendar::Calendar;
use super::values::derived::Derivations;
use super::values::format::Format;
use super::values::history::{Key, MAX_GRAPHS};
use super::values::name::{Name, Scope};
use super::values::source::{DEFAULT_PERIOD, DEFAULT_TIMEOUT, Origin, Source};
use super::values::system::TemperatureUnit;
use values::{MAX_SOURCES, OwnValues};

const MAX_FILE_BYTES: u64 = 1 << 20;
const SECTIONS: &Schema =
    &[("", TopKeys::KEYS), ("source", &[]), ("value", &[]), ("page", &[]), ("menu", &[]), ("button", &[])];

/// The default pages, each with the least width and height that it needs. The first that fits is taken.
const DEFAULTS: [(i64, i64, &str); 10] = [
    (96, 128, include_str!("../../../../../config/pages/default-128x128.toml")),
    (96, 64, include_str!("../../../../../config/pages/default-128x64.toml")),
    (96, 32, include_str!("../../../../../config/pages/default-128x32.toml")),
    (64, 128, include_str!("../../../../../config/pages/default-64x128.toml")),
    (80, 48, include_str!("../../../../../config/pages/default-84x48.toml")),
    (64, 32, include_str!("../../../../../config/pages/default-64x32.toml")),
    (32, 128, include_str!("../../../../../config/pages/default-32x128.toml")),
    (32, 64, include_str!("../../../../../config/pages/default-32x64.toml")),
    (32, 0, include_str!("../../../../../config/pages/default-96x16.toml")),
    (0, 0, include_str!("../../../../../config/pages/default-16x96.toml")),
];

const OLED_REST: &str = include_str!("../../../../../config/pages/default-oled.toml");

keys::not_printed!(TemperatureUnit, Calendar);

section! {
    struct TopKeys(item) {
        cover: bool = item.boolean()?, or false;
        temperature_unit: TemperatureUnit = item.choice(&TemperatureUnit::NAMES)?, or TemperatureUnit::Celsius;
        locale: Calendar = Calendar::named(item.string()?).map_err(|why| item.error(why))?, or Calendar::default();
        menu_timeout: Duration = item.period()?, or Duration::from_secs(30);
    }
}

#[derive(Clone, Debug)]
pub struct Pages {
    pub cover: bool,
    pub temperature_unit: TemperatureUnit,
    pub calendar: Calendar,
    pub menu_timeout: Duration,
    pub scope: Scope,
    pub derivations: Arc<Derivations>,
    /// The file's own, and one for each figure of a disk that a page names.
    pub sources: BTreeMap<Name, Source>,
    /// With none, the default pages for the screen's size are shown.
    pub pages: Arc<[Page]>,
    pub menu: Arc<[Entry]>,
    pub bindings: Vec<Binding>,
    /// What is allowed, but likely to be a mistake.
    pub warnings: Vec<String>,
}

/// The sections that are written `[[name]]`.
fn sections<'a>(root: &Table<'a>, name: &str) -> Result<Option<Item<'a>>> {
    match root.get(name) {
        Some(item) if item.is_table() => Err(item.error(format!("write [[{name}]], with two brackets"))),
        item => Ok(item),
    }
}

fn disk_sources<'a>(names: impl IntoIterator<Item = &'a Name>) -> BTreeMap<Name, Source> {
    let source_of = |name: &Name| {
        let Name::Disk(path, figure) = name else { return None };
        let source = Source {
            origin: Origin::Disk(path.clone(), *figure),
            every: DEFAULT_PERIOD,
            timeout: DEFAULT_TIMEOUT,
            stale_after: None,
            any_status: false,
            encoding: None,
            format: Format::default(),
        };
        Some((name.clone(), source))
    };
    names.into_iter().filter_map(source_of).collect()
}

/// As an absolute path, since a command is run there.
fn directory_of(file: &Path) -> PathBuf {
    let file = std::path::absolute(file).unwrap_or_default();
    file.parent().filter(|directory| directory.is_dir()).unwrap_or(Path::new("/")).to_owned()
}

impl Pages {
    /// With no path, it is the panel's own file, which need not exist.
    pub fn load(path: Option<&Path>, panel: &Panel) -> Result<Self> {
        let own_file = crate::panels::name_of(panel).pages();
        let file = path.unwrap_or(&own_file);
        let pages = match read_file(file, MAX_FILE_BYTES) {
            Ok(bytes) => Self::parse(file, &bytes)?,
            Err(error) if path.is_none() && error.kind() == std::io::ErrorKind::NotFound => {
                Self::parse(file, b"")?
            }
            Err(error) => {
                return Err(ConfigError::Unusable(format!("cannot read {}: {error}", file.display())));
            }
        };
        pages.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok(pages)
    }

    /// `path` is for messages, and is where relative paths start from.
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let file = lcmd_toml::Source::new(path, bytes, SECTIONS);
        let document = file.parse()?;
        let (root, directory) = (file.root(&document)?, &directory_of(path));
        let TopKeys { cover, temperature_unit, locale, menu_timeout } = TopKeys::read(&root)?;
        let OwnValues { scope, sources, derivations } = values::read(&root, directory)?;
        let mut pages = Vec::new();
        if let Some(list) = sections(&root, "page")? {
            pages = list.list_of("[[page]] sections", |item| page::read(item, &scope, directory))?;
            let graphs: BTreeSet<Key> = pages.iter().flat_map(Page::graphs).map(Key::of).collect();
            list.only_if(
                graphs.len() <= MAX_GRAPHS,
                format!("the pages may have {MAX_GRAPHS} different graphs"),
            )?;
        }
        let menu = match sections(&root, "menu")? {
            Some(list) => controls::menu(&list, &scope, directory, 1)?,
            None => Vec::new(),
        };
        let bindings = match sections(&root, "button")? {
            Some(list) => controls::bindings(&list, &scope, directory, !menu.is_empty())?,
            None => Vec::new(),
        };
        let mut read = Self {
            cover,
            temperature_unit,
            calendar: locale,
            menu_timeout,
            scope,
            derivations: Arc::new(derivations),
            sources,
            pages: pages.into(),
            menu: menu.into(),
            bindings,
            warnings: file.warnings(),
        };
        let mut disks = disk_sources(read.derivations.inputs(read.names(&read.pages)));
        if disks.len() > MAX_SOURCES {
            return Err(root.error_at("page", format!("the pages may show {MAX_SOURCES} figures of disks")));
        }
        read.sources.append(&mut disks);
        Ok(read)
    }

    /// The file's own pages, or the default ones.
    pub fn for_screen(&self, screen: Rect, is_oled: bool) -> Result<Arc<[Page]>> {
        if !self.pages.is_empty() {
            return Ok(Arc::clone(&self.pages));
        }
        let fitting =
            DEFAULTS.iter().find(|(width, height, _)| screen.width >= *width && screen.height >= *height);
        let text = [fitting.map_or("", |(_, _, text)| text), if is_oled { OLED_REST } else { "" }].concat();
        let mut pages = Self::parse(Path::new("default pages"), text.as_bytes())?.pages.to_vec();
        // A solid heading that most pages share would burn in.
        for page in pages.iter_mut().filter(|page| is_oled && page.when.is_none()) {
            if let Content::Rows(rows) = &mut page.root.content {
                rows.iter_mut().for_each(|row| row.invert = None);
            }
        }
        Ok(pages.into())
    }

    /// Every item of every menu, and what each button does.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.menu
            .iter()
            .flat_map(Entry::with_descendants)
            .chain(self.bindings.iter().map(|binding| &binding.entry))
    }

    /// All that these pages, the menu and the buttons name.
    pub fn names<'a>(&'a self, pages: &'a [Page]) -> impl Iterator<Item = &'a Name> {
        pages.iter().flat_map(Page::names).chain(self.entries().flat_map(Entry::names))
    }

    /// What it may ask of logind.
    pub fn powers(&self) -> Vec<Power> {
        let is_used = |power: &Power| {
            self.entries()
                .any(|entry| matches!(&entry.action, Action::Run(job, _) if *job == Job::Power(*power)))
        };
        [Power::Off, Power::Reboot].into_iter().filter(is_used).collect()
    }

    /// `fonts` are those of the daemon.
    pub fn check_fonts(&self, fonts: &[String]) -> Result<()> {
        for row in self.pages.iter().flat_map(Page::rows) {
            if let Some(font) = row.font.as_ref().filter(|font| !fonts.contains(font)) {
                return Err(row.place.error(format!(
                    "no font is named {}; {}",
                    quoted(font),
                    suggest(font, fonts)
                )));
            }
        }
        Ok(())
    }
}
