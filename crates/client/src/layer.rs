//! A layer that comes back after the daemon restarts.

use serde::Serialize;
use zbus::DynamicType;

use crate::display::Display;
use crate::drawing::Drawing;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::panel::Panel;
use crate::watch::{Event, News, Watch};

/// A canvas of this program's own, over the shared buffer. When it is dropped, what was beneath comes back.
///
/// Keep calling [`Self::next`], and draw all of the layer at each [`Event::Attached`]. That is all that it
/// takes to outlive the daemon's restarts, and to follow a change of the screen's size.
///
/// ```no_run
/// use lcmd_client::{Bus, Drawing, Event, Layer, Options};
///
/// # async fn banner() -> lcmd_client::Result<()> {
/// let mut layer = Layer::open(Bus::System, Options::new().with("priority", 10)).await?;
/// loop {
///     if let Event::Attached(display) = layer.next().await? {
///         layer.draw(Drawing::new().text(display.screen(), "Busy", &Options::new())).await?;
///     }
/// }
/// # }
/// ```
#[derive(Debug)]
pub struct Layer {
    watch: Watch,
    options: Options,
    /// That of the last `Attached`, until it has gone.
    display: Option<Display>,
    /// The daemon's object for it, from the first drawing on.
    path: Option<String>,
    is_visible: bool,
    /// `None` for a layer that pays no heed to the shared buffer.
    yields: Option<bool>,
    /// `None` for one that is to start in front: it is new, or was raised while the daemon did not have it.
    overtaken: Option<bool>,
    /// Stands in for the option, once it has been set.
    priority: Option<i32>,
}

impl Layer {
    /// Connects to the bus. The daemon need not be running, and nothing shows until something is drawn.
    /// The options are `x`, `y`, `width`, `height`, `priority`, `opaque` and `timeout`. Without them it covers
    /// the screen.
    pub async fn open(panel: impl Into<Panel>, options: Options) -> Result<Self> {
        Ok(Self {
            watch: Watch::open(panel).await?,
            options,
            display: None,
            path: None,
            is_visible: false,
            yields: None,
            overtaken: None,
            priority: None,
        })
    }

    /// Waits for the next event. None is lost if this is cancelled, as in a `select!`.
    pub async fn next(&mut self) -> Result<Event> {
        loop {
            match self.watch.next_news().await? {
                News::LayerVisible { path, visible } if self.is_at(&path) && visible != self.is_visible => {
                    self.is_visible = visible;
                    return Ok(Event::Restacked);
                }
                News::LayerOvertaken { path, overtaken } if self.is_at(&path) => {
                    self.overtaken = Some(overtaken);
                    return Ok(Event::Restacked);
                }
                News::LayerVisible { .. } | News::LayerOvertaken { .. } => {}
                News::Event(event) => {
                    match &event {
                        Event::Attached(display) => self.attach(display.clone()),
                        Event::Gone => {
                            // Whatever is drawn once the daemon is there is newer than this layer.
                            self.overtaken.get_or_insert(false);
                            self.move_to(None);
                        }
                        _ => {}
                    }
                    return Ok(event);
                }
            }
        }
    }

    fn is_at(&self, path: &str) -> bool {
        self.path.as_deref() == Some(path)
    }

    fn attach(&mut self, display: Display) {
        // That daemon has had the layer in front all along, so what was drawn before is no news.
        if self.path.is_some() && self.display.as_ref().is_some_and(|old| old.daemon == display.daemon) {
            self.overtaken.take_if(|overtaken| !*overtaken);
        }
        self.move_to(Some(display));
    }

    /// The old daemon may still be there, as after a reload, and is told without waiting for its answer.
    fn move_to(&mut self, display: Option<Display>) {
        let old_display = std::mem::replace(&mut self.display, display);
        if let (Some(old_display), Some(path)) = (old_display, self.path.take())
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(async move { old_display.call_layer(&path, "Destroy", ()).await });
        }
    }

    /// A daemon that goes in the middle of a call is no error, since an event follows.
    fn unless_gone(&mut self, outcome: Result<()>) -> Result<()> {
        if let Err(Error::NotRunning) = outcome {
            self.move_to(None);
            self.watch.start_afresh();
            return Ok(());
        }
        outcome
    }

    /// Adds to what the layer shows. While the daemon is away this does nothing.
    pub async fn draw(&mut self, drawing: &Drawing) -> Result<()> {
        let outcome = self.create_and_draw(drawing).await;
        self.unless_gone(outcome)
    }

    /// Those that it was opened with, and what has been set since.
    fn present_options(&self) -> Options {
        let mut options = self.options.clone();
        if let Some(priority) = self.priority {
            options = options.with("priority", priority);
        }
        if let Some(yields) = self.yields {
            options = options.with("yields", yields);
            if let Some(overtaken) = self.overtaken {
                options = options.with("was_overtaken", overtaken);
            }
        }
        options
    }

    async fn create_and_draw(&mut self, drawing: &Drawing) -> Result<()> {
        let Some(display) = &self.display else { return Ok(()) };
        if let Some(path) = &self.path {
            return display.draw_on(path, drawing).await;
        }
        let path = display.create_layer(&self.present_options()).await?;
        let path = self.path.insert(path);
        self.is_visible = true;
        display.draw_on(path, drawing).await?;
        // How it starts is asked, since another `Attached` may come before the signals that would say it.
        self.is_visible = display.layer_flag(path, "Visible").await?;
        if self.yields.is_some() {
            self.overtaken = Some(display.layer_flag(path, "IsOvertaken").await?);
        }
        Ok(())
    }

    /// Takes the layer off the screen. The next drawing brings it back, blank.
    pub async fn hide(&mut self) -> Result<()> {
        let (Some(display), Some(path)) = (&self.display, self.path.take()) else { return Ok(()) };
        let outcome = display.call_layer(&path, "Destroy", ()).await;
        self.unless_gone(outcome)
    }

    /// Calls one of the layer's methods, if the daemon has the layer now.
    async fn call(&mut self, method: &str, arguments: impl Serialize + DynamicType) -> Result<()> {
        let (Some(display), Some(path)) = (&self.display, &self.path) else { return Ok(()) };
        let outcome = display.call_layer(path, method, arguments).await;
        self.unless_gone(outcome)
    }

    /// Gives it another priority. Higher is nearer the front.
    pub async fn set_priority(&mut self, priority: i32) -> Result<()> {
        if self.priority.replace(priority) == Some(priority) {
            return Ok(());
        }
        self.call("Restack", priority).await
    }

    /// Says whether it is to lie behind the shared buffer while it [is overtaken](Self::is_overtaken).
    pub async fn set_yields(&mut self, yields: bool) -> Result<()> {
        if self.yields.replace(yields) == Some(yields) {
            return Ok(());
        }
        self.call("SetYields", yields).await
    }

    /// Ends its being overtaken.
    pub async fn raise(&mut self) -> Result<()> {
        if self.path.is_none() {
            self.overtaken = None;
        }
        self.call("Raise", ()).await
    }

    /// Whether the shared buffer has been drawn on since the layer was made or raised, and is not blank. It is
    /// known only after a call of [`Self::set_yields`].
    pub fn is_overtaken(&self) -> bool {
        self.overtaken == Some(true)
    }

    /// Whether it has been drawn on, and other layers or the shared buffer hide all of it.
    pub fn is_covered(&self) -> bool {
        self.path.is_some() && !self.is_visible
    }
}

impl Drop for Layer {
    fn drop(&mut self) {
        self.move_to(None);
    }
}
