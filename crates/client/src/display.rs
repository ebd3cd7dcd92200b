//! Calls to the daemon.

use std::path::Path;
use std::time::{Duration, Instant};

use lcmd_frame::Rect;
use serde::Serialize;
use serde::de::DeserializeOwned;
use zbus::{Connection, DynamicType, OwnedObjectPath, OwnedVariant, Type, Variant};

use crate::buffer::Buffer;
use crate::bus::{PATH, ask_bus};
use crate::drawing::Drawing;
use crate::error::{Error, Result};
use crate::notification::{Notification, Posted};
use crate::options::Options;
use crate::panel::{Panel, running_on};
use crate::stack::{Entry, Listed};
use crate::status::{ContrastCurve, Status};

const DISPLAY: &str = "org.lcmd1.Display";
const CANVAS: &str = "org.lcmd1.Canvas";
const LAYER: &str = "org.lcmd1.Layer";
const PROPERTIES: &str = "org.freedesktop.DBus.Properties";
/// Between tries of a call while the daemon is away.
const RETRY_PAUSE: Duration = Duration::from_millis(200);

/// The display. What is drawn here goes into the shared buffer, and stays when this program ends.
///
/// Clones share one connection. What is said to last "while connected" ends when the last of them is dropped,
/// or when the daemon stops.
#[derive(Clone, Debug)]
pub struct Display {
    connection: Connection,
    /// Its bus name. Calls to a unique name fail once that daemon has gone, and do not start another.
    pub(crate) daemon: String,
    screen: Rect,
    patience: Duration,
}

impl Display {
    /// Connects to the daemon, which the system bus starts if it is installed and not running.
    /// For a named panel that is not there, the error is [`Error::NoPanel`]. So it is for a mere [`Bus`](crate::Bus),
    /// while the package's untouched emulator runs beside a named panel. A call fails after 25 s with no answer.
    pub async fn connect(panel: impl Into<Panel>) -> Result<Self> {
        let panel = panel.into();
        match Self::attach(panel.bus.connect().await?, panel.name.bus_name()).await {
            Err(Error::NotRunning) if panel.name().is_some() => {
                Err(panel.explain_absence().await.map_or(Error::NotRunning, Error::NoPanel))
            }
            Ok(display) if panel.is_by_default => display.unless_placeholder().await,
            outcome => outcome,
        }
    }

    /// Whoever has set up only named panels does not mean the emulator that came with the package.
    async fn unless_placeholder(self) -> Result<Self> {
        if !self.get::<bool>("IsPlaceholder").await? {
            return Ok(self);
        }
        let mut named = running_on(&self.connection).await?;
        named.retain(|name| name.as_str().is_some());
        if named.is_empty() {
            return Ok(self);
        }
        Err(Error::NoPanel(format!(
            "the panel without a name is only the package's emulator; those that are set up and running: {}",
            lcmd_name::list(&named)
        )))
    }

    pub(crate) async fn attach(connection: Connection, daemon: String) -> Result<Self> {
        let mut display =
            Self { connection, daemon, screen: Rect::new(0, 0, 0, 0), patience: Duration::ZERO };
        display.screen = Rect::new(0, 0, display.get("Width").await?, display.get("Height").await?);
        Ok(display)
    }

    /// Has each call wait this long for a daemon that is restarting, before it gives [`Error::NotRunning`].
    #[must_use]
    pub fn with_patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    async fn call_at<R: DeserializeOwned + Type>(
        &self,
        path: &str,
        interface: &str,
        method: &str,
        arguments: &(impl Serialize + DynamicType),
    ) -> Result<R> {
        let started = Instant::now();
        loop {
            let call =
                self.connection.call_method(Some(&*self.daemon), path, Some(interface), method, arguments);
            match call.await.map_err(Error::of) {
                Err(Error::NotRunning) if started.elapsed() < self.patience => {
                    tokio::time::sleep(RETRY_PAUSE).await
                }
                reply => return reply?.body().deserialize().map_err(Error::of),
            }
        }
    }

    async fn call<R: DeserializeOwned + Type>(
        &self,
        method: &str,
        arguments: impl Serialize + DynamicType,
    ) -> Result<R> {
        self.call_at(PATH, DISPLAY, method, &arguments).await
    }

    async fn get<T: TryFrom<OwnedVariant>>(&self, property: &str) -> Result<T> {
        let value: OwnedVariant = self.call_at(PATH, PROPERTIES, "Get", &(DISPLAY, property)).await?;
        value.try_into().map_err(|_| Error::NoAnswer(format!("its property {property} has another type")))
    }

    async fn set(&self, property: &str, value: Variant<'_>) -> Result<()> {
        self.call_at(PATH, PROPERTIES, "Set", &(DISPLAY, property, value)).await
    }

    /// Gives the layer's path.
    pub(crate) async fn create_layer(&self, options: &Options) -> Result<String> {
        Ok(self.call::<OwnedObjectPath>("CreateLayer", &options.0).await?.to_string())
    }

