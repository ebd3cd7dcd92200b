//! Which display is meant, on a machine that has several.

use lcmd_name::{CONFIG_DIRECTORY, PanelName, list};
use zbus::Connection;

use crate::bus::{Bus, ask_bus};
use crate::error::{Error, Result};

/// One daemon's display. Wherever one is asked for, a [`Bus`] stands for the panel without a name on that bus.
///
/// ```no_run
/// use lcmd_client::{Bus, Display, Panel};
///
/// # async fn side() -> lcmd_client::Result<()> {
/// let display = Display::connect(Panel::named(Bus::System, "side")?).await?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug, Eq)]
pub struct Panel {
    pub(crate) bus: Bus,
    pub(crate) name: PanelName,
    /// It is only what a [`Bus`] stands for.
    pub(crate) is_by_default: bool,
}

impl PartialEq for Panel {
    fn eq(&self, other: &Self) -> bool {
        self.bus == other.bus && self.name == other.name
    }
}

pub(crate) async fn running_on(connection: &Connection) -> Result<Vec<PanelName>> {
    let owned: Vec<String> = ask_bus(connection, "ListNames", ()).await?;
    let mut names: Vec<PanelName> = owned.iter().filter_map(|name| PanelName::of_bus_name(name)).collect();
    names.sort();
    Ok(names)
}

impl From<Bus> for Panel {
    fn from(bus: Bus) -> Self {
        Self { bus, name: PanelName::default(), is_by_default: true }
    }
}

impl From<&Panel> for Panel {
    fn from(panel: &Panel) -> Self {
        panel.clone()
    }
}

impl Panel {
    /// That of `lcmd@NAME.service`. It fails only for a name that no panel can have.
    pub fn named(bus: Bus, name: &str) -> Result<Self> {
        Ok(Self { bus, name: name.parse().map_err(Error::NoPanel)?, is_by_default: false })
    }

    /// That of `lcmd.service`, even while it is the package's untouched emulator and a named panel is running.
    pub fn unnamed(bus: Bus) -> Self {
        Self { bus, name: PanelName::default(), is_by_default: false }
    }

    /// The panels whose daemons are on the bus, the one without a name first.
    pub async fn running(bus: Bus) -> Result<Vec<Self>> {
        let names = running_on(&bus.connect().await?).await?;
        Ok(names.into_iter().map(|name| Self { bus, name, is_by_default: false }).collect())
    }

    /// `None` for the panel without a name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_str()
    }

    /// A sentence for when this one is not running, which says which are. `None` if there is nothing to tell apart.
    pub async fn explain_absence(&self) -> Option<String> {
        let running = Self::running(self.bus).await.unwrap_or_default();
        let running: Vec<PanelName> =
            running.into_iter().map(|panel| panel.name).filter(|name| *name != self.name).collect();
        if self.name().is_none() && running.is_empty() {
            return None;
        }
        let mut text = format!("{} is not running; those that are: {}", self.name, list(&running));
        let mut stopped = PanelName::configured_in(CONFIG_DIRECTORY.as_ref());
        stopped.retain(|name| self.bus == Bus::System && name.as_str().is_some() && !running.contains(name));
        if stopped.contains(&self.name) {
            text += &format!(". Start it with `sudo systemctl start {}`", self.name.unit());
        } else if !stopped.is_empty() {
            text += &format!(". Stopped: {}", list(&stopped));
        }
        Some(text)
    }
}