    pub(crate) async fn call_layer(
        &self,
        path: &str,
        method: &str,
        arguments: impl Serialize + DynamicType,
    ) -> Result<()> {
        self.call_at(path, LAYER, method, &arguments).await
    }

    /// Reads a property of a layer that is true or false.
    pub(crate) async fn layer_flag(&self, path: &str, name: &str) -> Result<bool> {
        let value: OwnedVariant = self.call_at(path, PROPERTIES, "Get", &(LAYER, name)).await?;
        Ok(matches!(*value, Variant::Bool(true)))
    }

    pub(crate) async fn draw_on(&self, path: &str, drawing: &Drawing) -> Result<()> {
        for batch in &drawing.batches {
            self.call_at::<()>(path, CANVAS, "Batch", &batch.calls).await?;
        }
        for (Rect { x, y, width, .. }, text, options) in &drawing.marquees {
            self.call_at::<()>(path, CANVAS, "StartMarquee", &(x, y, width, text, &options.0)).await?;
        }
        Ok(())
    }

    /// The whole screen, in dots, as it was on connecting.
    pub fn screen(&self) -> Rect {
        self.screen
    }

    /// Draws into the shared buffer, which lies beneath every layer but those that yield to it.
    pub async fn draw(&self, drawing: &Drawing) -> Result<()> {
        self.draw_on(PATH, drawing).await
    }

    /// Draws on the layer of this name, which is anyone's, and stays until [`Self::remove_layer`]. It is made if it
    /// is not there: see-through, and as large as the screen. Any of a [`Layer`](crate::Layer)'s options make it anew,
    /// with the picture that it had.
    pub async fn draw_on_named(&self, name: &str, options: &Options, drawing: &Drawing) -> Result<()> {
        let path = self.create_layer(&options.clone().with("name", name)).await?;
        self.draw_on(&path, drawing).await
    }

    /// Removes a named layer, and says whether it was there.
    pub async fn remove_layer(&self, name: &str) -> Result<bool> {
        self.call("RemoveLayer", name).await
    }

    /// The width and height that a text takes. The options are `font`, and a `width` to wrap it at.
    pub async fn measure(&self, text: &str, options: &Options) -> Result<(i64, i64)> {
        let (width, height): (u32, u32) =
            self.call_at(PATH, CANVAS, "MeasureText", &(text, &options.0)).await?;
        Ok((width.into(), height.into()))
    }

    /// Returns once all that was drawn or written so far has reached the module. It also tells the daemon that the
    /// shared buffer's picture is not stale.
    pub async fn flush(&self) -> Result<()> {
        self.call("Flush", ()).await
    }

    /// As [`Self::flush`], for a program that cannot vouch for the shared buffer.
    pub async fn settle(&self) -> Result<()> {
        self.call("Settle", ()).await
    }

    /// Saves the contrast and the backlight level now, and not a moment later, so that a failure can be told.
    pub async fn save(&self) -> Result<()> {
        self.call("Save", ()).await
    }

    /// The picture with all its layers, as a PNG file in which a dot that is on is black.
    pub async fn screenshot(&self) -> Result<Vec<u8>> {
        self.call("Screenshot", ()).await
    }

    /// The shared buffer's path, as the daemon sees it.
    pub async fn buffer_path(&self) -> Result<String> {
        self.get("Buffer").await
    }

    /// Where the shared buffer is, and how its pixels are laid out.
    pub async fn buffer(&self) -> Result<Buffer> {
        let path = self.buffer_path().await?;
        Buffer::describe(Path::new(&path))
            .map_err(|error| Error::NoBuffer(format!("cannot read {path}.json: {error}")))
    }

    /// Whether the shared buffer began blank, and nobody has drawn on it since. Only then should a program put its old
    /// picture back at an [`Event::Attached`](crate::Event::Attached): otherwise that would wipe a newer one.
    pub async fn buffer_is_fresh(&self) -> Result<bool> {
        self.get("BufferIsFresh").await
    }

    /// The display's state now.
    pub async fn status(&self) -> Result<Status> {
        Status::of(&self.call_at(PATH, PROPERTIES, "GetAll", &DISPLAY).await?)
    }

    /// The layers, the notifications and the shared buffer, the front one first.
    pub async fn stack(&self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for listed in self.call::<Vec<Listed>>("ListLayers", ()).await? {
            let mut entry = Entry::of(listed);
            if !entry.owner.is_empty() {
                entry.pid = ask_bus(&self.connection, "GetConnectionUnixProcessID", &entry.owner).await.ok();
            }
            entries.push(entry);
        }
        Ok(entries)
    }

    /// Asks for these buttons while connected, in place of those asked for before. Call it on the display of an
    /// [`Event::Attached`](crate::Event::Attached): [`Event::Input`](crate::Event::Input) then comes for each
    /// press that no program in front of this one has asked for, unless this program's layers cannot be seen.
    pub async fn take_buttons(&self, names: &[&str]) -> Result<()> {
        self.call("TakeButtons", (names,)).await
    }

    /// As [`Self::take_buttons`], for buttons that do their job even while this program's layers cannot be seen.
    pub async fn bind_buttons(&self, names: &[&str]) -> Result<()> {
        self.call("BindButtons", (names,)).await
    }

    /// Presses a button as a finger would, and returns once it has let go. The config needs `buttons.allow_press`.
    pub async fn press(&self, name: &str, hold: Duration) -> Result<()> {
        self.call("Press", (name, u32::try_from(hold.as_millis()).unwrap_or(u32::MAX))).await
    }

    /// Shows a message over the picture for a while, of 49 days at most.
    pub async fn notify(&self, text: &str, time: Duration) -> Result<()> {
        self.call("Notify", (text, u32::try_from(time.as_millis()).unwrap_or(u32::MAX))).await
    }

    /// Shows it, and gives its number.
    pub async fn show_notification(&self, notification: &Notification) -> Result<u64> {
        self.call("ShowNotification", &notification.0.0).await
    }

    /// Returns once that notification has ended, with why: `acknowledged`, `timeout`, `dismissed` or `replaced`.
    /// Call it on the display of an [`Event::Attached`](crate::Event::Attached), whose calls have no time limit.
    pub async fn await_notification(&self, number: u64) -> Result<String> {
        self.call("AwaitNotification", number).await
    }

    /// The front one first.
    pub async fn notifications(&self) -> Result<Vec<Posted>> {
        let listed: Vec<(u64, String, String, bool, bool)> = self.call("ListNotifications", ()).await?;
        Ok(listed
            .into_iter()
            .map(|(number, id, text, is_urgent, waits)| Posted { number, id, text, is_urgent, waits })
            .collect())
    }

    /// Ends the notification with this id, and says whether it was there.
    pub async fn dismiss_notification(&self, id: &str) -> Result<bool> {
        self.call("DismissNotification", id).await
    }

    /// Ends every notification.
    pub async fn dismiss(&self) -> Result<()> {
        self.call("Dismiss", ()).await
    }

    /// Puts the display to sleep until [`Self::wake`].
    pub async fn sleep(&self) -> Result<()> {
        self.call("Sleep", ()).await
    }

    /// Puts the display to sleep until a press, a new notification or [`Self::wake`].
    pub async fn sleep_until_press(&self) -> Result<()> {
        self.call("SleepUntilPress", ()).await
    }

    /// Wakes the display.
    pub async fn wake(&self) -> Result<()> {
        self.call("Wake", ()).await
    }

    /// Keeps the display from dimming or sleeping by itself while connected. The daemon logs the reason.
    pub async fn inhibit(&self, reason: &str) -> Result<()> {
        self.call("Inhibit", reason).await
    }

    /// Sets the backlight, or an OLED's brightness, in percent. The daemon saves it.
    pub async fn set_backlight(&self, percent: u32) -> Result<()> {
        self.set("Backlight", percent.into()).await
    }

    /// Sets the backlight only while connected. `None` brings the saved level back.
    pub async fn hold_backlight(&self, percent: Option<u32>) -> Result<()> {
        match percent {
            Some(percent) => self.call("HoldBacklight", percent).await,
            None => self.call("ReleaseBacklight", ()).await,
        }
    }

    /// Sets [`Status::contrast`] for the present temperature. The daemon saves it.
    pub async fn set_contrast(&self, volts: f64) -> Result<()> {
        self.set("Contrast", volts.into()).await
    }

    /// The trims that have been set, and the curve that they give.
    pub async fn contrast_curve(&self) -> Result<ContrastCurve> {
        let (trims, corners): (_, Vec<(f64, f64, f64)>) = self.call("GetContrastCurve", ()).await?;
        Ok(ContrastCurve {
            trims,
            nominal: corners.iter().map(|(celsius, nominal, _)| (*celsius, *nominal)).collect(),
            trimmed: corners.iter().map(|(celsius, _, trimmed)| (*celsius, *trimmed)).collect(),
        })
    }

    /// Drops the trims that have been set.
    pub async fn forget_contrast(&self) -> Result<()> {
        self.call("ForgetContrast", ()).await
    }

    /// [`Status::vop`], once a level that has just been set has reached the hardware, or after a second.
    pub async fn vop(&self) -> Result<f64> {
        self.get("Vop").await
    }

    /// Tries a Vop for a minute, and only while connected. Gives the nearest that the hardware has.
    pub async fn preview_vop(&self, volts: f64) -> Result<f64> {
        self.call("PreviewVop", volts).await
    }

    /// Reads the module back, where its wiring allows that. Each finding says whether it passed, and what it is.
    pub async fn self_test(&self) -> Result<Vec<(bool, String)>> {
        self.call("SelfTest", ()).await
    }
}
